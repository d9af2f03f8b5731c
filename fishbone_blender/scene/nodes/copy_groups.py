"""Lets a duplicate of a rigged mesh stand anywhere.

The ribs and the Armature modifier act where the original stands, so a copy's vertices are carried there before them,
and back after them. The original's are left alone.
"""

from . import fields as f
from .builder import Graph, Socket

REST = "rest_position"  # Blender's own attribute: the vertices before shape keys
CORNERS = 4
SAMPLES = 16
GOLDEN = 0.618034  # a stride that falls in step with no grid of vertices
SAME_PLACE = 2e-5  # of the mesh's size
CARRY = "carry"


def carry_to_rig(graph: Graph, bound: str) -> None:
    """Move `graph.geometry` to the `anchor`, the space of the attribute `bound`, which holds the vertices as rigged.

    The way back rides along as a cloud of one point. The corners are vertices that span the mesh.
    """
    mesh, anchor = graph.geometry, f.object_matrix(graph.input("anchor", "Object"))
    corners = [graph.input(f"corner_{number}", "Int") for number in range(CORNERS)]
    basis = graph.node("GeometryNodeInputNamedAttribute", {"Name": REST}, data_type="FLOAT_VECTOR")
    now, then = f.where(basis["Exists"], basis["Attribute"], graph.position()), graph.attribute(bound, "FLOAT_VECTOR")
    count = graph.node("GeometryNodeAttributeDomainSize", {0: mesh})["Point Count"]
    picks = f.floor(graph.index() * GOLDEN % 1 * count)
    samples = f.points(graph.node("FunctionNodeInputInt", integer=SAMPLES)[0], f.sample(mesh, now, picks))
    here, was = graph.position(), f.sample(mesh, then, picks)

    def gap(first: Socket, second: Socket) -> Socket:
        return f.statistics(samples, f.length(first - second))["Mean"]

    frame, size = _frame(mesh, then, corners)
    slack, changed = size * SAME_PLACE, gap(here, was)
    # Apply Transforms and Set Origin move the vertices within the object, and the corners tell how.
    applied = frame @ _inverse(_frame(mesh, now, corners)[0])
    is_applied = (slack > gap(applied @ here, was)) * f.sample(mesh, basis["Exists"], corners[0])
    unmoved = graph.node("FunctionNodeCombineTransform")[0]
    reshaped = f.where(changed > gap(_inverse(anchor) @ here, was), unmoved, anchor)
    carry = f.where(changed > slack, f.where(is_applied, anchor @ applied, reshaped), anchor)
    one = f.points(graph.node("FunctionNodeInputInt", integer=1)[0], graph.position())
    inputs = {"Geometry": one, "Name": CARRY, "Value": _inverse(carry)}
    way_back = graph.node("GeometryNodeStoreNamedAttribute", inputs, data_type="FLOAT4X4")[0]
    carried = f.join(f.placed(mesh, carry @ graph.position()), way_back)
    graph.geometry = f.where(gap(carry @ here, here) > slack, carried, mesh)


def carry_back(graph: Graph) -> Socket:
    """Undo `carry_to_rig`."""
    parts = f.separate(graph.geometry)
    cloud, first = parts["Point Cloud"], graph.node("FunctionNodeInputInt")[0]
    way_back = f.sample(cloud, graph.attribute(CARRY, "FLOAT4X4"), first)
    is_carried = graph.node("GeometryNodeAttributeDomainSize", {0: cloud}, component="POINTCLOUD")["Point Count"]
    return f.where(is_carried, f.placed(parts["Mesh"], way_back @ graph.position()), graph.geometry)


def _frame(mesh: Socket, places: Socket, corners: list[Socket]) -> tuple[Socket, Socket]:
    """The matrix that the corners span, and its first edge's length. A flat mesh's last corner is -1."""
    origin, *others = (f.sample(mesh, places, corner) for corner in corners)
    x, y, z = (other - origin for other in others)
    size = f.length(x)
    return f.matrix_of_columns(x, y, f.where(corners[-1] > -1, z, f.unit(f.cross(x, y)) * size), origin), size


def _inverse(matrix: Socket) -> Socket:
    return matrix.graph.node("FunctionNodeInvertMatrix", {0: matrix})[0]
