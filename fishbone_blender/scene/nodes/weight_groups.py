"""Node groups that read what Python has no bulk access to: vertex groups and instances."""

from . import fields as f
from .builder import Graph, Socket

NAME_WIDTH, PADDING = 64, "\x1f"


def list_weights(graph: Graph) -> Socket:
    """A vertex at (index, group, weight) for each weight in `count` groups, whose `names` are padded and joined."""
    mesh, names, index = graph.geometry, graph.input("names", "String"), graph.index()
    size = graph.node("GeometryNodeAttributeDomainSize", {0: mesh})["Point Count"]
    every_vertex = f.points(size, f.vector(index))

    def add_group(group: Socket) -> None:
        padded = graph.node("FunctionNodeSliceString", {0: names, 1: group * NAME_WIDTH, 2: NAME_WIDTH})[0]
        name = graph.node("FunctionNodeReplaceString", {0: padded, 1: PADDING})[0]
        weight = f.sample(mesh, graph.attribute(name), index)
        members = graph.node("GeometryNodeSeparateGeometry", {0: every_vertex, "Selection": weight})[0]
        vertex = f.components(graph.position())[0]
        entries = f.placed(members, f.vector(vertex, group, f.sample(mesh, graph.attribute(name), vertex)))
        graph.geometry = f.join(graph.geometry, graph.node("GeometryNodeGeometryToInstance", {0: [entries]})[0])

    graph.geometry = graph.node("GeometryNodeJoinGeometry")[0]
    graph.repeat(graph.input("count", "Int"), add_group)
    entries = graph.node("GeometryNodeRealizeInstances", {0: graph.geometry})[0]
    return graph.node("GeometryNodePointsToVertices", {0: entries})[0]


def realize(graph: Graph) -> Socket:
    """Make instances part of the mesh."""
    return graph.node("GeometryNodeRealizeInstances", {0: graph.geometry})[0]
