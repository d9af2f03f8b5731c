"""Add, pose, move and remove the joints."""

from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import EnumProperty, StringProperty

from ..jobs import guard
from ..scene.data.modes import leave_mode
from ..scene.data.steps import Steps
from .editing import EditOperator, argument, with_properties
from .rig_change import RigChange
from .rig_operators import select_meshes

if TYPE_CHECKING:
    from ..scene.rig.handles import BlenderRig

MODES = (
    ("IK", "IK", "Let the limb reach for its target, which goes to where the limb is. Nothing moves"),
    ("FK", "FK", "Let the limb go with the body, and pose it by its joints alone. Nothing moves"),
)
HID_HANDLES = "fishbone_hid_handles"  # on the joints' armature, while Pose Joints has the handles out of the way


def is_posing_joints(context: Any, rig: "BlenderRig") -> bool:
    from ..scene.rig.joint_record import joints_of

    return context.mode == "POSE" and context.active_object == joints_of(rig)


def _armature(rig: "BlenderRig") -> Any:
    from ..core import FishboneError
    from ..scene.rig.joint_record import joints_of

    rig.check_posable()
    if not (armature := joints_of(rig)):
        raise FishboneError("This rig has no joints; click Add Joints first.")
    return armature


def _start_posing(context: Any, rig: "BlenderRig") -> None:
    """The ribs would hide the joints' rings, and can't be picked in Pose Mode anyway."""
    from ..core import FishboneError

    armature = _armature(rig)
    leave_mode(context)
    if armature.name in context.view_layer.objects:
        armature.hide_set(False)
    if not armature.visible_get():
        raise FishboneError(f"{armature.name} is hidden or in no shown collection; show it in the Outliner.")
    if rig.collection and not rig.hides_handles:
        bpy.ops.fishbone.toggle_handles()  # type: ignore[attr-defined]
        armature[HID_HANDLES] = True
    for obj in context.selected_objects:
        obj.select_set(False)
    armature.select_set(True)
    context.view_layer.objects.active = armature
    bpy.ops.object.mode_set(mode="POSE")


def _stop_posing(context: Any, rig: "BlenderRig") -> None:
    from ..scene.rig.joint_record import joints_of

    leave_mode(context)
    if armature := joints_of(rig):
        if armature.visible_get():
            armature.hide_set(True)  # its rings would take the clicks that are meant for ribs
        select_meshes(context, rig.scene_meshes)
        if armature.pop(HID_HANDLES, False) and rig.hides_handles:
            bpy.ops.fishbone.toggle_handles()  # type: ignore[attr-defined]


class FISHBONE_OT_add_joints(RigChange):
    bl_idname = "fishbone.add_joints"
    bl_label = "Add Joints"
    bl_description = (
        "Add an armature that poses the rig like a character, with IK on legs and arms. "
        "Joints that it has already go back to their places on the spine, and keep their keys"
    )

    def change(self, context: Any, rig: "BlenderRig") -> None:
        for note in ensure_joints(context, rig, mend=True):
            self.report({"WARNING"}, note)
        if self.options.is_invoke and not guard.is_scripted() and _armature(rig).visible_get():
            _start_posing(context, rig)


def ensure_joints(context: Any, rig: "BlenderRig", mend: bool = False) -> list[str]:
    """Returns sentences to warn with."""
    from ..core import FishboneError
    from ..scene.rig.health import check_sound
    from ..scene.rig.joint_record import joints_of
    from ..scene.rig.rest_guide import is_editing_rest
    from ..scene.rigging.joints import add_joints

    if joints_of(rig) and not mend:
        return []
    check_sound(context, rig, ("lost joints",))
    if is_editing_rest(rig):
        raise FishboneError("Edit Rest is going on; finish or cancel it before adding joints.")
    leave_mode(context)
    return add_joints(context, rig)


class FISHBONE_OT_remove_joints(RigChange):
    bl_idname = "fishbone.remove_joints"
    bl_label = "Remove Joints"
    bl_description = "Delete the joints, with their pose and keys. Ribs, sliders and motion stay"

    def change(self, context: Any, rig: "BlenderRig") -> None:
        from ..scene.rigging.joints import remove_joints

        _stop_posing(context, rig)
        for note in remove_joints(rig):
            self.report({"WARNING"}, note)


class FISHBONE_OT_follow_joints(RigChange):
    bl_idname = "fishbone.follow_joints"
    bl_label = "Move Spine to Joints"
    bl_description = (
        "Take the spine and ribs to the joints that were moved in Edit Mode, and compute new weights. "
        "Painted weights are lost"
    )

    def change(self, context: Any, rig: "BlenderRig") -> Steps[None]:
        from ..scene.rigging.moved_joints import follow_joints
        from ..scene.rigging.replace import lost_notes

        for note in lost_notes((yield from follow_joints(context, rig))):
            self.report({"WARNING"}, note)


class FISHBONE_OT_pose_joints(EditOperator):
    bl_idname = "fishbone.pose_joints"
    bl_label = "Pose Joints"
    bl_description = "Go to Pose Mode on the joints, or back to the mesh and its handles"
    bl_options = {"UNDO"}

    def _edit(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        (_stop_posing if is_posing_joints(context, rig) else _start_posing)(context, rig)


@with_properties(
    limb=argument(StringProperty, "Limb", "A leg's or an arm's name, or none for all of them", hidden=True),
    mode=argument(EnumProperty, "Mode", "What poses the limb", hidden=True, items=MODES),
)
class FISHBONE_OT_switch_limb(EditOperator):
    bl_idname = "fishbone.switch_limb"
    bl_label = "Switch IK and FK"
    bl_description = "Switch a leg or an arm between IK and FK, without moving it"
    bl_options = {"UNDO"}

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        return next(text for mode, _, text in MODES if mode == properties.mode)

    def _edit(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        from ..core import FishboneError, listed_names
        from ..scene.posing.joint_keys import auto_keyed
        from ..scene.posing.joint_pose import switch_limbs
        from ..scene.rig.joint_record import ik_limbs

        limbs = ik_limbs(armature := _armature(rig))
        if not (chosen := [limb for limb in limbs if given.limb in ("", limb.name)]):
            known = f"it has {listed_names([limb.name for limb in limbs])}" if limbs else "only legs and arms have it"
            raise FishboneError(f"This rig has no limb {given.limb!r} with IK; {known}.")
        with auto_keyed(rig, is_a_switch=True):
            switch_limbs(armature, chosen, to_ik=given.mode == "IK")


def reset_joints(context: Any, rig: "BlenderRig", scope: str, branches: list[int]) -> None:
    """The joints' part of Reset: all, those of some branches, or in Pose Mode what is selected there."""
    from ..scene.posing.joint_keys import auto_keyed
    from ..scene.posing.joint_pose import reset_bones
    from ..scene.rig.joint_record import bone_branches, control_bones, joints_of

    if not (armature := joints_of(rig)):
        return
    owners, bones = bone_branches(armature), control_bones(armature)
    selected = [bone for bone in bones if is_posing_joints(context, rig) and bone in context.selected_pose_bones]
    chosen = {*branches, *(owners[bone.name] for bone in selected if bone.name in owners)}
    wanted = [bone for bone in bones if bone in selected or (scope == "BRANCH" and owners.get(bone.name) in chosen)]
    with auto_keyed(rig):
        reset_bones(bones if scope == "ALL" else wanted)


CLASSES = (
    FISHBONE_OT_add_joints,
    FISHBONE_OT_remove_joints,
    FISHBONE_OT_follow_joints,
    FISHBONE_OT_pose_joints,
    FISHBONE_OT_switch_limb,
)
