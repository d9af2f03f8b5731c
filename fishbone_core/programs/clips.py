"""Lists of poses as an animated GLB."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..baking.compact import Morphs, few_shapes
from ..baking.skinning import bone_motions, offsets_before_skin
from ..edits.compose import Edit, apply_edits
from ..edits.pose import Poser
from ..edits.rib_shapes import rib_displacements
from ..geometry.vectors import Array
from ..io.meshes import MeshFile
from ..io.meshes.gltf_skin import Take, skinned_glb
from ..model.cycles import CYCLES
from ..model.influences import strongest
from ..model.rig import RigData

MORPH_TOLERANCE = 1e-4  # of the mesh's size


def animated_glb(
    source: MeshFile, rig: RigData, clips: Mapping[str, Sequence[list[Edit]]], fps: float, loops: Collection[str] = ()
) -> bytes:
    """The mesh, at the rig's vertices, with clips by name: edits for each frame. Those in `loops` end as they start."""
    poser = Poser(replace(rig, settings=replace(rig.settings, method="fishbone")))  # a skin can't hold its lifts
    takes = [_take(poser, name, clip, closes=name in loops) for name, clip in clips.items()]
    return skinned_glb(source, rig, rig.vertices, takes, fps)


def filmed_glb(source: MeshFile, rig: RigData, take: Take, vertices_at: Callable[[int], Array], fps: float) -> bytes:
    """A take that plays any vertices (N, 3) by frame. Morph targets hold whatever its bones can't do."""
    weights, finite = strongest(rig.spine_weights), source.finite[:, None]
    rest = np.where(finite, rig.vertices, 0.0)
    motions = np.array([bone_motions(matrices, rig.spine.points) for matrices in take.matrices])
    offsets = np.empty((len(motions), *rest.shape), np.float32)
    for frame, motion in enumerate(motions):
        offsets[frame] = np.where(finite, offsets_before_skin(weights, motion, rest, vertices_at(frame)), 0.0)
    first = offsets[0].copy()
    offsets -= first
    morphs = few_shapes(offsets, MORPH_TOLERANCE * float(np.ptp(rest[source.finite], axis=0).max()))
    return skinned_glb(source, rig, rest + first, [replace(take, matrices=motions, morphs=morphs)], fps)


def usual_frames(name: str, fps: float) -> int:
    """Of one round of a cycle. An even number, so that the left and right steps are alike."""
    return max(2 * round(CYCLES.get(name, 1) * fps / 2), 4)


def _take(poser: Poser, name: str, clip: Sequence[list[Edit]], closes: bool) -> Take:
    """A breath moves all its ribs in step, so one morph target holds it."""
    states = [apply_edits(poser, edits) for edits in [*clip, *clip[: int(closes)]]]
    matrices = np.array([poser.matrices(state) for state in states])
    swells = np.array([np.abs(state.ribs.scale - 1).max(initial=0) for state in states])
    if not swells.any():
        return Take(name, matrices, loops=closes)
    fullest = poser.lifted(rib_displacements(poser.ribs, states[swells.argmax()].ribs))
    return Take(name, matrices, Morphs((fullest - poser.rig.vertices)[None], swells[:, None] / swells.max()), closes)
