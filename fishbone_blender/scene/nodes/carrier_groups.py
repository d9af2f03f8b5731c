"""Where a mesh's own armature shows the spine's nodes."""

from . import fields as f
from .builder import Graph, Socket
from .solver_groups import MOTION

CARRIERS = 4  # for each node: a point on it, and one a span away along each axis


def ride_bones(graph: Graph) -> Socket:
    """The solver's result, with each node's motion followed by the rigid motion that the user's bones give it."""
    source, span = graph.input("carriers", "Object"), graph.input("span")
    carriers, places = f.object_geometry(source), f.object_matrix(source) @ graph.position()
    graph.geometry = f.object_geometry(graph.input("solver", "Object"))
    head, *ends = (f.sample(carriers, places, graph.index() * CARRIERS + row) for row in range(CARRIERS))
    skin = graph.keep("skin", f.matrix_of_columns(*((end - head) / span for end in ends), head))
    axes = [graph.attribute(name, "FLOAT_VECTOR") for name in ("rest_tangent", "rest_normal")]
    carried = [graph.node("FunctionNodeTransformDirection", {"Direction": axis, "Transform": skin})[0] for axis in axes]
    turn = graph.keep("carried", _facing(*carried) @ graph.node("FunctionNodeInvertRotation", {0: _facing(*axes)})[0])
    motion = graph.attribute(MOTION, "FLOAT4X4")
    posed = motion @ graph.position()
    shift = skin @ (posed - graph.position()) - turn @ posed
    graph.keep(MOTION, graph.node("FunctionNodeCombineTransform", {"Translation": shift, "Rotation": turn})[0] @ motion)
    return graph.geometry


def _facing(first: Socket, second: Socket) -> Socket:
    """Exactly a rotation, although blended bones shear."""
    return first.graph.node("FunctionNodeAxesToRotation", {0: first, 1: second})[0]
