"""The rig that programs hold: the model's data, joined to posing, motion, variants, extraction and its file."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, lru_cache
from numbers import Integral
from os import PathLike
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from .animation.clip import Clip
from .animation.cycles.catalogue import cycle
from .animation.retargeting.clips import retarget
from .checks.options import check_kind, is_iterable
from .dynamics.rod import node_areas
from .dynamics.settings import Dynamics
from .dynamics.simulation import Cue, simulated
from .edits.arguments import number, numbers
from .edits.compose import Edit, apply_edits
from .edits.in_between import blend_poses, state_between
from .edits.places.lists import placed_with_warnings
from .edits.pose import Pose, Poser
from .edits.state import PoseState
from .io.motions import read_performances
from .io.rig_file import read_rig, write_rig
from .model.joints.skeleton import Joint
from .model.rig import RigData
from .model.settings import Settings
from .variants.attachment import Attachment
from .variants.sampler import Sampler, Variant
from .variants.variation import Variation


class Rig(RigData):
    """Ribs, a spine and weights for one mesh. Make one with `extract` or `load_rig`."""

    @cached_property
    def _poser(self) -> Poser:
        return Poser(self)

    @property
    def joints(self) -> tuple[Joint, ...]:
        """The nodes at which `Turn` poses it, each after its parent."""
        return self._poser.tree.joints

    def _state(self, edits: Iterable[Edit]) -> PoseState:
        return apply_edits(self._poser, placed_with_warnings(self._poser, edits))

    def pose(self, edits: Iterable[Edit] = ()) -> Pose:
        """The mesh, ribs and spine under a list of edits, in rig space. The rig itself does not change.

        Edits that were saved from another rig of this mesh go by place, with a warning where that is a guess.
        """
        return self._poser.pose(self._state(edits))

    def pose_between(
        self, first: Iterable[Edit], second: Iterable[Edit], amount: float, *, linear: bool = False
    ) -> Pose:
        """The pose at `amount`, from 0 to 1, of the way from one list of edits to another.

        Their parameters are interpolated, so a limb swings on an arc. With `linear`, the two finished
        poses are blended instead, as in the paper, and a swinging limb shrinks.
        """
        amount = number(amount, "amount", 0, 1)
        if linear:
            return blend_poses(self.pose(first), self.pose(second), amount)
        start, end = self._state(first), self._state(second)
        one_sided = start.joints.reaches.keys() ^ end.joints.reaches.keys()
        start, end = self._poser.turned(start, one_sided), self._poser.turned(end, one_sided)
        return self._poser.pose(state_between(self._poser.chains, start, end, amount))

    def simulate(
        self,
        dynamics: Dynamics | Callable[[int], Dynamics],
        frames: int,
        *,
        fps: float = 24.0,
        edits: Iterable[Edit] | Callable[[int], Iterable[Edit]] = (),
        motion: Callable[[int], ArrayLike] | None = None,
        forces: Callable[[int], ArrayLike] | None = None,
        preroll: float = 0.0,
        loop: bool = False,
    ) -> Iterator[Pose]:
        """A pose in rig space for each frame from 0 on, computed as it is asked for.

        Each function is given the frame. `edits` is the pose that the motion rides on. `motion` gives the
        object's matrix (4, 4) from rig to world space, and `forces` world-space forces (N, 3) on the
        vertices of a model whose mass is 1. `preroll` is in seconds. A `loop` ends one frame before its start.
        """
        for name, function in (("motion", motion), ("forces", forces)):
            if function is not None:
                check_kind(function, name, Callable, "a function of the frame, such as lambda frame: array")
        fixed = None if callable(edits) else self._state(edits)

        @lru_cache(maxsize=2)
        def state_at(frame: int) -> PoseState:
            return self._state(edits(frame)) if callable(edits) else cast(PoseState, fixed)

        def cue_at(frame: int) -> Cue:
            chosen = dynamics(frame) if callable(dynamics) else dynamics
            check_kind(chosen, "dynamics", Dynamics, "a Dynamics, such as Dynamics.preset('wind', rig)")
            return Cue(
                self._poser.matrices(state_at(frame)),
                chosen,
                numbers(motion(frame), "motion", (4, 4)) if motion else np.eye(4),
                self.spine_weights.T @ numbers(forces(frame), "forces", self.vertices.shape) if forces else None,
            )

        count = range(int(number(frames, "frames")))
        corrections = simulated(self, node_areas(self), cue_at, count, fps, preroll, loop)
        return (self._poser.pose(state_at(frame), moved) for frame, moved in enumerate(corrections))

    def cycle(self, name: str, frames: int = 24, *, stride: float = 1.0, amplitude: float = 1.0) -> Clip:
        """One round of "walk", "run", "swim", "slither", "fly" or "idle", on the spot: a list of edits for each frame.

        The first frame follows the last. `stride` and `amplitude` multiply the usual ones.
        """
        return cycle(self._poser, name, frames, stride, amplitude)

    def retarget(
        self,
        path: str | PathLike[str],
        clip: int | str = 0,
        fps: float = 24.0,
        *,
        matching: Mapping[str, str | None] | None = None,
        root_motion: bool = True,
    ) -> Clip:
        """A clip of a GLB, glTF or BVH file, by name or index, on this rig: a list of edits for each frame.

        `matching` gives, for some branches, a bone of the limb that should drive each, or None for no limb.
        Without `root_motion` the clip stays on the spot. Its `notes` name the limbs that went unmatched.
        """
        check_kind(clip, "clip", Integral | str, "a clip's name or index")
        (performance,) = read_performances(path, clip, fps).values()
        return retarget(self._poser, performance, matching, root_motion)

    def variants(
        self, count: int | Iterable[int] | None = None, *, seed: int = 0, variation: Variation | None = None
    ) -> Iterator[Variant]:
        """Random, checked variants, computed lazily: the first `count`, those of some indices, or without end.

        Variant k depends on the rig, `seed`, `variation` and k alone.
        """
        check_kind(variation, "variation", Variation | None, "a Variation, such as Variation(strength=1.5)")
        if not is_iterable(count):
            count = itertools.count() if count is None else range(int(number(count, "count", 0)))
        return Sampler(self._poser, seed, variation or Variation()).variants(cast(Iterable[int], count))

    def attach(self, points: ArrayLike, rotations: ArrayLike | None = None) -> Attachment:
        """Fix points (P, 3) in rig space, such as keypoints or grasps, to the mesh. `.on(variant)` carries them.

        The columns of `rotations` (P, 3, 3) are the axes of a frame at each point; by default the rig's own.
        """
        return Attachment(self.vertices, self.faces, points, rotations)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a `.fishbone` file. An older file at `path` stays whole if this fails."""
        write_rig(self, path)


def extract(
    vertices: ArrayLike,
    faces: ArrayLike,
    settings: Settings | None = None,
    *,
    progress: Callable[[str, float], None] | None = None,
) -> Rig:
    """Rig a mesh of vertices (N, 3) and triangles (F, 3), in any unit. The rig is in the same coordinates.

    `progress` is called as each stage starts, with its name and the share of the work done, from 0 to 1.
    """
    from .extraction.pipeline import extract_rig

    check_kind(settings, "settings", Settings | None, "a Settings, such as Settings(up='z')")
    if progress is not None:
        check_kind(progress, "progress", Callable, "a function of the stage and the share done")
    return Rig(**vars(extract_rig(vertices, faces, settings or Settings(), progress or (lambda stage, done: None))))


def load_rig(path: str | PathLike[str]) -> Rig:
    """Read a `.fishbone` file."""
    return Rig(**vars(read_rig(path)))
