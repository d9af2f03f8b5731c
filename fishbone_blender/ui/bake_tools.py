"""Bake and Clear Bake."""

from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty

from ..scene.data.steps import Steps, on_failure
from .editing import with_properties
from .frame_range import FRAMES, given_frames, scene_range
from .handle_operators import toggle_handles
from .reporting import allowed_unless
from .rig_change import RigChange
from .selection import active_rig

if TYPE_CHECKING:
    from ..scene.rig.handles import BlenderRig

HID_HANDLES = "hid_handles"  # in the first mesh's record of its bake
MODES = [
    ("SHAPE_KEYS", "Bake to Shape Keys", "One shape key for each frame, exactly as the rig plays"),
    ("COMPACT", "Bake Compact", "A few shape keys that are mixed on each frame. The error is reported"),
    ("ARMATURE", "Bake to Armature", "Keyed bones, and shape keys for the rest. A character keeps its own bones"),
]


@with_properties(
    **FRAMES,
    mode=EnumProperty(name="Mode", items=MODES, options={"SKIP_SAVE"}),
    max_keys=IntProperty(name="Most Keys", description="For a compact bake", default=10, min=2, options={"SKIP_SAVE"}),
    all_clips=BoolProperty(
        name="All Clips",
        description="For a character's own armature: bake each of its clips, and not only what plays",
        default=True,
        options={"SKIP_SAVE"},
    ),
)
class FISHBONE_OT_bake(RigChange):
    bl_idname = "fishbone.bake"
    bl_label = "Bake"
    bl_description = "Store the edits, keys and simulation of a range of frames in the mesh, and switch the rig off"
    serves_overrides = True

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        if properties.mode == "ARMATURE" and not properties.all_clips:
            return "Bake onto the character's own bones only what plays now, and leave its other clips as they are"
        return next(text for mode, _, text in MODES if mode == properties.mode)

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> Steps[None]:
        from ..scene.output.bake import bake_steps
        from ..scene.rig.bake_record import bake_of

        given: Any = self.properties
        frames = given_frames(given, *scene_range(context.scene))
        had_hidden = _has_hidden_handles(rig)
        # They will move nothing, and take most of each frame's time.
        if hides := bool(rig.collection and rig.collection.is_editable and not rig.hides_handles):
            toggle_handles(context, rig)
        with on_failure(lambda: toggle_handles(context, rig) if hides else None):
            summary = yield from bake_steps(context, rig, frames, given.mode, given.max_keys, given.all_clips)
        bake_of(rig.meshes[0])[HID_HANDLES] = had_hidden or hides
        self.report({"WARNING" if bake_of(rig.meshes[0])["notes"] else "INFO"}, summary)


class FISHBONE_OT_clear_bake(RigChange):
    bl_idname = "fishbone.clear_bake"
    bl_label = "Clear Bake"
    bl_description = "Remove the baked shape keys and armature, and let the rig move the mesh again"
    serves_overrides = True

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return RigChange.poll.__func__(cls, context) and allowed_unless(  # type: ignore[attr-defined]
            cls, "" if active_rig(context).is_baked else "This rig is not baked"
        )

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> None:
        from ..scene.output.bake import clear_bake

        had_hidden = _has_hidden_handles(rig)
        clear_bake(rig)
        if had_hidden:
            toggle_handles(context, rig)


def _has_hidden_handles(rig: "BlenderRig") -> bool:
    """Whether they are hidden because of the bake."""
    from ..scene.rig.bake_record import bake_of

    return rig.hides_handles and any(bake.get(HID_HANDLES) for bake in filter(None, map(bake_of, rig.scene_meshes)))


CLASSES = (FISHBONE_OT_bake, FISHBONE_OT_clear_bake)
