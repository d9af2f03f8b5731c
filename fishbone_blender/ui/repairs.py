"""The operators behind the buttons of the sidebar's warnings."""

from contextlib import closing
from typing import TYPE_CHECKING

import bpy

from ..scene.data.steps import Steps
from .rig_change import RigChange
from .rig_operators import select_meshes, start_job

if TYPE_CHECKING:
    from ..scene.rig.handles import BlenderRig


class FISHBONE_OT_rebuild(RigChange):
    bl_idname = "fishbone.rebuild"
    bl_label = "Rebuild Rig"
    bl_description = "Make the handles and hidden parts again, keeping the ribs, spine, weights, sliders and keys"
    serves_copies = True

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> Steps[None]:
        from ..scene.rigging.repair import rebuild_rig

        yield from rebuild_rig.steps(context, rig)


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
        "and keys. Unchanged copies of handles are deleted"
    )
    serves_copies = True

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> Steps[None]:
        from ..scene.rig.rest_guide import close_guide
        from ..scene.rigging.belongings import sort_out_strays
        from ..scene.rigging.copies import selected_copies, separate_copies

        rig.check_editable()
        copies = selected_copies(context, rig) or rig.copies()
        close_guide(context, rig)
        yield from separate_copies.steps(context, rig, copies)
        sort_out_strays(rig)
        if not context.view_layer.objects.active:
            select_meshes(context, copies or rig.scene_meshes)


class FISHBONE_OT_subdivide(RigChange):
    bl_idname = "fishbone.subdivide"
    bl_label = "Subdivide and Re-rig"
    bl_description = "Add vertices so that the mesh can bend, without changing its shape, and rig it again"

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> Steps[None]:
        from ..scene.rigging.repair import subdivide_meshes
        from ..scene.rigging.replace import lost_notes

        with subdivide_meshes(rig), closing(start_job(rig.scene_meshes, {}, rig)) as rigging:
            for note in lost_notes((yield from rigging.steps(context))):
                self.report({"WARNING"}, note)


CLASSES = (
    FISHBONE_OT_rebuild,
    FISHBONE_OT_restore_meshes,
    FISHBONE_OT_separate,
    FISHBONE_OT_subdivide,
)
