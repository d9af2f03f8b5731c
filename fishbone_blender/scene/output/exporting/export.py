"""Writes a rig's meshes and clips as GLB or FBX: Blender writes them at rest, and the core adds the clips."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ....core import Reel, fbx_with_reels, glb_with_reels, replacing
from ...data.steps import Steps, between
from ...rig.handles import BlenderRig
from ..memory import check_export_room
from ..recordable import check_recordable
from ..takes import Take
from .cast import cast_of, left_out
from .figures import Figures, delete_broken, figures_of
from .filming import Shot, Timeline, film, frames_of
from .layout import check_options, laid_out
from .options import Options
from .pictures import missing_pictures
from .still import check_exporter, still_file
from .textures import textures_of


@dataclass(frozen=True)
class Exported:
    """What a file holds. `error` is a share of the meshes' size, if anything was fitted, and
    `notes` say what is left out."""

    clips: int
    bones: int
    morphs: int
    error: float | None
    notes: list[str]


def export_steps(
    context: Any,
    blender_rig: BlenderRig,
    clips: Sequence[Take | Timeline],
    takes: Sequence[Take],
    path: Path,
    options: Options,
) -> Steps[Exported]:
    """Write what the meshes show in some clips; `takes` are all of the rig's. The file appears whole or not at all."""
    scene = context.scene
    check_exporter(path)
    for clip in clips:
        frames = clip.frames if isinstance(clip, Timeline) else range(len(clip.frames(scene)))
        check_recordable(context, blender_rig, frames, key_per_frame=False)
    check_options(cast := cast_of(context, blender_rig), options)
    vertices = sum(len(view.obj.data.vertices) for view in cast.views)
    check_export_room(sum(len(frames_of(scene, clip)) for clip in clips), vertices)
    fps, is_glb = scene.render.fps / scene.render.fps_base, path.suffix.lower() == ".glb"
    with ExitStack() as files, ExitStack() as undo:
        temporary = files.enter_context(replacing(path))
        cast, samples, shots = yield from between(0, 0.6, film(context, blender_rig, cast, clips, takes))
        notes = left_out(cast, blender_rig)
        layout = yield from between(0.6, 0.8, laid_out(context, blender_rig, cast, samples, shots, options))
        figures = yield from between(0.8, 0.9, figures_of(context, undo, cast, samples, layout, options, is_glb))
        if options.motion == "TEXTURE":
            for name, content in (yield from textures_of(figures.meshes, layout, shots, path.stem, fps)).items():
                files.enter_context(replacing(path.with_name(name))).write_bytes(content)
        delete_broken(figures, samples)
        yield 0.9
        content = still_file(context, figures.objects, path.stem, temporary)
        notes += [] if is_glb else missing_pictures(content, figures.objects)
        yield 0.97
        if reels := [_reel(figures, shot) for shot in shots if figures.motions]:
            content = glb_with_reels(content, reels, notes) if is_glb else fbx_with_reels(content, reels, fps, notes)
        temporary.write_bytes(content)
    packed = layout.packed
    morphs = sum(len(each.shapes) for each in packed.morphs)
    error = None if options.motion == "TEXTURE" else packed.error / layout.size
    return Exported(len(shots), len(packed.skin.names) * options.has_bones, morphs, error, notes)


def _reel(figures: Figures, shot: Shot) -> Reel:
    motions = {name: matrices[shot.rows] for name, matrices in figures.motions.items()}
    morphs = {mesh: {name: row[shot.rows] for name, row in keys.items()} for mesh, keys in figures.morphs.items()}
    return Reel(shot.name, shot.times, motions, morphs, shot.loops)
