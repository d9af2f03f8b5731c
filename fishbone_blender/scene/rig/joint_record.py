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
