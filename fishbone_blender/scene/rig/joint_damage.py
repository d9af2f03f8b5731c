"""What the user has done to the joints' bones in Edit Mode."""

from typing import Any, Literal

import numpy as np

from ...core import Array
from ..data.attributes import read_array
from .joint_record import NOTES, TAG, joint_notes, joint_space, tagged_bones

SAME_ROLL = 0.01  # radians; each visit to Edit Mode rounds the bones anew
Damage = Literal["", "lost", "moved", "edited"]
_last: dict[tuple[Any, ...], Damage] = {}  # the sidebar asks at every redraw


def bone_damage(armature: Any) -> Damage:
    """The worst: bones were lost, joints were moved, or something else about the bones was edited."""
    bones = armature.data.bones
    places = (read_array(bones, name, width).tobytes() for name, width in (("matrix_local", 16), ("tail_local", 3)))
    key = armature[NOTES], *places, *((bone.use_deform, bone.parent and bone.parent.name) for bone in bones)
    if key not in _last:
        _last.clear()
        if has_lost_bones(armature):
            _last[key] = "lost"
        else:
            _last[key] = "moved" if moved_ends(armature) else "edited" if _are_bones_changed(armature) else ""
    return _last[key]


def has_lost_bones(armature: Any) -> bool:
    return bool(joint_notes(armature)["rest"].keys() - tagged_bones(armature).keys())


def moved_ends(armature: Any) -> dict[str, Array]:
    """By tag, how far in rig space the head and the tail (2, 3) of a joint were moved in Edit Mode, if either was."""
    notes, now = joint_notes(armature), rest_facts(armature)
    moves = {tag: np.subtract(now[tag]["ends"], notes["rest"][tag]["ends"]) for tag in now.keys() & notes["joints"]}
    ends = {tag: (each * (np.abs(each) > notes["slack"]))[:6].reshape(2, 3) for tag, each in moves.items()}
    return {tag: each @ joint_space(armature)[:3, :3].T for tag, each in ends.items() if each.any()}


def _are_bones_changed(armature: Any) -> bool:
    """Whether bones that Fishbone made were deleted, moved, rolled or given other parents."""
    notes, now = joint_notes(armature), rest_facts(armature)
    if {tag: each["ties"] for tag, each in now.items()} != {tag: each["ties"] for tag, each in notes["rest"].items()}:
        return True
    change = np.array([now[tag]["ends"] for tag in now]) - [notes["rest"][tag]["ends"] for tag in now]
    return bool(np.abs(change[:, :6]).max() > notes["slack"] or np.abs(change[:, 6:]).max() > SAME_ROLL)


def rest_facts(armature: Any) -> dict[str, Any]:
    """By tag: a bone's head, tail and x axis, and its parent and whether it deforms."""
    return {
        bone[TAG]: {
            "ends": [*bone.head_local, *bone.tail_local, *bone.matrix_local.col[0][:3]],
            "ties": [bone.parent and bone.parent.get(TAG, bone.parent.name), bone.use_deform],
        }
        for bone in (each.bone for each in tagged_bones(armature).values())
    }
