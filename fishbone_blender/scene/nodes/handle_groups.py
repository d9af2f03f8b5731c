"""Node groups on the curve handles, and the way that a helper object reads many handles at once."""

from functools import reduce
from math import tau
from operator import add

from ...core import PROFILE_SAMPLES, RIB_POINTS, main_sliders, sliders_of
from . import fields as f
from .builder import Graph, Socket

GATHERED = 32  # handles for each Gather modifier
_ON_BRANCHES = sliders_of("branch")
# A branch's sliders travel in threes, each as one vector attribute.
PACKS = {f"sliders_{start // 3}": _ON_BRANCHES[start : start + 3] for start in range(0, len(_ON_BRANCHES), 3)}


def shape_rib(graph: Graph) -> Socket:
    """Reshape and drag, as in the core's `shaped_points`."""
    _drop_cage(graph)
    closed, position = graph.input("closed", "Bool"), graph.position()
    sliders = {
        slider.name: graph.input(slider.name, "Vector" if slider.form == "vector" else "Float")
        for slider in sliders_of("rib")
        if slider.held_as == "property"
    }
    flat = position * (1.0, 1.0, 0.0)
    x, y, _ = f.components(position)
    place = f.arctan2(y, x) * (PROFILE_SAMPLES / tau)
    below = f.floor(place)
    profiles, row = f.object_geometry(graph.input("profiles", "Object")), graph.input("template", "Int")
    radius, row_start = graph.attribute("radius"), row * PROFILE_SAMPLES
    before, after = (f.sample(profiles, radius, row_start + (below + step) % PROFILE_SAMPLES) for step in (0, 1))
    radii = (before + (place - below) * (after - before)) * f.statistics(graph.geometry, f.length(flat))["Mean"]
    reshaped = position + (f.unit(flat) * radii - flat) * (sliders["blend"] * closed)

    away = graph.index() / (closed + (RIB_POINTS - 1)) - sliders["drag_at"]
    widths = (away - graph.math("ROUND", away) * closed) / sliders["drag_width"]
    falloff = graph.math("EXPONENT", widths * widths * -0.5)
    shaped = f.placed(graph.geometry, reshaped + sliders["drag"] * falloff)
    away_from_rest = (
        f.length(sliders[main.name] - (main.default,) * 3)
        if main.form == "vector"
        else f.absolute(sliders[main.name] - main.default)
        for main in main_sliders("rib")
        if main.name in sliders
    )
    graph.geometry = f.where(reduce(add, away_from_rest), shaped, graph.geometry)  # most ribs can skip all of the above
    graph.keep("handle", graph.input("handle", "Int"), "CURVE")
    return _with_tube(graph, graph.geometry)


def stamp_sliders(graph: Graph) -> Socket:
    """Send a branch's sliders to the solver along with its curve."""
    _drop_cage(graph)
    for pack, sliders in PACKS.items():
        graph.keep(pack, f.vector(*(graph.input(slider.name) for slider in sliders)))
    graph.keep("handle", graph.input("handle", "Int"), "CURVE")
    return graph.geometry


def branch_sliders(graph: Graph, *names: str) -> list[Socket]:
    """On the solver, sliders of each node's branch."""
    found: dict[str, Socket] = {}
    for pack, sliders in PACKS.items():
        if any(slider.name in names for slider in sliders):
            values = f.components(graph.attribute(pack, "FLOAT_VECTOR"))
            found |= {slider.name: value for slider, value in zip(sliders, values, strict=False)}
    return [found[name] for name in names]


def draw_branch(graph: Graph) -> Socket:
    """Draw a branch through its posed nodes: the first given one, then `count` - 1 that follow `second`."""
    table, index = graph.input("table", "Object"), graph.index()
    node = f.where(index > 0, graph.input("second", "Int") + index - 1, graph.input("first", "Int"))
    posed = f.sample(f.separate(f.object_geometry(table))["Point Cloud"], graph.position(), node)
    chain = f.points(graph.input("count", "Int"), f.object_matrix(table) @ posed)
    return _with_tube(graph, graph.node("GeometryNodePointsToCurves", {"Points": chain})[0])


def gather(graph: Graph) -> Socket:
    """Add handles to the geometry as curves without their tubes, in the space of the object being modified."""
    instances = [
        graph.node(
            "GeometryNodeObjectInfo",
            {"Object": graph.input(f"handle_{slot}", "Object"), "As Instance": True},
            transform_space="RELATIVE",
        )["Geometry"]
        for slot in range(GATHERED)
    ]
    # Blender logs every socket at each edit. Instances passed down the stack would be listed again by each modifier.
    inputs = {"Geometry": f.join(*instances), "Realize All": False, "Depth": 1}
    return f.join(graph.geometry, f.separate(graph.node("GeometryNodeRealizeInstances", inputs)[0])["Curve"])


def gathered_curves(graph: Graph) -> Socket:
    """Take the gathered handles out of `graph.geometry`."""
    parts = f.separate(graph.geometry)
    graph.geometry = parts["Mesh"]
    return parts["Curve"]


def find_point(curves: Socket, handle: Socket, point: Socket, count: Socket) -> Socket:
    """The index in `curves` of a point of a handle, or -1 if the handle is gone or has not `count` points.

    Curves are found by the number stamped on them, from 1, so a missing one never shifts the others.
    """
    graph = curves.graph
    index, stamp = graph.index(), graph.attribute("handle", "INT")
    stamps = f.sample(curves, stamp, index, "CURVE")
    curve_count = graph.node("GeometryNodeAttributeDomainSize", {0: curves}, component="CURVE")["Spline Count"]
    lookup = {"Geometry": f.points(curve_count, f.vector(stamps)), "Sample Position": f.vector(index)}
    nearest = graph.node("GeometryNodeSampleNearest", lookup)[0]
    by_handle = f.points(f.statistics(curves, stamp)["Max"] + 1, f.vector(nearest))
    curve = f.sample(by_handle, f.components(graph.position())[0], handle)
    extent = graph.node("GeometryNodePointsOfCurve")
    start, size, found = f.components(
        f.sample(curves, f.vector(extent["Point Index"], extent["Total"], stamp), curve, "CURVE")
    )
    return f.where(f.same(found, handle) * f.same(size, count), start + point, -1.0)


def _drop_cage(graph: Graph) -> None:
    """Only a handle's first spline counts. In Edit Mode a second one shows its points where they are drawn."""
    inputs = {"Geometry": graph.geometry, "Selection": graph.index()}
    graph.geometry = graph.node("GeometryNodeDeleteGeometry", inputs, domain="CURVE")[0]


def _with_tube(graph: Graph, curve: Socket) -> Socket:
    """A coloured tube is easier to see and pick than a wire. As an instance, it costs readers of the curve nothing."""
    ring = graph.node("GeometryNodeCurvePrimitiveCircle", {"Resolution": 4, "Radius": graph.input("thickness")})
    tube = graph.node("GeometryNodeCurveToMesh", {"Curve": curve, "Profile Curve": ring["Curve"]})[0]
    tube = graph.node("GeometryNodeSetMaterial", {"Geometry": tube, "Material": graph.input("colour", "Material")})[0]
    return f.join(curve, graph.node("GeometryNodeGeometryToInstance", {0: [tube]})[0])
