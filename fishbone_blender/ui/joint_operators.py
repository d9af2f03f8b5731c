"""Add, pose, mend and remove the joints."""

from typing import TYPE_CHECKING, Any

from .rig_change import RigChange
from .rig_operators import select_meshes

if TYPE_CHECKING:
    from ..scene.rig.handles import BlenderRig


class FISHBONE_OT_add_joints(RigChange):
    bl_idname = "fishbone.add_joints"
    bl_label = "Add Joints"
    bl_description = (
        "Add an armature that poses the rig like a character, with IK on legs and arms. "
        "Joints that it has already are put back on the spine, and keep their keys"
    )

    def change(self, context: Any, rig: "BlenderRig") -> None:
        from ..core import FishboneError
        from ..scene.rig.health import check_sound
        from ..scene.rig.rest_guide import is_editing_rest
        from ..scene.rigging.joints import add_joints

        check_sound(context, rig)
        if is_editing_rest(rig):
            raise FishboneError("Edit Rest is going on; finish or cancel it first.")
        for note in add_joints(context, rig):
            self.report({"WARNING"}, note)


class FISHBONE_OT_remove_joints(RigChange):
    bl_idname = "fishbone.remove_joints"
    bl_label = "Remove Joints"
    bl_description = "Delete the joints, with their pose and keys. Ribs, sliders and motion stay"

    def change(self, context: Any, rig: "BlenderRig") -> None:
        from ..scene.rigging.joints import remove_joints

        for note in remove_joints(rig):
            self.report({"WARNING"}, note)
        select_meshes(context, rig.scene_meshes)


CLASSES = (FISHBONE_OT_add_joints, FISHBONE_OT_remove_joints)
