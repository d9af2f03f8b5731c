"""Bake, Clear Bake and Export."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty

from ..scene.data.steps import Steps
from .editing import with_properties
from .reporting import Outcome, allowed_unless
from .rig_change import RigChange
from .selection import active_rig

if TYPE_CHECKING:
    from ..scene.rig.handles import BlenderRig

FRAME: dict[str, Any] = {"min": -1_048_574, "max": 1_048_574, "options": {"SKIP_SAVE"}}
FRAMES = {
    "frame_start": IntProperty(name="First Frame", description="By default the scene's", **FRAME),
    "frame_end": IntProperty(name="Last Frame", description="By default the scene's", **FRAME),
}
MODES = [
    ("SHAPE_KEYS", "Bake to Shape Keys", "One shape key for each frame, exactly as the rig plays"),
    ("COMPACT", "Bake Compact", "A few shape keys that are mixed on each frame. The error is reported"),
    ("ARMATURE", "Bake to Armature", "Keyed bones, and shape keys for the rest. A character keeps its own bones"),
]
FORMATS = [("GLB", "GLB", "Binary glTF"), ("FBX", "FBX", "Autodesk FBX")]


def _frames(given: Any, start: int, end: int) -> range:
    """The operator's frames, or these where it was given none."""
    start = given.frame_start if given.is_property_set("frame_start") else start
    return range(start, (given.frame_end if given.is_property_set("frame_end") else end) + 1)


def _scene_range(scene: Any) -> tuple[int, int]:
    if scene.use_preview_range:
        return scene.frame_preview_start, scene.frame_preview_end
    return scene.frame_start, scene.frame_end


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
        frames = _frames(given, *_scene_range(context.scene))
        summary = yield from bake_steps(context, rig, frames, given.mode, given.max_keys, given.all_clips)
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

        clear_bake(rig)


@with_properties(
    **FRAMES,
    filepath=StringProperty(name="File", subtype="FILE_PATH", options={"SKIP_SAVE"}),
    file_format=EnumProperty(name="Format", description="For a file name without a suffix", items=FORMATS),
    filter_glob=StringProperty(default="*.glb;*.fbx", options={"HIDDEN"}),
    check_existing=bpy.props.BoolProperty(default=True, options={"HIDDEN"}),
)
class FISHBONE_OT_export(RigChange):
    bl_idname = "fishbone.export"
    bl_label = "Export"
    bl_description = "Write the meshes and their motion for a game engine: a skin, and shape keys for what the ribs do"
    bl_options = {"REGISTER"}
    serves_overrides = True

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        given: Any = self.properties
        if given.is_property_set("filepath"):
            return RigChange.invoke(self, context, event)
        rig = active_rig(context)
        frames = self._range(context, rig)
        name = bpy.path.clean_name(next((obj.name for obj in rig.scene_meshes), "Fishbone"))
        given.filepath, given.frame_start = f"{name}.{given.file_format.lower()}", frames.start
        given.frame_end, self._is_in_dialog = frames.stop - 1, True
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def draw(self, context: bpy.types.Context) -> None:
        for name in FRAMES:
            self.layout.prop(self.properties, name)

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> Steps[None]:
        from ..scene.output.export import export_steps

        given: Any = self.properties
        path = Path(bpy.path.abspath(given.filepath))
        if bpy.path.basename(given.filepath) and not path.suffix:
            path = path.with_suffix(f".{given.file_format.lower()}")
        names = yield from export_steps(context, rig, self._range(context, rig), path)
        self.report({"INFO"}, f"Exported {path.name}")
        if names:
            self.report(
                {"WARNING"},
                f"Exported without {', '.join(names)}; their result changes with time or pose",
            )

    def _range(self, context: bpy.types.Context, rig: "BlenderRig") -> range:
        from ..scene.rig.bake_record import bake_of

        bake: Any = next(filter(None, map(bake_of, rig.scene_meshes)), {})
        start, end = _scene_range(context.scene)
        return _frames(self.properties, bake.get("start", start), bake.get("end", end))


CLASSES = (FISHBONE_OT_bake, FISHBONE_OT_clear_bake, FISHBONE_OT_export)
