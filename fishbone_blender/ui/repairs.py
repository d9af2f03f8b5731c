"""The sidebar's warnings, and the operators behind their buttons."""

from contextlib import closing
from typing import TYPE_CHECKING, Any

import bpy

from .edit_panels import RigPanel
from .rig_change import RigChange
from .rig_operators import select_meshes, start_job
from .selection import active_rig
from .sidebar import draw_paragraph

if TYPE_CHECKING:
    from ..scene.rig.handles import BlenderRig

RERIG, REMOVE = ("fishbone.rerig", "Re-rig"), ("fishbone.remove", "Remove Rig")
CLEAR_BAKE = ("fishbone.clear_bake", "Clear Bake")
RECOMPUTE = ("fishbone.recompute_weights", "Recompute Weights")
# For each kind of problem, its operators and their labels.
REMEDIES = {
    "format": [("fishbone.rebuild", "Rebuild Rig")],
    "blender": [("fishbone.rebuild", "Rebuild Rig")],
    "handle": [("fishbone.rebuild", "Repair Handles")],
    "deleted mesh": [("fishbone.restore_meshes", "Restore Mesh"), REMOVE],
    "lost mesh": [RERIG],
    "no mesh": [REMOVE],
    "replaced": [RERIG],
    "topology": [RECOMPUTE, RERIG],
    "groups": [RECOMPUTE, RERIG],
    "moved": [RERIG, ("fishbone.rebuild", "Keep Ribs and Weights")],
    "apart": [RERIG],
    "stack": [("fishbone.restore_meshes", "Restore Modifiers")],
    "doubled": [("fishbone.restore_meshes", "Switch Them Off"), CLEAR_BAKE],
    "copy": [("fishbone.separate", "Give Copy Its Own Rig")],
    "stray": [("fishbone.separate", "Sort Out Copies")],
}


class FISHBONE_OT_rebuild(RigChange):
    bl_idname = "fishbone.rebuild"
    bl_label = "Rebuild Rig"
    bl_description = "Make the handles and hidden parts again, keeping the ribs, spine, weights, sliders and keys"
    serves_copies = True

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> None:
        from ..scene.rigging.repair import rebuild_rig

        rebuild_rig(context, rig)


class FISHBONE_OT_restore_meshes(RigChange):
    bl_idname = "fishbone.restore_meshes"
    bl_label = "Restore Meshes"
    bl_description = "Bring back this rig's deleted meshes, and put its modifiers first on each"
    serves_copies = True

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> None:
        from ..scene.rigging.repair import restore_meshes

        restore_meshes(context, rig)


class FISHBONE_OT_separate(RigChange):
    bl_idname = "fishbone.separate"
    bl_label = "Give Copy Its Own Rig"
    bl_description = (
        "Give the selected copies of a rigged mesh, or else all its copies, their own handles with the same pose "
        "and keys. Copies of handles are deleted"
    )
    serves_copies = True

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> None:
        from ..scene.rig.rest_guide import close_guide
        from ..scene.rigging.copies import delete_stray_handles, selected_copies, separate_copies

        rig.check_editable()
        copies = selected_copies(context, rig) or rig.copies()
        close_guide(context, rig)
        separate_copies(context, rig, copies)
        delete_stray_handles(rig)
        if not context.view_layer.objects.active:
            select_meshes(context, copies or rig.scene_meshes)


class FISHBONE_OT_subdivide(RigChange):
    bl_idname = "fishbone.subdivide"
    bl_label = "Subdivide and Re-rig"
    bl_description = "Add vertices so that the mesh can bend, without changing its shape, and rig it again"

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> None:
        from ..scene.rigging.repair import subdivide_meshes
        from ..scene.rigging.replace import lost_notes

        subdivide_meshes(rig)
        with closing(start_job(rig.scene_meshes, {}, rig)) as rigging:
            rigging.wait()
            for note in lost_notes(rigging.finish(context)):
                self.report({"WARNING"}, note)


class FISHBONE_PT_warnings(RigPanel):
    bl_label = "Warnings"
    bl_parent_id = "FISHBONE_PT_rig"
    bl_options = {"HIDE_HEADER"}  # so it can't be folded away, takes no room while empty, and comes first

    def draw(self, context: bpy.types.Context) -> None:
        from ..scene.rig.health import deleted_ribs, is_coarse, problems

        if not (rig := active_rig(context)):
            return
        found = problems(context, rig)
        for problem in found:
            buttons = _draw_notice(self.layout, context, problem.message, "ERROR", REMEDIES[problem.kind])
            if problem.kind == "handle" and 0 < len(deleted_ribs(rig)) < len(rig.ribs):
                buttons.operator("fishbone.delete_rib", text="Delete Ribs for Good").deleted = True
        if rig.is_baked:
            hint = "This rig is baked, so its handles and dials do not move the mesh."
            _draw_notice(self.layout, context, hint, "INFO", [CLEAR_BAKE])
        elif not found and is_coarse(rig):
            hint = "This mesh has too few vertices to bend smoothly."
            _draw_notice(self.layout, context, hint, "INFO", [("fishbone.subdivide", "Subdivide and Re-rig")])


def _draw_notice(layout: Any, context: Any, text: str, icon: str, buttons: list[tuple[str, str]]) -> Any:
    """Returns the column of the buttons."""
    box = layout.box()
    message = box.column()
    message.alert = icon == "ERROR"
    draw_paragraph(message, context, text, icon)
    column = box.column(align=True)
    for operator, label in buttons:
        column.operator(operator, text=label)
    return column


CLASSES = (
    FISHBONE_OT_rebuild,
    FISHBONE_OT_restore_meshes,
    FISHBONE_OT_separate,
    FISHBONE_OT_subdivide,
    FISHBONE_PT_warnings,
)
