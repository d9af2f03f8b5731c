"""The sidebar's panels for posing: the whole pose, the branches by name, and the selected ribs and spine."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Final

import bpy
from bpy.props import BoolProperty, FloatProperty, IntProperty, PointerProperty

from ..core import Slider, family, main_sliders
from ..scene.rig.sliders import RIB_SLIDERS, property_name, property_path
from .editing import Picked, picked_handles, with_properties
from .primitive_operators import THICKNESS
from .reporting import counted
from .selection import active_rig
from .sidebar import SidebarPanel, draw_button, draw_paragraph

if TYPE_CHECKING:
    from ..scene.rig.handles import BlenderRig

FRAMES_SHOWN, KINDS_SHOWN, LIST_ROWS, BUTTONS_IN_ROW = 6, 6, 7, 3
RIB_ICON: Final = "CURVE_NCIRCLE"
SPINE_ICON: Final = "CURVE_PATH"


def _picked(context: Any) -> Picked | None:
    rig = active_rig(context)
    return picked_handles(context, rig) if rig else None


def _spine(picked: Picked | None) -> Any:
    """The spine handle of the branch that the selection is on."""
    return picked.rig.branches[picked.branches[0]] if picked and picked.branches else None


def _listed_row(_: Any) -> int:
    spine = _spine(_picked(bpy.context))
    return bpy.context.scene.objects.find(spine.name) if spine else -1


@with_properties(
    mirror=BoolProperty(name="Mirror", description="Let the buttons below edit both sides of a pair"),
    row=IntProperty(name="Branch", description="The selected branch", get=_listed_row, set=lambda _, row: None),
)
class FishboneEditing(bpy.types.PropertyGroup):
    pass


def _thickness(rib: Any) -> float:
    return (abs(rib.scale.x) + abs(rib.scale.y)) / 2


def _set_thickness(active: Any, value: float) -> None:
    picked = _picked(bpy.context)
    ribs = picked.rig.ribs if picked else []
    for rib in {active, *(ribs[index] for index in (picked.ribs if active in ribs else ()))}:
        rib.scale = rib.scale * (value / _thickness(rib)) if _thickness(rib) else (value,) * 3


def register_properties() -> None:
    types: Any = bpy.types
    types.WindowManager.fishbone_editing = PointerProperty(type=FishboneEditing)
    # On the object, so that dragging it is an undo step. It stores nothing: the rib's scale is what is keyed.
    types.Object.fishbone_thickness = FloatProperty(
        name="Thickness",
        description="Scales all selected ribs evenly, as a multiple of their size at rest",
        default=1,
        get=_thickness,
        set=_set_thickness,
        options=set(),
        **THICKNESS,
    )


def unregister_properties() -> None:
    types: Any = bpy.types
    del types.WindowManager.fishbone_editing, types.Object.fishbone_thickness


def _edit_buttons(layout: Any, context: Any, *rows: Sequence[str]) -> None:
    column = layout.column(align=True)
    for names in rows:
        row = column.row(align=True)
        for name in names:
            row.operator(f"fishbone.{name}").mirror = context.window_manager.fishbone_editing.mirror


def _sliders(layout: Any, handle: Any, main: Slider) -> None:
    layout.use_property_split = True
    column = layout.column(align=True)
    present = [slider for slider in family(main) if property_name(slider) in handle]
    for slider in present:
        column.prop(handle, property_path(slider), text=slider.title)
    if present != family(main):
        column.operator("fishbone.upgrade", text=f"Add {main.title} Sliders", icon="ADD")


class RigPanel(SidebarPanel):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return active_rig(context) is not None


class FISHBONE_PT_pose(RigPanel):
    bl_label = "Pose"

    def draw(self, context: bpy.types.Context) -> None:
        from ..scene.posing.key_pose import pose_frames

        layout, rig = self.layout, active_rig(context)
        row = layout.row(align=True)
        row.scale_y = 1.3
        row.operator("fishbone.key_pose", icon="KEY_HLT")
        shown = not (rig.collection and rig.collection.hide_viewport)
        row.operator("fishbone.toggle_handles", text="Handles", icon="HIDE_OFF" if shown else "HIDE_ON", depress=shown)
        if frames := pose_frames(rig):
            listed = ", ".join(f"{frame:g}" for frame in frames[:FRAMES_SHOWN]) + "…" * (len(frames) > FRAMES_SHOWN)
            row = layout.row()
            row.label(text=f"Keyed on {listed}", icon="KEYFRAME", translate=False)
            draw_button(row, "fishbone.select", {"text": "", "icon": "RESTRICT_SELECT_OFF"}, handles="ALL")
        row = layout.row(align=True)
        row.label(text="Reset")
        on_selection = row.row(align=True)
        on_selection.enabled = bool(picked_handles(context, rig).branches)
        draw_button(on_selection, "fishbone.reset", {"text": "Selected"}, scope="SELECTED")
        draw_button(on_selection, "fishbone.reset", {"text": "Branch"}, scope="BRANCH")
        draw_button(row, "fishbone.reset", {"text": "All"}, scope="ALL")
        row = layout.row(align=True)
        row.operator("fishbone.save_pose", text="Save Pose...", icon="EXPORT")
        row.operator("fishbone.load_pose", text="Load Pose...", icon="IMPORT")


class FISHBONE_UL_branches(bpy.types.UIList):
    """Lists the scene's objects, filtered down to the spine of the active rig."""

    def draw_item(
        self,
        context: Any,
        layout: Any,
        data: Any,
        item: Any,
        icon: Any,
        active_data: Any,
        active_property: Any,
        index: Any = 0,
        flt_flag: Any = 0,
    ) -> None:
        rig = active_rig(context)
        branch = rig.branches.index(item)
        row = layout.row(align=True)
        # Buttons, because selecting must be an undo step for a redo panel to find the same selection.
        name = {"text": rig.branch_names[branch], "icon": SPINE_ICON, "emboss": False, "translate": False}
        draw_button(row, "fishbone.select", name, branch=branch, handles="SPINE")
        draw_button(row, "fishbone.select", {"text": "", "icon": RIB_ICON}, branch=branch, handles="RIBS")

    def filter_items(self, context: Any, data: Any, property: Any) -> Any:
        rig, sought = active_rig(context), self.filter_name.lower()
        named = zip(rig.branches, rig.branch_names, strict=True)
        shown = {handle for handle, name in named if sought in name.lower()}
        objects = getattr(data, property)
        order: Any = bpy.types.UI_UL_list.sort_items_by_name(objects) if self.use_filter_sort_alpha else []
        return [self.bitflag_filter_item * (obj in shown) for obj in objects], order


