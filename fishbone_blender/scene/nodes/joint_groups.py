"""The core's `turned_matrices` as a stage of the solver, with the turns that the joints' armature has."""

from . import fields as f
from .builder import Graph, Socket
from .solver_groups import MOTION

CORNERS = 4  # of the probe, for each bone: the origin, and a point on each axis


def turn_joints(graph: Graph) -> Socket:
    """Carry each node by the joints above it, and turn it by its share of the joint that it is near."""
    solver = graph.geometry
    joints, is_there = _joints(graph, solver)

    def of_joint(name: str, data_type: str) -> Socket:
        return f.sample(joints, graph.attribute(name, data_type), graph.attribute("near", "INT"))

    turn, axis = of_joint("turn", "QUATERNION"), of_joint("twist_axis", "FLOAT_VECTOR")
    scalar, vector = _quaternion(turn)
    twist = f.arctan2(f.dot(vector, axis), scalar) * 2
    scalar, vector = _quaternion(turn @ f.rotation_about(axis, twist * -1))
    swings, twists = graph.attribute("swing_share"), graph.attribute("twist_share")
    swing = f.rotation_about(f.unit(vector), f.arctan2(f.length(vector), scalar) * 2 * swings)
    partial = swing @ f.rotation_about(axis, twist * twists)
    shift = of_joint("shift", "FLOAT_VECTOR") * swings
    own = _about(of_joint("sliders", "FLOAT4X4"), of_joint("pivot", "FLOAT_VECTOR"), partial, shift)
    above = f.sample(joints, graph.attribute("carried", "FLOAT4X4"), of_joint("parent", "INT"))
    graph.geometry = solver
    graph.keep(MOTION, above @ own @ graph.attribute(MOTION, "FLOAT4X4"))
    return f.where(is_there, graph.geometry, solver)


def _joints(graph: Graph, solver: Socket) -> tuple[Socket, Socket]:
    """A point for each joint and then one for the root, with what each does; and whether the probe exists."""
    probe, size = f.object_geometry(graph.input("probe", "Object")), graph.input("size")
    count = graph.node("GeometryNodeAttributeDomainSize", {"Geometry": probe})["Point Count"] / CORNERS
    graph.geometry = graph.node("GeometryNodeDeleteGeometry", {0: probe, "Selection": graph.index() + 1 > count})[0]
    origin = graph.position()
    ends = (f.sample(probe, origin, graph.index() + count * corner) for corner in range(1, CORNERS))
    bone = graph.keep("carried", f.matrix_of_columns(*((end - origin) / size for end in ends), origin))
    parent, node, depth = (graph.attribute(name, "INT") for name in ("parent", "node", "depth"))
    local = graph.keep("local", _inverse(f.at(bone, parent)) @ bone)
    pivot = graph.keep("pivot", f.sample(solver, graph.position(), node))
    sliders = graph.keep("sliders", f.sample(solver, graph.attribute(MOTION, "FLOAT4X4"), node))
    turn = graph.keep("turn", graph.node("FunctionNodeSeparateTransform", {0: local})["Rotation"])
    own = graph.keep("own", _about(sliders, pivot, turn, graph.keep("shift", local @ pivot - pivot)))
    graph.repeat(
        graph.input("depth", "Int"),
        lambda done: graph.keep("carried", f.where(f.same(depth, done), f.at(bone, parent) @ own, bone)),
    )
    return graph.geometry, count > 0


def _about(sliders: Socket, pivot: Socket, turn: Socket, shift: Socket) -> Socket:
    """A turn and a shift that are given at rest, about where the sliders' motion has put their pivot."""
    parts = {"Translation": shift + (pivot - turn @ pivot), "Rotation": turn}
    return sliders @ sliders.graph.node("FunctionNodeCombineTransform", parts)[0] @ _inverse(sliders)


def _inverse(matrix: Socket) -> Socket:
    return matrix.graph.node("FunctionNodeInvertMatrix", {0: matrix})[0]


def _quaternion(rotation: Socket) -> tuple[Socket, Socket]:
    """Its scalar, never negative, and its vector. Blender's own axis and angle are rough for small turns."""
    parts = rotation.graph.node("FunctionNodeRotationToQuaternion", {0: rotation})
    sign = (parts["W"] > 0.0) * 2 - 1
    return parts["W"] * sign, f.vector(parts["X"], parts["Y"], parts["Z"]) * sign
