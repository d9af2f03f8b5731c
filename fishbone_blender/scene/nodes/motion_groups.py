"""Plays a cached simulation on the solver, by the scene's time."""

from . import fields as f
from .builder import Graph, Socket
from .solver_groups import MOTION


def play_motion(graph: Graph) -> Socket:
    """Shift each node and turn it about itself. Frames outside the cache hold its nearest one, unless it loops."""
    cache, nodes = f.object_geometry(graph.input("cache", "Object")), graph.input("nodes", "Int")
    frames = graph.node("GeometryNodeAttributeDomainSize", {"Geometry": cache})["Point Count"] / nodes
    first, loops, _ = f.components(f.sample(cache, graph.attribute("timing", "FLOAT_VECTOR"), nodes * 0))
    time, last = graph.node("GeometryNodeInputSceneTime")["Frame"] - first, frames - 1
    time = f.where(loops > 0.5, time % last, f.minimum(f.maximum(time, 0.0), last))
    before = f.floor(time)

    def now(field: Socket) -> Socket:
        early, late = (f.sample(cache, field, row * nodes + graph.index()) for row in (before, before + 1))
        return early + (late - early) * (time - before)

    x, y, z = f.components(now(graph.attribute("turn_xyz", "FLOAT_VECTOR")))
    quaternion = {"W": now(graph.attribute("turn_w")), "X": x, "Y": y, "Z": z}
    turn, motion = graph.node("FunctionNodeQuaternionToRotation", quaternion)[0], graph.attribute(MOTION, "FLOAT4X4")
    posed = motion @ graph.position()
    shift = now(graph.position()) + (posed - turn @ posed)
    graph.keep(MOTION, graph.node("FunctionNodeCombineTransform", {"Translation": shift, "Rotation": turn})[0] @ motion)
    return graph.geometry
