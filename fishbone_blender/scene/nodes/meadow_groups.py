"""A meadow's two node groups: one plays a stored sway on copies at any points, and one lays the points out."""

from dataclasses import dataclass
from math import pi, radians
from typing import Any

import bpy

from . import fields as f
from .builder import Graph, Socket, Value

MOST_COPIES, MOST_PHASES = 1_000_000, 256
# Their multiples spread evenly over a square, however many are taken, so phase and turn are unrelated.
PHASE_STEP, TURN_STEP = 0.7548777, 0.5698403
CLEARANCE = 0.5  # of the mean distance between plants on a surface; with more, fewer than the count may fit
CANDIDATES, SPARE_CANDIDATES = 4, 60  # for each plant, and for a small count's bad luck
WAVE_SPEED = 4.0  # widths of the plant that a gust travels in a second
WAVE_SCATTER = 0.3  # seconds by which neighbours differ within a wave
UP = "fishbone_up"


@dataclass(frozen=True)
class Store:
    """The objects that hold a `plant`'s mesh and its `table`, a mesh of loose points, in rows of one for each vertex.

    The rows are the loop's `samples`; each vertex's foot; its give, as x; and the offsets of each of the `variants`.
    After them comes a point for each sample's lean, and one for its gust: the shear by which it differs from the mean.
    The samples are `step` frames apart. `wind` is the level direction of the mean lean, or zero.
    """

    plant: Any
    table: Any
    vertices: int
    samples: int
    variants: int
    step: float
    fps: float
    width: float
    wind: tuple[float, float, float]

    def row(self, after_samples: int) -> int:
        return (self.samples + after_samples) * self.vertices

    @property
    def leans(self) -> int:
        return self.row(2 + self.variants)


def sway_group(name: str, store: Store, phases: int) -> Any:
    """From points to an instance on each, which stands along the input Up."""
    graph = _new_graph(name, "Put swaying copies of a plant on points")
    points, dials = graph.geometry, _sway_dials(graph, store, phases)
    up = _dial(graph, "Up", "Vector", (0.0, 0.0, 1.0), "The way in which each copy stands")
    table = _geometry_of(graph, store.table)
    time = graph.node("GeometryNodeInputSceneTime")["Frame"] * dials["Speed"] / store.step
    seed, count = dials["Seed"], f.maximum(f.minimum(dials["Phases"], _point_count(points)), 1)

    def turn_of(shape: Socket) -> Socket:
        return ((shape * TURN_STEP + _random(seed, 1, seed)) % 1 - 0.5) * dials["Turn"]

    def add_shape(shape: Socket) -> None:
        now = time + (shape * PHASE_STEP + _random(seed, 2, seed)) % 1 * store.samples
        position = _swayed(store, table, now, shape, turn_of(shape), dials["Follow Wind"])
        mesh = f.placed(_geometry_of(graph, store.plant), position)
        graph.geometry = f.join(graph.geometry, graph.node("GeometryNodeGeometryToInstance", {0: mesh})[0])

    graph.geometry = graph.node("GeometryNodeJoinGeometry")[0]  # of nothing
    graph.repeat(count, add_shape)
    shapes, index = graph.geometry, graph.index()
    # Each run of copies takes every shape once, so no two are alike while there are enough.
    shape = (index + f.floor(_random(seed, 3, f.floor(index / count)) * count)) % count
    turn = turn_of(shape) + (_random(seed, 4, index) - 0.5) * dials["Turn"] / count
    size = dials["Size"] * ((_random(seed, 5, index) * 2 - 1) * dials["Size Spread"] + 1)
    upright = f.vector(turn * 0, 0.0, 1.0)
    placing = {"Points": points, "Instance": shapes, "Pick Instance": True, "Scale": size}
    placing |= {"Instance Index": _place_among(shapes, shape)}
    placing |= {"Rotation": f.swing(upright, f.unit(up)) @ f.rotation_about(upright, turn)}
    copies = graph.node("GeometryNodeInstanceOnPoints", placing)[0]
    graph.node("NodeGroupOutput", {0: _with_waves(store, table, copies, time, dials)})
    graph.tree.interface.items_tree["Geometry"].name = "Points"
    return graph.tree


