"""The core's rib lift as node groups: a table with one vertex for each rib point, and the modifier that reads it."""

from functools import reduce
from operator import add, or_

from ...core import MAX_INFLUENCES, RIB_POINTS
from ..data.versions import match_wildcards
from . import fields as f
from .builder import Graph, Socket
from .copy_groups import carry_to_rig
from .handle_groups import find_point, gathered_curves
from .solver_groups import MOTION

BINDING = ".fishbone_"  # starts the names of attributes on a rigged mesh; the dot hides them in Blender's lists
SHAPE = f"{BINDING}shape"  # the vertices as they got their weights, in the mesh's own space


def read_ribs(graph: Graph) -> Socket:
    """Each rib point's displacement with its node's motion taken out, so that the spine applies only once."""
    curves, rib = gathered_curves(graph), graph.attribute("rib", "INT")
    count = graph.node("FunctionNodeInputInt", integer=RIB_POINTS)[0]
    source = graph.keep("source", find_point(curves, rib + 1, graph.index() % RIB_POINTS, count))
    undo = graph.node("FunctionNodeInvertMatrix", {0: graph.attribute(MOTION, "FLOAT4X4")})[0]
    undo = f.sample(f.object_geometry(graph.input("solver", "Object")), undo, graph.attribute("node", "INT"))
    moved = graph.keep("moved", (undo @ f.sample(curves, graph.position(), source) - graph.position()) * (source > -1))
    edited = f.sums(f.length(moved) > graph.input("tolerance"), rib)["Total"]
    edited = graph.keep("edited", graph.node("FunctionNodeBooleanMath", {0: edited, 1: True}, operation="AND")[0])
    graph.keep("moved", moved * edited)
    return graph.geometry


def fit_ribs(graph: Graph) -> Socket:
    """The terms of the lift for each segment of a rib, and a point cloud of where the spine's nodes are drawn."""
    moved, rib = graph.attribute("moved", "FLOAT_VECTOR"), graph.attribute("rib", "INT")
    shift, by_x, by_y = (
        graph.keep(f"affine_{index}", f.sums(moved * share, rib)["Total"])
        for index, share in enumerate(f.components(graph.attribute("fit", "FLOAT_VECTOR")))
    )
    x, y = graph.attribute("x"), graph.attribute("y")
    remainder = graph.keep("remainder", moved - (shift + by_x * x + by_y * y))
    graph.keep("terms", f.matrix_of_columns(by_x, by_y, remainder, shift))
    graph.keep("slope", f.at(remainder, graph.attribute("following", "INT")) - remainder)

    solver, index = f.object_geometry(graph.input("solver", "Object")), graph.index()
    node_shift = f.sums(moved * graph.attribute("node_share"), graph.attribute("node", "INT"))["Total"]
    node = graph.position() + f.sample(graph.geometry, node_shift, graph.attribute("rib_point", "INT"))
    drawn = f.sample(solver, graph.attribute(MOTION, "FLOAT4X4") @ node, index)
    count = graph.node("GeometryNodeAttributeDomainSize", {0: solver})["Point Count"]
    return f.join(graph.geometry, f.points(count, drawn))


def lift_by_ribs(graph: Graph) -> Socket:
    """Move the vertices that an edited rib influences. Where the vertex group `mask` is 1, they stay."""
    source = graph.input("table", "Object")
    carry_to_rig(graph, SHAPE)
    table, edited = f.separate(f.object_geometry(source))["Mesh"], graph.attribute("edited", "BOOLEAN")
    terms, slope = graph.attribute("terms", "FLOAT4X4"), graph.attribute("slope", "FLOAT_VECTOR")
    touched, lifts = [], []
    for slot in range(MAX_INFLUENCES):
        segment = graph.attribute(f"{BINDING}segment_{slot}", "INT")
        place = graph.attribute(f"{BINDING}place_{slot}", "FLOAT_VECTOR")
        weight, ahead = (graph.attribute(f"{BINDING}{name}_{slot}") for name in ("weight", "ahead"))
        touched.append(f.sample(table, edited, segment))
        lifts.append((f.sample(table, terms, segment) @ place) * weight + f.sample(table, slope, segment) * ahead)
    lift = reduce(add, lifts) * (1 - graph.attribute(graph.input("mask", "String")))
    offset = graph.node("FunctionNodeTransformDirection", {"Direction": lift, "Transform": f.object_matrix(source)})[0]
    inputs = {"Geometry": graph.geometry, "Selection": reduce(or_, touched), "Offset": offset}
    lifted = graph.node("GeometryNodeSetPosition", inputs)[0]
    result = f.where(f.statistics(table, edited)["Sum"], lifted, graph.geometry)  # "Max" would sort them
    # Later modifiers, Subdivision above all, would spend time interpolating the binding.
    cleaned = graph.node("GeometryNodeRemoveAttribute", {"Geometry": result, "Name": f"{BINDING}*"})
    match_wildcards(cleaned.node)
    return cleaned[0]
