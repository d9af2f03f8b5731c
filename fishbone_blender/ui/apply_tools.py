"""Apply, and Add as Shape Key."""

from typing import TYPE_CHECKING

import bpy

from ..scene.data.steps import Steps
from .rig_change import RigChange
from .rig_operators import select_meshes

if TYPE_CHECKING:
    from ..scene.rig.handles import BlenderRig


class FISHBONE_OT_apply(RigChange):
    bl_idname = "fishbone.apply"
    bl_label = "Apply"
    bl_description = "Make the pose the mesh's own shape and remove the rig. Shape keys and other modifiers stay"

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> Steps[None]:
        from ..scene.output.apply import apply_rig

        meshes = rig.scene_meshes
        for note in (yield from apply_rig.steps(context, rig)):
            self.report({"WARNING"}, note)
        select_meshes(context, meshes)


class FISHBONE_OT_add_shape_key(RigChange):
    bl_idname = "fishbone.add_shape_key"
    bl_label = "Add as Shape Key"
    bl_description = "Move the pose into a new shape key, and put the handles back at rest unless the rig is animated"

    name: bpy.props.StringProperty(name="Name", description="The new shape key's name", default="Fishbone")  # type: ignore[valid-type]

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> Steps[None]:
        from ..scene.output.apply import add_pose_as_shape_key

        if (yield from add_pose_as_shape_key.steps(context, rig, self.name)):
            self.report({"INFO"}, "The pose is now a shape key, and the handles are at rest")
        else:
            self.report({"INFO"}, "Added a shape key with value 0, since the animated rig still gives this pose")


CLASSES = (FISHBONE_OT_apply, FISHBONE_OT_add_shape_key)