def meadow_group(name: str, sway: Any, store: Store, phases: int) -> Any:
    """A grid, or points on the input Surface, fed to the group `sway`."""
    graph = _new_graph(name, "Lay out swaying copies of a plant")
    count = _dial(graph, "Count", "Int", 30, "How many copies", 0, MOST_COPIES)
    dials = _sway_dials(graph, store, phases)
    spacing = _dial(graph, "Spacing", "Float", store.width, "Between the rows of the grid", 0, subtype="DISTANCE")
    jitter = _share(graph, "Jitter", 0.0, "How far copies stray from the grid")
    surface = _dial(graph, "Surface", "Object", None, "Grow on this object's faces, or else on its points")
    group = _dial(graph, "Vertex Group", "String", "", "Grow only where this group of the surface is above one half")
    slope = _dial(graph, "Steepest", "Float", radians(60), "Steeper faces stay bare", 0, pi, subtype="ANGLE")
    align = _share(graph, "Align", 0.0, "At 0 copies stand upright, and at 1 square to the surface")
    seed, index = dials["Seed"], graph.index()

    columns = graph.math("CEIL", graph.math("SQRT", count))
    strays = f.vector(_random(seed, 6, index) - 0.5, _random(seed, 7, index) - 0.5) * jitter
    grid = f.points(count, (f.vector(index % columns, f.floor(index / columns)) + strays) * spacing)
    ground = graph.node("GeometryNodeObjectInfo", {"Object": surface}, transform_space="RELATIVE")["Geometry"]
    ground = graph.node("GeometryNodeRealizeInstances", {0: ground})[0]
    faces = graph.node("GeometryNodeAttributeDomainSize", {0: ground})["Face Count"]
    given = f.where(faces > 0, _on_faces(ground, count, seed, group, slope), _as_cloud(ground))
    order = {"Geometry": given, "Sort Weight": _random(seed, 8, index)}
    surplus = {"Geometry": graph.node("GeometryNodeSortElements", order)[0], "Selection": index + 1 > count}
    points = f.where(_point_count(ground) > 0, graph.node("GeometryNodeDeleteGeometry", surplus)[0], grid)
    up = graph.attribute(UP, "FLOAT_VECTOR") * align + f.vector(align * 0, 0.0, 1.0001 - align)
    copies = graph.node("GeometryNodeGroup", {"Points": points, "Up": up, **dials}, node_tree=sway)
    graph.node("NodeGroupOutput", {0: copies[0]})
    return graph.tree


def _sway_dials(graph: Graph, store: Store, phases: int) -> dict[str, Socket]:
    is_windy = float(any(store.wind))
    differing = "How many shapes are worked out on each frame. Copies share them, and fewer play faster"
    return {
        "Seed": _dial(graph, "Seed", "Int", 0, "The same seed gives the same meadow", 0),
        "Size": _dial(graph, "Size", "Float", 1.0, "Of a mean copy, relative to the original", 0),
        "Size Spread": _share(graph, "Size Spread", 0.25, "How much smaller or larger a copy may be"),
        "Turn": _dial(graph, "Turn", "Float", 2 * pi, "The range of the copies' turns", 0, 2 * pi, subtype="ANGLE"),
        "Speed": _dial(graph, "Speed", "Float", 1.0, "Of the sway, relative to the original's", 0),
        "Follow Wind": _share(graph, "Follow Wind", is_windy, "At 1 a turned copy still leans with the wind"),
        "Waves": _share(graph, "Waves", 0.7 * is_windy, "The strength of gusts that travel across the copies"),
        "Phases": _dial(graph, "Phases", "Int", phases, differing, 1, MOST_PHASES),
    }


def _swayed(store: Store, table: Socket, time: Socket, shape: Socket, turn: Socket, follows: Socket) -> Socket:
    """Where each vertex of one shape is, so that it leans with the wind once it has been turned."""
    graph = table.graph
    index = graph.index()
    foot, give = (f.sample(table, graph.position(), index + store.row(row)) for row in (0, 1))
    arm, lean = _played(store, table, time, index, store.vertices) - foot, _played(store, table, time, store.leans, 1)
    change = (f.rotation_about(f.vector(turn * 0, 0.0, 1.0), 0 - turn) @ lean - lean) * follows
    # Each vertex keeps its distance from its foot, or a frond that points down the wind would stretch.
    position = foot + f.unit(arm + change * f.components(give)[0]) * f.length(arm)
    if store.variants:
        position += f.sample(table, graph.position(), shape % store.variants * store.vertices + store.row(2) + index)
    return position


def _played(store: Store, table: Socket, time: Socket, first: Value, stride: int) -> Socket:
    """A Catmull-Rom curve around the loop, through every `stride`th point of the table from the `first`."""
    before = f.floor(time)
    after = time - before
    rest, position = 1 - after, table.graph.position()
    a, b, c, d = (f.sample(table, position, (before + row) % store.samples * stride + first) for row in (-1, 0, 1, 2))
    outer, inner = after * rest * -0.5, after * after * (after * -1.5 + 2) + after * 0.5
    return a * (outer * rest) + b * (1 - outer - inner) + c * inner + d * (outer * after)