class FISHBONE_PT_branches(RigPanel):
    bl_label = "Branches"

    def draw(self, context: Any) -> None:
        from ..scene.rig.limbs import has_pairs

        layout, rig, editing = self.layout, active_rig(context), context.window_manager.fishbone_editing
        rows = min(len(rig.branches), LIST_ROWS)
        layout.template_list("FISHBONE_UL_branches", "", context.scene, "objects", editing, "row", rows=rows)
        _draw_kinds(layout, rig)
        if has_pairs(rig):
            row = layout.row()
            row.prop(editing, "mirror")
            row.operator("fishbone.mirror", icon="MOD_MIRROR")
        if not picked_handles(context, rig).branches:
            draw_paragraph(layout, context, "Click a name to bend that branch, or its ring to reshape it.", "INFO")


def _draw_kinds(layout: Any, rig: "BlenderRig") -> None:
    from ..scene.rig.limbs import branches_by_kind

    grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
    for kind, branches in list(branches_by_kind(rig).items())[:KINDS_SHOWN]:
        word = kind.replace("_", " ").title()
        plural = word[:-1] + "ies" if word == "Body" else word + "es" if word.endswith(("ch", "s")) else ""
        look = {"text": counted(len(branches), word, plural), "icon": RIB_ICON, "translate": False}
        draw_button(grid, "fishbone.select", look, kind=kind, handles="RIBS")


class FISHBONE_PT_ribs(SidebarPanel):
    bl_label = "Ribs"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        picked = _picked(context)
        return bool(picked and picked.ribs_or_limbs)

    def draw(self, context: bpy.types.Context) -> None:
        layout, picked = self.layout, _picked(context)
        ribs = picked.ribs_or_limbs
        row = layout.row()
        title = picked.rig.rib_names[ribs[0]] if len(ribs) == 1 else counted(len(ribs), "rib")
        row.label(text=title, icon=RIB_ICON, translate=False)
        draw_button(row, "fishbone.select", {"text": "Whole Limb"}, handles="RIBS")
        _edit_buttons(layout, context, ("scale", "scale_axes"), ("translate", "rotate"), ("drag", "reshape"))
        if picked.ribs:
            layout.use_property_split = True
            layout.prop(picked.rig.ribs[ribs[0]], "fishbone_thickness")


class FISHBONE_PT_rib_sliders(SidebarPanel):
    bl_label = "Active Rib"
    bl_parent_id = "FISHBONE_PT_ribs"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        picked = _picked(context)
        return bool(picked and picked.ribs)

    def draw(self, context: bpy.types.Context) -> None:
        layout, picked = self.layout, _picked(context)
        rib = picked.rig.ribs[picked.ribs[0]]
        layout.use_property_split = True
        rotation = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}
        for channel in ("scale", "location", rotation.get(rib.rotation_mode, "rotation_euler")):
            layout.prop(rib, channel, text=channel.split("_")[0].title())
        for main in main_sliders("rib"):
            if main.name in RIB_SLIDERS:
                column = layout.column()
                column.active = main.edit != "Reshape" or bool(picked.rig.record["rib_closed"][picked.ribs[0]])
                _sliders(column, rib, main)


class FISHBONE_PT_spine(SidebarPanel):
    bl_label = "Spine"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(_spine(_picked(context)))

    def draw(self, context: bpy.types.Context) -> None:
        layout, picked = self.layout, _picked(context)
        spine, others = _spine(picked), len(picked.branches) - 1
        title = picked.rig.branch_names[picked.branches[0]] + f" and {others} more" * bool(others)
        layout.label(text=title, icon=SPINE_ICON, translate=False)
        mains = main_sliders("branch")[::-1]  # the last to act is on top, as Bend is
        names = [main.name for main in mains]
        _edit_buttons(
            layout, context, *(names[at : at + BUTTONS_IN_ROW] for at in range(0, len(names), BUTTONS_IN_ROW))
        )
        for main in mains:
            _sliders(layout, spine, main)


CLASSES = (
    *(FishboneEditing, FISHBONE_UL_branches, FISHBONE_PT_pose, FISHBONE_PT_branches),
    *(FISHBONE_PT_ribs, FISHBONE_PT_rib_sliders, FISHBONE_PT_spine),
)
