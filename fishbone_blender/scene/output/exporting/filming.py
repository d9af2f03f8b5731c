"""Records each clip of an export on its own, and lays them end to end."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....core import Array, FishboneError, length, move
from ...data.steps import Steps, between
from ...motion.cache import simulating_on_request
from ...rig.handles import BlenderRig
from ..sampling import MeshSamples, Samples, UnsteadyError, sample
from ..takes import Take, playing
from .cast import Cast, plainer

CLOSED = 2e-4  # of the size: how near the frame after the last must be to the first, for a loop


@dataclass(frozen=True)
class Timeline:
    """Whole frames of the scene, as it plays now."""

    name: str
    frames: range


@dataclass(frozen=True, eq=False)
class Shot:
    """A clip's `rows` in the samples, which stand at `times` (F,), in seconds from zero."""

    name: str
    rows: slice
    times: Array
    loops: bool


def frames_of(scene: Any, clip: Take | Timeline) -> Array:
    """The scene's frames (F,) that are read. One after a timeline's last tells whether it loops, and closes it."""
    return clip.frames(scene) if isinstance(clip, Take) else np.arange(clip.frames.start, clip.frames.stop + 1.0)


def film(
    context: Any, blender_rig: BlenderRig, cast: Cast, clips: Sequence[Take | Timeline], takes: Sequence[Take]
) -> Steps[tuple[Cast, Samples, list[Shot]]]:
    """`takes` are all that the rig has. The cast comes back without the modifiers that made other vertices."""
    while True:
        try:
            with simulating_on_request(context.scene):
                return cast, *(yield from _film(context, blender_rig, cast, clips, takes))
        except UnsteadyError as error:
            (obj,) = error.args
            views = [plainer(view, blender_rig) if view.obj == obj else view for view in cast.views]
            if None in views:
                raise FishboneError(f"The vertices of {obj.name} changed during the export; export again.") from None
            cast = replace(cast, views=[view for view in views if view])


def _film(
    context: Any, blender_rig: BlenderRig, cast: Cast, clips: Sequence[Take | Timeline], takes: Sequence[Take]
) -> Steps[tuple[Samples, list[Shot]]]:
    scene, watched = context.scene, [blender_rig.armature, *cast.skeletons, *cast.props]
    fps, total = scene.render.fps / scene.render.fps_base, sum(len(frames_of(scene, clip)) for clip in clips)
    parts, shots, done = list[tuple[Samples, Array]](), list[Shot](), 0
    for clip in clips:
        frames = frames_of(scene, clip)
        is_take, share = isinstance(clip, Take), (done / total, (done + len(frames)) / total)
        # A simulation's loop is a whole number of frames long, so a loop is closed with its own first frame.
        read = frames[:-1] if isinstance(clip, Take) and clip.loops else frames
        with playing(scene, blender_rig, clip, takes) if isinstance(clip, Take) else nullcontext():
            samples = yield from between(*share, sample(context, blender_rig, cast.views, read.tolist(), watched))
        rows, loops = (np.arange(len(frames)) % len(read), len(read) < len(frames)) if is_take else _closed(samples)
        shots.append(Shot(clip.name, slice(done, done + len(rows)), (frames[: len(rows)] - frames[0]) / fps, loops))
        parts.append((samples, rows))
        done += len(rows)
    return _joined(parts), shots


def _closed(samples: Samples) -> tuple[Array, bool]:
    """The rows of a timeline, and whether they loop: by their own last frame, or by the one after it."""
    count = len(next(iter(samples.worlds.values()))) - 1

    def shape(row: int) -> Array:
        return np.concatenate([move(samples.worlds[mesh.view.obj][row], mesh.shown[row]) for mesh in samples.meshes])

    first = shape(0)
    near = CLOSED * length(np.ptp(first, axis=0))
    before, last, after = (length(shape(row) - first).max() <= near for row in (max(count - 2, 0), count - 1, count))
    if count == 1 or (after and not last):  # a player can't loop a clip of no length
        return np.r_[:count, 0], True
    return np.arange(count), bool(last and not before)


def _joined(parts: Sequence[tuple[Samples, Array]]) -> Samples:
    def join(arrays: Any) -> Array:
        return np.concatenate([array[rows] for array, (_, rows) in zip(arrays, parts, strict=True)])

    def joined_mesh(meshes: Sequence[MeshSamples]) -> MeshSamples:
        first = meshes[0]
        mixes = join(mesh.mixes for mesh in meshes) if first.values.size else first.mixes[:1]
        shown, values = join(mesh.shown for mesh in meshes), join(mesh.values for mesh in meshes)
        return replace(first, mixes=mixes, shown=shown, values=values)

    clips = [samples for samples, _ in parts]
    return Samples(
        [joined_mesh(meshes) for meshes in zip(*(each.meshes for each in clips), strict=True)],
        {obj: join(each.worlds[obj] for each in clips) for obj in clips[0].worlds},
        {obj: join(each.channels[obj] for each in clips) for obj in clips[0].channels},
    )
