"""Lists of poses as an animated GLB."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..edits.compose import Edit, apply_edits
from ..edits.pose import Poser
from ..edits.rib_shapes import rib_displacements
from ..io.meshes import MeshFile
from ..io.meshes.gltf_skin import Take, skinned_glb
from ..model.cycles import CYCLES
from ..model.rig import RigData


def animated_glb(
    source: MeshFile, rig: RigData, clips: Mapping[str, Sequence[list[Edit]]], fps: float, loops: Collection[str] = ()
) -> bytes:
    """The mesh, at the rig's vertices, with clips by name: edits for each frame. Those in `loops` end as they start."""
    poser = Poser(replace(rig, settings=replace(rig.settings, method="fishbone")))  # a skin can't hold its lifts
    takes = [_take(poser, name, clip, closes=name in loops) for name, clip in clips.items()]
    return skinned_glb(source, rig, rig.vertices, takes, fps)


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
    return Take(name, matrices, fullest - poser.rig.vertices, swells / swells.max(), closes)
