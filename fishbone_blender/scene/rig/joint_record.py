"""Finds a rig's joints: an ordinary armature, whose bones are told by a tag, so that the user may rename them."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core import Array
from .handles import BlenderRig

JOINTS = "joints"  # the armature's role, and its key in the rig's record
PROBE = "joint_probe"  # in the record: the hidden mesh through which the solver reads the bones
TAG = "fishbone_bone"  # on a bone: the name that it was made with
NOTES = "fishbone_joints"  # on the armature: the joints' names, the limbs, and where the bones were put
ROOT = "root"
BLEND = "ik"  # on a limb's target, from 0 for FK to 1 for IK
SAME_ROLL = 0.01  # radians; each visit to Edit Mode rounds the bones anew


@dataclass(frozen=True)
class IkLimb:
    """Tags of a limb's three `joints`, and of the target and pole that the user moves."""

    name: str
    role: str
    joints: tuple[str, ...]
    target: str
    pole: str

    def hidden(self, job: str) -> str:
        return f"MCH-{job}_{self.target}"

    def pair(self, job: str) -> list[str]:
        """Hidden copies of the upper and the lower bone: "solved" by Blender's IK, "rolled", or the "result"."""
        return [self.hidden(f"{job}_{part}") for part in ("upper", "lower")]

    @property
    def results(self) -> list[str]:
        """The hidden bones whose turns IK gives to the joints."""
        return [*self.pair("result"), self.hidden("result_end")]


def joints_of(blender_rig: BlenderRig) -> Any:
    """The armature object, or None."""
    return blender_rig.record.get(JOINTS)


def joint_notes(armature: Any) -> dict[str, Any]:
    return json.loads(armature[NOTES])


def ik_limbs(armature: Any) -> list[IkLimb]:
    return [IkLimb(**limb | {"joints": tuple(limb["joints"])}) for limb in joint_notes(armature)["limbs"]]


def tagged_bones(armature: Any) -> dict[str, Any]:
    """The pose bones by tag. Of a bone and its duplicates, the first counts."""
    bones = armature.pose.bones if armature.pose else ()
    return {bone.bone[TAG]: bone for bone in reversed(bones) if TAG in bone.bone}


def control_bones(armature: Any) -> list[Any]:
    """The pose bones that are there to be moved, the user's own among them."""
    return [bone for bone in armature.pose.bones if not bone.bone.get(TAG, "").startswith(("MCH-", "VIS-"))]


def deforming_bones(blender_rig: BlenderRig) -> list[str]:
    """The names of the joints' bones, in the core's order, and then the root's. A deleted bone's is empty."""
    armature = joints_of(blender_rig)
    bones = tagged_bones(armature)
    return [bones[tag].name if tag in bones else "" for tag in (*joint_notes(armature)["joints"], ROOT)]


def joint_space(armature: Any) -> Array:
    """The matrix (4, 4) from the armature's space to rig space."""
    return np.array(joint_notes(armature)["space"])


def joint_motions(blender_rig: BlenderRig, posed: Any = None) -> Array:
    """The motions (J + 1, 4, 4) of `deforming_bones` in rig space, as the armature or a copy was last evaluated."""
    bones, space = (posed or joints_of(blender_rig)).pose.bones, joint_space(joints_of(blender_rig))
    channels = [bones[name].matrix_channel if name else np.eye(4) for name in deforming_bones(blender_rig)]
    return space @ np.array(channels, float) @ np.linalg.inv(space)


def bone_branches(armature: Any) -> dict[str, int]:
    """By name, the branch of each joint, target and pole."""
    branches = joint_notes(armature)["branches"]
    return {bone.name: branches[tag] for tag, bone in tagged_bones(armature).items() if tag in branches}


def has_lost_bones(armature: Any) -> bool:
    return bool(joint_notes(armature)["rest"].keys() - tagged_bones(armature).keys())


def moved_ends(armature: Any) -> dict[str, Array]:
    """By tag, how far in rig space the head and the tail (2, 3) of a joint were moved in Edit Mode, if either was."""
    notes, now = joint_notes(armature), rest_facts(armature)
    moves = {tag: np.subtract(now[tag]["ends"], notes["rest"][tag]["ends"]) for tag in now.keys() & notes["joints"]}
    ends = {tag: (each * (np.abs(each) > notes["slack"]))[:6].reshape(2, 3) for tag, each in moves.items()}
    return {tag: each @ joint_space(armature)[:3, :3].T for tag, each in ends.items() if each.any()}


def are_bones_changed(armature: Any) -> bool:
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
