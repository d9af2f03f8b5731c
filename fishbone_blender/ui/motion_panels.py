"""The sidebar's Motion panel."""

from typing import Any

import bpy

from .edit_panels import SPINE_ICON, RigPanel
from .editing import picked_handles
from .motion_operators import DIALS, PRESETS
from .reporting import counted
from .selection import active_rig
from .sidebar import SidebarPanel, draw_button, draw_paragraph

POKES_SHOWN = 8


def _settings(context: Any) -> Any:
    """Those of the active rig, while its motion is on."""
    if not (rig := active_rig(context)) or not any(rig.meshes):
        return None
    from ..scene.motion.settings import motion_cache, motion_settings

    return motion_settings(rig) if motion_cache(rig) else None


def _properties(layout: Any, settings: Any, *names: str) -> None:
    column = layout.column(align=True)
    column.use_property_split = True
    for name in names:
        column.prop(settings, name)


class FISHBONE_PT_motion(RigPanel):
    bl_label = "Motion"

    def draw(self, context: Any) -> None:
        layout, settings = self.layout, _settings(context)
        row = layout.row(align=True)
        row.scale_y = 1.3
        for name, label, _ in PRESETS:
            look = {"text": label, "depress": name == (settings.preset if settings else "OFF")}
            draw_button(row, "fishbone.preset", look, name=name)
        layout.operator("fishbone.poke", icon="FORCE_FORCE")
        if settings:
            _draw_state(layout, context)
            _properties(layout, settings, "stiffness", "damping", "droop", "inertia", "wind", "turbulence")
            if not (settings.wind or settings.droop or settings.pokes):
                draw_paragraph(layout, context, "Key the object or its pose, or poke it, then press Play.", "INFO")
            _draw_pokes(layout, settings.pokes)


def _draw_state(layout: Any, context: Any) -> None:
    from ..scene.motion.cache import motion_problem, unforeseen_motion

    rig = active_rig(context)
    if problem := motion_problem(rig):
        draw_paragraph(layout.box(), context, problem, "ERROR")
    reason, stepped = unforeseen_motion(rig)
    if reason:
        box = layout.box()
        advice = "Update again after changing that." if stepped else "The motion ignores that until you update."
        draw_paragraph(box, context, f"{reason}. {advice}", "INFO" if stepped else "ERROR")
        box.operator("fishbone.update_simulation", icon="FILE_REFRESH")


def _draw_pokes(layout: Any, pokes: Any) -> None:
    for index, poke in list(enumerate(pokes))[-POKES_SHOWN:]:
        row = layout.row(align=True)
        row.prop(poke, "frame", text="Poke on Frame")
        draw_button(row, "fishbone.clear_pokes", {"text": "", "icon": "X"}, index=index)
    if len(pokes) > 1:
        layout.operator("fishbone.clear_pokes", icon="TRASH")


class MotionPanel(SidebarPanel):
    bl_parent_id = "FISHBONE_PT_motion"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return _settings(context) is not None


class FISHBONE_PT_motion_branch(MotionPanel):
    bl_label = "Branch and Pins"

    def draw(self, context: Any) -> None:
        from ..scene.motion.settings import OVERRIDES, pin_places

        layout, rig = self.layout, active_rig(context)
        branches = picked_handles(context, rig).branches
        if branches and (handle := rig.branches[branches[0]]):
            layout.label(text=rig.branch_names[branches[0]], icon=SPINE_ICON, translate=False)
            column = layout.column(align=True)
            for dial, label, _ in DIALS:
                row, key = column.row(align=True), OVERRIDES[dial.lower()]
                if key in handle:
                    row.prop(handle, f'["{key}"]', text=label)
                look = {"text": "", "icon": "X"} if key in handle else {"text": f"Own {label}", "icon": "ADD"}
                draw_button(row, "fishbone.override", look, dial=dial, clear=key in handle)
        else:
            draw_paragraph(layout, context, "Select a branch to give it dials of its own, or ribs to pin.", "INFO")
        row = layout.row(align=True)
        for action, label in (("PIN", "Pin"), ("UNPIN", "Unpin"), ("CLEAR", "Unpin All")):
            draw_button(row, "fishbone.pin", {"text": label}, action=action)
        layout.label(text=counted(sum(map(len, pin_places(rig))), "pinned point"), icon="PINNED")


class FISHBONE_PT_motion_scene(MotionPanel):
    bl_label = "Wind and Colliders"

    def draw(self, context: Any) -> None:
        layout, settings = self.layout, _settings(context)
        _properties(layout, settings, "wind_direction", "fields")
        for index, collider in enumerate(settings.colliders):
            row, obj = layout.row(align=True), collider.object
            row.label(text=obj.name if obj and obj.users_collection else "Deleted", translate=False)
            row.prop(collider, "shape", text="")
            if collider.shape == "PLANE":
                row.prop(collider, "flip", text="", icon="ARROW_LEFTRIGHT")
            draw_button(row, "fishbone.remove_collider", {"text": "", "icon": "X"}, index=index)
        layout.operator("fishbone.add_collider", icon="ADD")


class FISHBONE_PT_motion_time(MotionPanel):
    bl_label = "Start and Loop"

    def draw(self, context: Any) -> None:
        settings = _settings(context)
        _properties(self.layout, settings, "start", "preroll", "loop", *["end"] * settings.loop)


class FISHBONE_PT_motion_advanced(MotionPanel):
    bl_label = "Advanced"

    def draw(self, context: Any) -> None:
        from ..core import FACTORS

        _properties(self.layout, _settings(context), "solver", *FACTORS)
        self.layout.operator("fishbone.update_simulation", icon="FILE_REFRESH")


CLASSES = (
    *(FISHBONE_PT_motion, FISHBONE_PT_motion_branch, FISHBONE_PT_motion_scene),
    *(FISHBONE_PT_motion_time, FISHBONE_PT_motion_advanced),
)
