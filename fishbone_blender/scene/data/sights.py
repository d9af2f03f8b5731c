"""What was seen of objects on other frames, kept until something changes that may move them."""

from dataclasses import dataclass, field
from typing import Any

import bpy

MOVERS = ("OBJECT", "ACTION", "ARMATURE", "CURVE")


@dataclass
class Sight:
    """An array for each frame. `causes` are the session_uids of the objects that those depend on."""

    causes: frozenset[int]
    frames: dict[int, Any] = field(default_factory=dict)
    digests: dict[int, bytes] = field(default_factory=dict)


_sights: dict[object, Sight] = {}


def sight_of(key: object, causes: list[Any]) -> Sight:
    """`key` is a plain value that says what is looked at."""
    return _sights.setdefault(key, Sight(frozenset(obj.session_uid for obj in causes)))


def forget_changed(depsgraph: Any) -> None:
    """After an evaluation, which has passed each change on to all that it moves."""
    if _sights:
        changed = {update.id.original.session_uid for update in depsgraph.updates}
        for key in [key for key, sight in _sights.items() if sight.causes & changed]:
            del _sights[key]


def forget_if_pending(scene: Any) -> None:
    """Before a frame changes. A script may have made changes that were never evaluated, and whose reach is unknown."""
    if _sights and (graph := _shown_layer(scene).depsgraph) and any(map(graph.id_type_updated, MOVERS)):
        _sights.clear()


def forget_sights() -> None:
    _sights.clear()


def _shown_layer(scene: Any) -> Any:
    """Another layer is not evaluated during playback, so its changes stay pending."""
    layer = bpy.context.view_layer
    return layer if layer and layer.id_data == scene else scene.view_layers[0]
