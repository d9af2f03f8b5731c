"""The rig that programs hold: the model's data, joined to posing, extraction and the file format."""

from collections.abc import Callable, Iterable
from functools import cached_property
from os import PathLike

from numpy.typing import ArrayLike

from .edits.arguments import number
from .edits.compose import Edit, apply_edits
from .edits.in_between import blend_poses, state_between
from .edits.pose import Pose, Poser
from .model.rig import RigData
from .model.rig_file import read_rig, write_rig
from .model.settings import Settings


class Rig(RigData):
    """Ribs, a spine and weights for one mesh. Make one with `extract` or `load_rig`."""

    @cached_property
    def _poser(self) -> Poser:
        return Poser(self)

    def pose(self, edits: Iterable[Edit] = ()) -> Pose:
        """The mesh, ribs and spine under a list of edits, in rig space. The rig itself does not change."""
        return self._poser.pose(apply_edits(self._poser, edits))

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
        start, end = (apply_edits(self._poser, edits) for edits in (first, second))
        return self._poser.pose(state_between(self._poser.chains, start, end, amount))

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

    return Rig(**vars(extract_rig(vertices, faces, settings or Settings(), progress or (lambda stage, done: None))))


def load_rig(path: str | PathLike[str]) -> Rig:
    """Read a `.fishbone` file."""
    return Rig(**vars(read_rig(path)))
