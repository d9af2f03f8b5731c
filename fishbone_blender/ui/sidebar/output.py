"""The Output tab: bakes, exports, Apply and variants."""

from typing import TYPE_CHECKING, Any

from ..bake_tools import MODES
from ..export_tools import FORMATS
from .text import draw_paragraph
from .widgets import TALL, draw_button

if TYPE_CHECKING:
    from ...scene.rig.handles import BlenderRig

MODE_ICONS = {"SHAPE_KEYS": "SHAPEKEY_DATA", "COMPACT": "PACKAGE", "ARMATURE": "ARMATURE_DATA"}


def draw(layout: Any, context: Any, rig: "BlenderRig") -> None:
    from ...scene.output.bake import bake_summary
    from ...scene.output.takes import skeletons_of

    row, stem = layout.row(align=True), "frame_preview" if context.scene.use_preview_range else "frame"
    row.prop(context.scene, f"{stem}_start", text="Start")
    row.prop(context.scene, f"{stem}_end", text="End")
    row = layout.row(align=True)
    row.scale_y = TALL
    for file_format, label, _ in FORMATS:
        draw_button(row, "fishbone.export", {"text": f"Export {label}", "icon": "EXPORT"}, file_format=file_format)
    column = layout.column(align=True)
    for mode, label, _ in MODES:
        draw_button(column, "fishbone.bake", {"text": label, "icon": MODE_ICONS[mode]}, mode=mode)
    if skeletons_of(rig):
        only = {"text": "Bake Only This Clip", "icon": "ACTION"}
        draw_button(column, "fishbone.bake", only, mode="ARMATURE", all_clips=False)
    column.operator("fishbone.clear_bake", icon="X")
    column = layout.column(align=True)
    column.label(text="Keep this pose")
    column.operator("fishbone.add_shape_key", icon="SHAPEKEY_DATA")
    column.operator("fishbone.apply", icon="CHECKMARK")
    column = layout.column(align=True)
    column.label(text="Copies")
    column.operator("fishbone.make_variants", icon="DUPLICATE")
    column.operator("fishbone.scatter", icon="OUTLINER_OB_POINTCLOUD")
    if summary := bake_summary(rig.meshes):
        draw_paragraph(layout.box(), context, summary, "CHECKMARK")
