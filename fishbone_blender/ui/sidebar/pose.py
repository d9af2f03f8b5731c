"""The Pose tab: the joints, the spine's sliders in full, keys and pose files."""

from itertools import groupby
from typing import TYPE_CHECKING, Any

from ...core import family, main_sliders
from ..editing import shown_handles
from ..joint_operators import is_posing_joints
from ..reporting import counted
from . import joints
from .branches import draw_branches
from .shape import draw_mirror
from .text import ICON_WIDTH, fit_in_a_row, panel_width
from .widgets import draw_button, draw_edit_buttons, draw_gap, draw_key_and_reset, draw_slider, enabled_if

if TYPE_CHECKING:
    from ...scene.rig.handles import BlenderRig


def draw(layout: Any, context: Any, rig: "BlenderRig") -> None:
    joints.draw_way_in(layout, context, rig)
    (joints.draw_posing if is_posing_joints(context, rig) else _draw_sliders)(layout, context, rig)
    _draw_keys(layout, context, rig)
    row = layout.row(align=True)
    row.operator("fishbone.save_pose", text="Save Pose...", icon="EXPORT")
    row.operator("fishbone.load_pose", text="Load Pose...", icon="IMPORT")


def _draw_sliders(layout: Any, context: Any, rig: "BlenderRig") -> None:
    shown = shown_handles(context, rig)
    draw_branches(layout, context, shown)
    draw_mirror(layout, context, rig)
    draw_gap(layout)
    mains, spine = main_sliders("branch")[::-1], rig.branches[shown.branches[0]]
    draw_edit_buttons(layout, context, [main.name for main in mains])
    for main in mains:
        column = layout.column(align=True)
        for is_angle, sliders in groupby(family(main), key=lambda slider: slider.unit == "angle"):
            line = column if is_angle else column.row(align=True)  # an angle is too long for half a row
            for slider in sliders:
                draw_slider(line, spine, slider)
    draw_key_and_reset(layout, context, shown)


def _draw_keys(layout: Any, context: Any, rig: "BlenderRig") -> None:
    from ...scene.posing.key_pose import pose_frames

    frames = pose_frames(rig)
    text = "Keyed on " + ", ".join(f"{frame:g}" for frame in frames) if frames else "No keys yet"
    if not fit_in_a_row([text], panel_width(context) - 2 * ICON_WIDTH):
        text = f"Keyed on {counted(len(frames), 'frame')}"
    row = enabled_if(layout, frames)
    row.label(text=text, icon="KEYFRAME", translate=False)
    draw_button(row, "fishbone.select", {"text": "", "icon": "RESTRICT_SELECT_OFF"}, handles="ALL")
