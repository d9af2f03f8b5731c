"""The Motion tab: presets and dials, and folded below them pins, colliders and time."""

from typing import TYPE_CHECKING, Any

from ..editing import picked_handles
from ..motion_operators import DIALS, PRESETS
from ..reporting import counted
from ..selection import active_rig
from . import clips
from .branches import draw_branches, name_rows
from .tabs import FoldedPanel
from .text import draw_paragraph, panel_width
from .widgets import TALL, draw_button, enabled_if

if TYPE_CHECKING:
    from ...scene.rig.handles import BlenderRig

POKES_SHOWN, NOTES_SHOWN = 8, 6


def _properties(layout: Any, settings: Any, *names: str) -> None:
    column = layout.column(align=True)
    column.use_property_split = True
    for name in names:
        column.prop(settings, name)


def draw(layout: Any, context: Any, rig: "BlenderRig") -> None:
    from ...scene.data.animation import keyed_curves
    from ...scene.motion.settings import motion_cache, motion_settings
    from ...scene.motion.softness import is_soft
    from ...scene.rig.carriers import is_on_bones

    if not any(rig.meshes):
        return
    clips.draw(layout, rig)
    settings, moving = motion_settings(rig), bool(motion_cache(rig))
    row = layout.row(align=True)
    row.scale_y = TALL
    for name, label, _ in PRESETS:
        look = {"text": label, "depress": name == (settings.preset if moving else "OFF")}
        draw_button(row, "fishbone.preset", look, name=name)
    _properties(enabled_if(layout, moving), settings, "stiffness", "damping", "droop", "inertia", "wind", "turbulence")
    layout.operator("fishbone.poke", icon="FORCE_FORCE")
    _draw_soft(layout, context, rig, moving)
    if moving:
        _draw_state(layout, context)
        is_keyed = is_on_bones(rig) or any(keyed_curves(mesh) for mesh in rig.meshes if mesh)
        if not any(map(is_soft, filter(None, rig.branches))):
            draw_paragraph(layout, context, "All branches are firm. Click those that should follow through.", "INFO")
        elif not (settings.wind or settings.droop or settings.pokes or is_keyed):
            draw_paragraph(layout, context, "Key the object or its pose, or poke it, then press Play.", "INFO")
        _draw_pokes(layout, settings.pokes)


def _draw_soft(layout: Any, context: Any, rig: "BlenderRig", moving: bool) -> None:
    """A switch for each branch that has a button, and one for the selection if some have none."""
    from ...scene.motion.softness import is_soft

    column, names, handles = layout.column(align=True), rig.branch_names, rig.branches
    column.enabled = moving
    column.label(text="Soft Branches")
    rows = name_rows(rig.rest_branches, panel_width(context))
    for indices in rows:
        row = column.row(align=True)
        for index in indices:
            look = {"text": names[index], "depress": moving and bool(handles[index]) and is_soft(handles[index])}
            draw_button(row, "fishbone.soften", {"translate": False, **look}, branch=index, action="TOGGLE")
    if sum(map(len, rows)) < len(names):
        row = enabled_if(column, picked_handles(context, rig).branches)
        for action, label in (("SOFT", "Selected Soft"), ("FIRM", "Selected Firm")):
            draw_button(row, "fishbone.soften", {"text": label}, action=action)


def _draw_state(layout: Any, context: Any) -> None:
    from ...scene.motion.cache import motion_problem, unforeseen_motion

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


class MotionPanel(FoldedPanel):
    """Greyed out while motion is off."""

    tabs = ("MOTION",)

    def draw(self, context: Any) -> None:
        from ...scene.motion.settings import motion_cache, motion_settings

        if any((rig := active_rig(context)).meshes):
            self.layout.enabled = bool(motion_cache(rig))
            self.draw_settings(self.layout, context, rig, motion_settings(rig))

    def draw_settings(self, layout: Any, context: Any, rig: "BlenderRig", settings: Any) -> None:
        raise NotImplementedError


class FISHBONE_PT_motion_branch(MotionPanel):
    bl_label = "Branch and Pins"

    def draw_settings(self, layout: Any, context: Any, rig: "BlenderRig", settings: Any) -> None:
        from ...scene.motion.settings import OVERRIDES, pin_places

        picked = picked_handles(context, rig)
        draw_branches(layout, context, picked)
        handle = rig.branches[picked.branches[0]] if picked.branches else None
        column = layout.column(align=True)
        for dial, label, _ in DIALS:
            row, key = enabled_if(column, handle), OVERRIDES[dial.lower()]
            if is_own := bool(handle) and key in handle:
                row.prop(handle, f'["{key}"]', text=label)
            look = {"text": "", "icon": "X"} if is_own else {"text": f"Own {label}", "icon": "ADD"}
            draw_button(row, "fishbone.override", look, dial=dial, clear=is_own)
        row = layout.row(align=True)
        for action, label in (("PIN", "Pin"), ("UNPIN", "Unpin"), ("CLEAR", "Unpin All")):
            draw_button(row, "fishbone.pin", {"text": label}, action=action)
        layout.label(text=counted(sum(map(len, pin_places(rig))), "pinned point"), icon="PINNED")


class FISHBONE_PT_motion_scene(MotionPanel):
    bl_label = "Wind and Colliders"

    def draw_settings(self, layout: Any, context: Any, rig: "BlenderRig", settings: Any) -> None:
        from ...scene.motion.force_fields import ignored_fields

        _properties(layout, settings, "natural_air")
        _properties(enabled_if(layout, settings.natural_air), settings, "flutter", "trunk", "gust_speed", "seed")
        _properties(layout, settings, "wind_direction", "fields")
        for index, collider in enumerate(settings.colliders):
            row, obj = layout.row(align=True), collider.object
            row.label(text=obj.name if obj and obj.users_collection else "Deleted", translate=False)
            row.prop(collider, "shape", text="")
            if collider.shape == "PLANE":
                row.prop(collider, "flip", text="", icon="ARROW_LEFTRIGHT")
            draw_button(row, "fishbone.remove_collider", {"text": "", "icon": "X"}, index=index)
        layout.operator("fishbone.add_collider", icon="ADD")
        for note in ignored_fields(context.scene, settings.natural_air)[:NOTES_SHOWN] if settings.fields else ():
            draw_paragraph(layout, context, note, "INFO")


class FISHBONE_PT_motion_time(MotionPanel):
    bl_label = "Start and Loop"

    def draw_settings(self, layout: Any, context: Any, rig: "BlenderRig", settings: Any) -> None:
        _properties(layout, settings, "start", "preroll", "loop")
        _properties(enabled_if(layout, settings.loop), settings, "end")


class FISHBONE_PT_motion_advanced(MotionPanel):
    bl_label = "Advanced"

    def draw_settings(self, layout: Any, context: Any, rig: "BlenderRig", settings: Any) -> None:
        from ...core import FACTORS

        layout.prop(settings, "solver")
        column = layout.column(align=True)  # not split, since their names are too long for that
        for name in FACTORS:
            column.prop(settings, name)
        layout.operator("fishbone.update_simulation", icon="FILE_REFRESH")


CLASSES = (
    *(FISHBONE_PT_motion_branch, FISHBONE_PT_motion_scene),
    *(FISHBONE_PT_motion_time, FISHBONE_PT_motion_advanced),
)
