"""Export, and its choices in the file browser."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, CollectionProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from ..scene.data.steps import Steps
from .editing import with_properties
from .frame_range import FRAMES, given_frames, scene_range
from .reporting import Outcome, counted
from .rig_change import RigChange
from .selection import active_rig

if TYPE_CHECKING:
    from ..scene.output.exporting.export import Exported
    from ..scene.output.takes import Take
    from ..scene.rig.handles import BlenderRig

FORMATS = [("GLB", "GLB", "Binary glTF"), ("FBX", "FBX", "Autodesk FBX")]
ANIMATIONS = [
    ("CLIPS", "Clips", "Each chosen action under its name, from its own first frame, with a simulation of its own"),
    ("TIMELINE", "Timeline", "One clip of what the scene plays on a range of frames"),
]
MOTIONS = [
    ("BONES_AND_MORPHS", "Bones and Morphs", "A skin, and morph targets for what its bones can't do"),
    ("BONES", "Bones Only", "The lightest file. The error is reported"),
    ("MORPHS", "Morphs Only", "No skeleton, for engines and instancers that play none"),
    ("TEXTURE", "Texture", "A still mesh, and a vertex-animation texture beside it for a shader to play"),
]
SKELETONS = [
    ("AUTO", "Automatic", "The character's own, or else the joints if the rig has them, or else the spine"),
    ("SPINE", "Spine", "A bone for each node of the spine"),
    ("JOINTS", "Joints", "Hips, spine, limbs and their like, as engines expect of a character"),
    ("MIXAMO", "Mixamo", "A humanoid's joints under Mixamo's names"),
]
TOLERANCE = 0.04  # per cent


class FishboneClipName(bpy.types.PropertyGroup):
    """An action's `name`."""


@with_properties(use=BoolProperty(name="Export", description="Put this clip in the file", default=True))
class FishboneClipChoice(bpy.types.PropertyGroup):
    """An action's `name`, and whether to `use` it."""


@with_properties(
    **FRAMES,
    filepath=StringProperty(name="File", subtype="FILE_PATH", options={"SKIP_SAVE"}),
    file_format=EnumProperty(name="Format", description="For a file name without a suffix", items=FORMATS),
    animation=EnumProperty(name="Animation", items=ANIMATIONS, options={"SKIP_SAVE"}),
    clips=CollectionProperty(name="Clips", type=FishboneClipName, options={"SKIP_SAVE"}),
    ticks=CollectionProperty(type=FishboneClipChoice, options={"SKIP_SAVE", "HIDDEN"}),
    motion=EnumProperty(name="Motion", description="What carries the motion", items=MOTIONS),
    skeleton=EnumProperty(name="Skeleton", items=SKELETONS, options={"SKIP_SAVE"}),
    max_bones=IntProperty(
        name="Most Bones",
        description="Fit a smaller skeleton, and report its error. 0 is no limit",
        min=0,
        soft_max=256,
    ),
    max_morphs=IntProperty(
        name="Active Morphs",
        description="The most morph targets that act on a mesh at once. Many viewers take 8. 0 is no limit",
        default=8,
        min=0,
        soft_max=64,
    ),
    tolerance=FloatProperty(
        name="Tolerance",
        description="How far a vertex may stray, as a share of the mesh's size. More needs fewer morph targets",
        subtype="PERCENTAGE",
        default=TOLERANCE,
        min=0.001,
        max=100,
        soft_max=2,
        precision=2,
        step=1,
    ),
    filter_glob=StringProperty(default="*.glb;*.fbx", options={"HIDDEN"}),
    check_existing=BoolProperty(default=True, options={"HIDDEN"}),
)
class FISHBONE_OT_export(RigChange):
    bl_idname = "fishbone.export"
    bl_label = "Export"
    bl_description = "Write the meshes and all their clips for a game engine"
    bl_options = {"REGISTER"}
    serves_overrides = True

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        from ..scene.output.takes import takes_of

        given: Any = self.properties
        if given.is_property_set("filepath"):
            return RigChange.invoke(self, context, event)
        rig = active_rig(context)
        frames = self._range(context, rig)
        name = bpy.path.clean_name(next((obj.name for obj in rig.scene_meshes), "Fishbone"))
        given.filepath, given.frame_start = f"{name}.{given.file_format.lower()}", frames.start
        given.frame_end, self._is_in_dialog = frames.stop - 1, True
        for take in _exportable(rig, takes_of(rig)):
            given.ticks.add().name = take.name
        given.animation = "CLIPS" if given.ticks else "TIMELINE"
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def draw(self, context: bpy.types.Context) -> None:
        layout, given = self.layout, self.properties
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(given, "motion")
        for names, kind in ((("skeleton", "max_bones"), "BONES"), (("max_morphs", "tolerance"), "MORPHS")):
            column = layout.column()
            column.enabled = kind in given.motion  # type: ignore[attr-defined]
            for name in names:
                column.prop(given, name)
        layout.separator()
        _draw_animation(layout, given)

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> Steps[None]:
        from ..scene.output.exporting.export import export_steps
        from ..scene.output.exporting.filming import Timeline
        from ..scene.output.exporting.options import Options
        from ..scene.output.takes import takes_of

        given: Any = self.properties
        path = Path(bpy.path.abspath(given.filepath))
        if bpy.path.basename(given.filepath) and not path.suffix:
            path = path.with_suffix(f".{given.file_format.lower()}")
        takes = takes_of(rig)
        chosen = _chosen(given, _exportable(rig, takes))
        clips: Any = chosen or [Timeline(path.stem, self._range(context, rig))]
        options = Options(given.motion, given.skeleton, given.max_bones, given.max_morphs, given.tolerance / 100)
        exported = yield from export_steps(context, rig, clips, takes, path, options)
        if chosen and (unbaked := [take.name for take in takes if take not in _exportable(rig, takes)]):
            exported.notes.append(f"Exported without {', '.join(unbaked)}; bake all clips, or clear the bake")
        elif len(takes) > 1 and not chosen:
            remedy = "clear the bake to export them" if not _exportable(rig, takes) else "choose Clips for those"
            exported.notes.append(f"Exported the timeline, and not {', '.join(take.name for take in takes)}; {remedy}")
        self.report({"INFO"}, _summary(path.name, exported))
        for note in exported.notes:
            self.report({"WARNING"}, note)

    def _range(self, context: bpy.types.Context, rig: "BlenderRig") -> range:
        from ..scene.rig.bake_record import bake_of

        bake: Any = next(filter(None, map(bake_of, rig.scene_meshes)), {})
        start, end = scene_range(context.scene)
        start, end, period = bake.get("start", start), bake.get("end", end), bake.get("loop", 0)
        return given_frames(self.properties, start, start + int(period) - 1 if period and period % 1 == 0 else end)


