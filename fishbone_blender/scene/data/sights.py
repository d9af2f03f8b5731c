"""What was seen of objects on other frames, kept until something changes that may move them."""

from dataclasses import dataclass, field
from typing import Any

import bpy

MOVERS: tuple[Any, ...] = ("OBJECT", "ACTION", "ARMATURE", "CURVE")


@dataclass
class Sight:
    """An array for each frame. `causes` are the session_uids of the objects that those depend on."""

    causes: frozenset[int]
    frames: dict[int, Any] = field(default_factory=dict)
    digests: dict[int, str] = field(default_factory=dict)


_sights: dict[object, Sight] = {}
_is_mover_changed = True  # in the evaluation that is going on
_is_only_looked_at = False  # since the last evaluation


def sight_of(key: object, causes: list[Any]) -> Sight:
    """`key` is a plain value that says what is looked at."""
    return _sights.setdefault(key, Sight(frozenset(obj.session_uid for obj in causes)))


def note_looking(scene: Any) -> None:
    """Before looking ahead, whose temporary objects would pass for a change of the user's."""
    global _is_only_looked_at
    _is_only_looked_at = _is_only_looked_at or not has_pending_movers(scene)


def note_evaluated() -> None:
    global _is_only_looked_at
    _is_only_looked_at = False


def note_pending(scene: Any) -> None:
    """Before an evaluation, while what was changed can still be told from what follows from that."""
    global _is_mover_changed
    _is_mover_changed = not _sights or (has_pending_movers(scene) and not _is_only_looked_at)
    note_evaluated()


def forget_changed(depsgraph: Any) -> None:
    """After an evaluation, which has passed each change on to all that it moves."""
    # Looking ahead itself has Blender list every object, with neither flag.
    updates = depsgraph.updates if _sights else ()
    blocks = [each.id.original for each in updates if each.is_updated_geometry or each.is_updated_transform]
    # Joints are drawn on the simulated surface, so they count as changed whenever the simulation's cache is written.
    if _is_mover_changed or not any(block.id_type == "MESH" and "digest" in block for block in blocks):
        changed = {block.session_uid for block in blocks}
        for key in [key for key, sight in _sights.items() if sight.causes & changed]:
            del _sights[key]


def forget_if_pending(scene: Any) -> None:
    """Before a frame changes. A script may have made changes that were never evaluated, and whose reach is unknown."""
    if _sights and has_pending_movers(scene):
        _sights.clear()


def forget_sights() -> None:
    _sights.clear()


def has_pending_movers(scene: Any) -> bool:
    """Whether objects or keys have changed since the shown layer was evaluated. Other layers may never be."""
    shown = bpy.context.view_layer
    depsgraph = (shown if shown and shown.id_data == scene else scene.view_layers[0]).depsgraph
    return not depsgraph or any(map(depsgraph.id_type_updated, MOVERS))
