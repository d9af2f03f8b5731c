"""The core's `node_matrices` as node groups, run in this order on a mesh with one vertex for each spine node.

They leave each node's motion in the matrix attribute MOTION. A later modifier on the same object
may change it, as a simulation would, and bones, ribs and the drawn spine all follow.
"""

from ...core import SHORTEST_INTERVAL
from . import fields as f
from .builder import Graph, Socket
from .handle_groups import PACKS, branch_sliders, find_point, gathered_curves

MOTION = "motion"
ARC = "arc"  # what keeps keyed points on arcs; keys set it


def read_branches(graph: Graph) -> Socket:
    """Hand moves and sliders for each node. A branch whose handle is broken stays at rest."""
    curves = gathered_curves(graph)
    first, count = graph.attribute("first", "INT"), graph.attribute("count", "INT")
    source = graph.keep(
        "source", find_point(curves, graph.attribute("branch", "INT") + 1, graph.index() - first, count)
    )
    found = source > -1
    drawn_at = graph.attribute("handle_point", "FLOAT_VECTOR")
    moved = f.sample(curves, graph.position(), source) - drawn_at
    graph.keep("offset", (moved + graph.attribute(ARC, "FLOAT_VECTOR")) * found)
    graph.keep("roll", f.sample(curves, graph.attribute("tilt"), source))
    for pack, sliders in PACKS.items():
        x, y, z, *_ = [slider.default for slider in sliders] + [0.0, 0.0]
        graph.keep(pack, f.where(found, f.sample(curves, graph.attribute(pack, "FLOAT_VECTOR"), source), (x, y, z)))
    return graph.geometry


def follow_points(graph: Graph) -> Socket:
    """Tangents of the hand-moved chain, and the shortest turn to them."""
    offset, rest = graph.attribute("offset", "FLOAT_VECTOR"), graph.attribute("rest_tangent", "FLOAT_VECTOR")
    moved = offset - f.at(offset, graph.attribute("previous", "INT"))
    heading = f.unit(graph.keep("edge", graph.attribute("rest_edge", "FLOAT_VECTOR") + moved))
    following = graph.attribute("following", "INT")
    summed = heading + f.at(heading, following) * (following > graph.index())
    tangent = graph.keep("tangent", f.where(f.length(summed) > 1e-4, f.unit(summed), rest))
    graph.keep("turn", f.swing(rest, tangent))
    return graph.geometry


def roll_nodes(graph: Graph) -> Socket:
    """Roll about the tangents: toward a carried normal where the shortest turn can't be trusted, tilt and twist."""
    tangent, turn = graph.attribute("tangent", "FLOAT_VECTOR"), graph.attribute("turn", "QUATERNION")
    previous, swung = graph.attribute("previous", "INT"), turn @ graph.attribute("rest_normal", "FLOAT_VECTOR")
    stepped = f.swing(f.at(tangent, previous), tangent) @ f.at(swung, previous)
    slip = f.arctan2(f.dot(f.cross(swung, stepped), tangent), f.dot(swung, stepped))
    carried = f.sums(slip, graph.attribute("branch", "INT"))["Leading"]
    trust = f.maximum(f.dot(graph.attribute("rest_tangent", "FLOAT_VECTOR"), tangent), 0.0)
    doubt = 1 - trust
    correction = f.arctan2(doubt * f.sin(carried), doubt * f.cos(carried) + trust)

    twist, start, end = branch_sliders(graph, "twist", "twist_start", "twist_end")
    twisted = twist * graph.attribute("handedness") * _share_past_pivot(graph, start, end)
    graph.keep("turn", f.rotation_about(tangent, correction + graph.attribute("roll") + twisted) @ turn)
    return graph.geometry


def stretch_and_bend(graph: Graph) -> Socket:
    """Each node's motion while its parent branch is at rest."""
    branch, previous, pivot = (graph.attribute(name, "INT") for name in ("branch", "previous", "pivot"))
    edge, along, rest = graph.attribute("edge", "FLOAT_VECTOR"), graph.attribute("along"), graph.position()
    point = rest + graph.attribute("offset", "FLOAT_VECTOR")

    stretch, stretch_anchor = branch_sliders(graph, "stretch", "stretch_anchor")
    behind = f.at(along, previous)
    before_anchor = f.clamp((stretch_anchor - behind) / f.maximum(along - behind, 1e-9))
    anchor = f.at(point, graph.attribute("first", "INT")) + f.sums(edge * before_anchor, branch)["Total"]
    held = f.at(point, pivot)
    held = held + (held - anchor) * (stretch - 1)

    bend, direction, start, extent = branch_sliders(graph, "bend", "bend_direction", "bend_anchor", "bend_length")
    forward, sideways = (graph.attribute(f"bend_axis_{index}", "FLOAT_VECTOR") for index in (0, 1))
    axis = forward * f.cos(direction) + sideways * f.sin(direction)
    angle = graph.keep("angle", bend * _share_past_pivot(graph, start, f.minimum(start + extent, 1.0)))
    stretched = edge * (stretch - (stretch - 1) * graph.attribute("rigid"))
    bent_edge = f.rotation_about(axis, (angle + f.at(angle, previous)) * 0.5) @ stretched
    reached = graph.keep("reached", f.sums(bent_edge, branch)["Leading"])
    turn = f.rotation_about(axis, angle) @ graph.attribute("turn", "QUATERNION")
    (grow,) = branch_sliders(graph, "grow")
    shift = held + (reached - f.at(reached, pivot) - turn @ rest) * grow
    parts = {"Translation": shift, "Rotation": turn, "Scale": grow}
    graph.keep(MOTION, graph.node("FunctionNodeCombineTransform", parts)[0])
    return graph.geometry


def carry_limbs(graph: Graph) -> Socket:
    """Move each limb with its junction, parents first."""
    motion, depth = graph.attribute(MOTION, "FLOAT4X4"), graph.attribute("depth", "INT")
    carried = f.at(motion, graph.attribute("junction", "INT")) @ motion
    graph.repeat(
        graph.input("depth", "Int"), lambda done: graph.keep(MOTION, f.where(f.same(depth, done + 1), carried, motion))
    )
    return graph.geometry


def follow_solver(graph: Graph) -> Socket:
    """Move one vertex for each node by that node's motion."""
    solver = f.object_geometry(graph.input("solver", "Object"))
    motion = f.sample(solver, graph.attribute(MOTION, "FLOAT4X4"), graph.index())
    return f.placed(graph.geometry, motion @ graph.position())


def _share_past_pivot(graph: Graph, start: Socket, end: Socket) -> Socket:
    ramp = f.clamp((graph.attribute("along") - start) / f.maximum(end - start, SHORTEST_INTERVAL))
    return ramp - f.at(ramp, graph.attribute("pivot", "INT"))