def _with_waves(store: Store, table: Socket, copies: Socket, time: Socket, dials: dict[str, Socket]) -> Socket:
    """Shear each copy by the gust that has just reached it. That gives each its own motion, at no cost for vertices."""
    graph = table.graph
    seconds = f.dot(graph.position(), store.wind) / (dials["Size"] * (WAVE_SPEED * store.width))
    seconds += _random(dials["Seed"], 9, graph.index()) * WAVE_SCATTER
    gust = _played(store, table, time - seconds * (store.fps / store.step), store.leans + store.samples, 1)
    matrix, origin = graph.node("GeometryNodeInstanceTransform")[0], graph.position()
    x, y, z = (
        graph.node("FunctionNodeTransformDirection", {"Direction": axis, "Transform": matrix})[0]
        for axis in ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
    )
    sheared = f.matrix_of_columns(x, y, z + gust * (f.length(z) * dials["Waves"]), origin)
    return graph.node("GeometryNodeSetInstanceTransform", {"Instances": copies, "Transform": sheared})[0]


def _place_among(shapes: Socket, shape: Socket) -> Socket:
    """A join puts the link that was made last first, so the shapes come in reverse."""
    size = shapes.graph.node("GeometryNodeAttributeDomainSize", {0: shapes}, component="INSTANCES")
    return size["Instance Count"] - 1 - shape


def _on_faces(ground: Socket, count: Socket, seed: Socket, group: Socket, slope: Socket) -> Socket:
    """At least `count` points that keep their distance. A wall, or a floor that faces down, has no too steep face."""
    graph = ground.graph

    def area_of(selection: Socket) -> Socket:
        inputs = {"Geometry": ground, "Attribute": graph.node("GeometryNodeInputMeshFaceArea")[0] * selection}
        return graph.node("GeometryNodeAttributeStatistic", inputs, domain="FACE")["Sum"]

    weight = graph.node("GeometryNodeInputNamedAttribute", {"Name": group}, data_type="FLOAT")
    painted = weight["Attribute"] + (1 - weight["Exists"]) > 0.5
    level = painted * (f.components(graph.node("GeometryNodeInputNormal")[0])[2] + 1e-4 > f.cos(slope))
    chosen = f.where(area_of(level) > 0, level, painted)
    area = area_of(chosen)
    faces = graph.node("GeometryNodeSeparateGeometry", {"Geometry": ground, "Selection": chosen}, domain="FACE")[0]
    inputs = {"Mesh": faces, "Seed": seed}
    inputs |= {"Density Max": (count * CANDIDATES + SPARE_CANDIDATES) / area}
    inputs |= {"Distance Min": graph.math("SQRT", area / (count + 1)) * CLEARANCE}
    spread = graph.node("GeometryNodeDistributePointsOnFaces", inputs, distribute_method="POISSON")
    graph.geometry = spread["Points"]
    graph.keep(UP, spread["Normal"])
    return graph.geometry


def _as_cloud(geometry: Socket) -> Socket:
    graph, parts = geometry.graph, f.separate(geometry)
    vertices = graph.node("GeometryNodeMeshToPoints", {"Mesh": parts["Mesh"]})[0]
    knots = graph.node("GeometryNodeCurveToPoints", {"Curve": parts["Curve"]}, mode="EVALUATED")[0]
    return f.join(parts["Point Cloud"], vertices, knots)


def _point_count(geometry: Socket) -> Socket:
    mesh, cloud, curve, instances = (
        geometry.graph.node("GeometryNodeAttributeDomainSize", {0: geometry}, component=kind)[0]
        for kind in ("MESH", "POINTCLOUD", "CURVE", "INSTANCES")
    )
    return mesh + cloud + curve + instances


def _random(seed: Socket, purpose: int, key: Socket) -> Socket:
    """From 0 to 1. Each purpose draws other numbers."""
    graph = seed.graph
    mixed = graph.node("FunctionNodeHashValue", {"Value": seed, "Seed": purpose})[0]
    return graph.node("FunctionNodeRandomValue", {"ID": key, "Seed": mixed})[0]


def _geometry_of(graph: Graph, obj: Any) -> Socket:
    return graph.node("GeometryNodeObjectInfo", {"Object": obj})["Geometry"]


def _new_graph(name: str, description: str) -> Graph:
    tree = bpy.data.node_groups.new(name, "GeometryNodeTree")
    tree.description = description
    return Graph(tree)


def _share(graph: Graph, name: str, default: float, description: str) -> Socket:
    return _dial(graph, name, "Float", default, description, 0, 1, subtype="FACTOR")


def _dial(
    graph: Graph, name: str, kind: str, default: Any, description: str, *limits: float, subtype: str = ""
) -> Socket:
    settings: dict[str, Any] = {"subtype": subtype} if subtype else {}
    settings |= dict(zip(("min_value", "max_value"), limits, strict=False))
    return graph.input(name, kind, **settings, default_value=default, description=description)