def _exportable(rig: "BlenderRig", takes: list["Take"]) -> list["Take"]:
    """A bake holds one stretch of the timeline, whichever clip plays, unless it is on a character's own bones."""
    from ..scene.rig.bake_record import source_of

    return [take for take in takes if source_of(take.action) or not rig.is_baked]


def _chosen(given: Any, takes: list["Take"]) -> list["Take"]:
    """None for the timeline, which a script also asks for by naming frames."""
    from ..core import FishboneError

    by_frames = any(map(given.is_property_set, FRAMES)) and not given.clips
    if given.animation == "TIMELINE" or (by_frames and not given.is_property_set("animation")):
        return []
    if not given.clips and not given.ticks:
        return takes
    by_name, ticked = {take.name: take for take in takes}, (each for each in given.ticks if each.use)
    names = dict.fromkeys(each.name for each in given.clips or ticked)
    if unknown := [name for name in names if name not in by_name]:
        remedy = f"choose from {', '.join(by_name)}" if takes else "export its timeline"
        raise FishboneError(f"This rig has no clip named {unknown[0]!r}; {remedy}.")
    if not names:
        raise FishboneError("No clip is chosen; tick one, or export the timeline.")
    return [by_name[name] for name in names]


def _draw_animation(layout: Any, given: Any) -> None:
    row = layout.row()
    row.enabled = bool(given.ticks)
    row.prop(given, "animation", expand=True)
    column = layout.column(align=True)
    if given.animation == "CLIPS":
        for clip in given.ticks:
            column.prop(clip, "use", text=clip.name, translate=False)
    else:
        for name in FRAMES:
            column.prop(given, name)


def _summary(name: str, exported: "Exported") -> str:
    counts = {"clip": exported.clips, "bone": exported.bones, "morph": exported.morphs}
    held = ", ".join(counted(count, noun) for noun, count in counts.items() if count)
    if exported.error is None:
        return f"Exported {name}, and {held} in textures beside it"
    return f"Exported {name}: {held}. The largest error is {exported.error:.2%} of the size"


CLASSES = (FishboneClipName, FishboneClipChoice, FISHBONE_OT_export)
