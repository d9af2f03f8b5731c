"""The joints on the Pose tab."""

from typing import TYPE_CHECKING, Any

from ..joint_operators import is_posing_joints
from .widgets import TALL, draw_button, draw_gap, enabled_if

if TYPE_CHECKING:
    from ...scene.rig.handles import BlenderRig

NAME_SHARE = 0.5  # of a limb's row


def draw_way_in(layout: Any, context: Any, rig: "BlenderRig") -> None:
    from ...scene.rig.joint_record import joints_of

    row = layout.row(align=True)
    if not joints_of(rig):
        row.operator("fishbone.add_joints", icon="ARMATURE_DATA")
        return
    is_on = is_posing_joints(context, rig)
    row.operator("fishbone.pose_joints", text="Back to Handles" if is_on else "Pose Joints", icon="POSE_HLT")
    row.operator("fishbone.remove_joints", text="", icon="TRASH")


def draw_posing(layout: Any, context: Any, rig: "BlenderRig") -> None:
    """What takes the sliders' place in Pose Mode."""
    from ...scene.rig.joint_record import BLEND, ik_limbs, joints_of, tagged_bones
    from ...scene.rig.limbs import has_pairs

    armature = joints_of(rig)
    if has_pairs(rig):
        layout.prop(armature.pose, "use_mirror_x", text="Mirror Left and Right")
    bones, column = tagged_bones(armature), layout.column(align=True)
    for limb in (limb for limb in ik_limbs(armature) if limb.target in bones):
        row = column.split(factor=NAME_SHARE, align=True)
        row.label(text=limb.name, translate=False)
        for mode, blend in (("FK", 0), ("IK", 1)):
            look = {"text": mode, "depress": bones[limb.target].get(BLEND) == blend}
            draw_button(row, "fishbone.switch_limb", look, limb=limb.name, mode=mode)
    draw_gap(layout)
    row = layout.row(align=True)
    row.label(text="Reset")
    for scope in ("SELECTED", "BRANCH"):
        on_selection = enabled_if(row, context.selected_pose_bones)
        draw_button(on_selection, "fishbone.reset", {"text": scope.title()}, scope=scope)
    draw_button(row, "fishbone.reset", {"text": "All"}, scope="ALL")
    row = layout.row(align=True)
    row.scale_y = TALL
    text = "Key Pose to Start Auto Keying" if _auto_keying_waits(context, armature) else "Key Pose"
    row.operator("fishbone.key_pose", text=text, icon="KEY_HLT")


def _auto_keying_waits(context: Any, armature: Any) -> bool:
    """With Only Insert Available, as Blender 5.2 starts, its tools key no bone that has no keys yet."""
    is_on, animation = context.scene.tool_settings.use_keyframe_insert_auto, armature.animation_data
    return is_on and context.preferences.edit.use_keyframe_insert_available and not (animation and animation.action)
