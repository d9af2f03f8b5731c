"""The mesh that is open, with its selection and edits."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from ...checks.errors import FishboneError
from ...edits.arguments import Key, branch_index, rib_indices
from ...edits.compose import Edit
from ...io.meshes import MeshFile
from ...model.chains import chains_of
from ...rig import Rig
from ...variants.plausibility import Inspector
from .bearings import Bearings

ALL_PARTS = "all"
MAX_NAMES = 60


class Subject:
    """`ribs` and `branches` are the selection, by index. `steps` holds the edits of each deform call."""

    def __init__(self, path: Path, source: MeshFile, rig: Rig) -> None:
        self.path, self.source, self.rig = path, source, rig
        self.bearings, self.chains = Bearings(rig), chains_of(rig.spine)
        self.inspector = Inspector(rig.vertices, rig.faces)
        self.rib_nodes = np.array([rib.node for rib in rig.ribs], int)
        self.rib_branch = self.chains.branch[self.rib_nodes]
        self.steps: list[list[Edit]] = []
        self.rest = self.pose = rig.pose()
        self.view = "three-quarter"
        self.set_part(ALL_PARTS)

    @property
    def edits(self) -> list[Edit]:
        return [edit for step in self.steps for edit in step]

    def set_steps(self, steps: list[list[Edit]]) -> None:
        """Take on other edits. If they are refused, nothing changes."""
        pose = self.rig.pose([edit for step in steps for edit in step])
        reach = np.abs(np.vstack([pose.spine.points, *(rib.points for rib in pose.ribs)]) - self.rig.spine.points[0])
        if not reach.max() < 1000 * self.bearings.size:
            raise FishboneError("That would make the model over 1,000 times its size; use a smaller amount, or reset.")
        self.steps, self.pose = steps, pose

    def set_part(self, key: Key) -> None:
        """Narrow lists and selections to the ribs and branches that move a part."""
        names = [part.name for part in self.rig.parts]
        if key == ALL_PARTS:
            self.part: int | None = None
            self.part_ribs, self.part_branches = list(range(len(self.rig.ribs))), list(range(len(self.chains.first)))
        elif key in names or key in range(len(names)):
            self.part = names.index(key) if isinstance(key, str) else int(key)
            vertices = self.rig.parts[self.part].vertices
            self.part_ribs = np.unique(self.rig.rib_weights[vertices].nonzero()[1]).tolist()
            self.part_branches = np.unique(self.chains.branch[self.rig.spine_weights[vertices].nonzero()[1]]).tolist()
        else:
            raise FishboneError(f"There is no part {key!r:.60}; give one of {listed([ALL_PARTS, *names])}.")
        self.ribs: list[int] = []
        self.branches: list[int] = []

    def names(self, branches: Sequence[int]) -> list[str]:
        return [self.rig.spine.branches[index].name for index in branches]

    def find_branches(self, keys: Sequence[Key]) -> list[int]:
        """Branches of the active part, by index, name or pattern."""
        found: set[int] = set()
        for key in keys:
            matches = self._matching(key) or ([] if isinstance(key, str) else [branch_index(self.rig, key)])
            if not set(matches) & set(self.part_branches):
                choices = listed(self.names(self.part_branches))
                raise FishboneError(f"No branch of the active part matches {key!r:.60}; give any of {choices}.")
            found.update(matches)
        return sorted(found)

    def find_ribs(self, keys: Sequence[Key]) -> list[int]:
        """Ribs of the active part, by index or name, or by the name or pattern of their branches."""
        found: set[int] = set()
        for key in keys:
            own = [index for index in self.part_ribs if key in (index, self.rig.ribs[index].name)]
            matches = set(own or rib_indices(self.rig, self.names(self._matching(key)))) & set(self.part_ribs)
            if not matches:
                raise FishboneError(
                    f"No rib of the active part matches {key!r:.60}; give indices among {spans(self.part_ribs)}, "
                    f"or any of {listed(self.names(self.part_branches))}."
                )
            found |= matches
        return sorted(found)

    def ribs_of(self, branches: Sequence[int]) -> list[int]:
        return [index for index in self.part_ribs if self.rib_branch[index] in branches]

    def _matching(self, key: Key) -> list[int]:
        named = zip(self.part_branches, self.names(self.part_branches), strict=True)
        return [index for index, name in named if isinstance(key, str) and (name == key or fnmatchcase(name, key))]


def listed(items: Sequence[str], separator: str = ", ") -> str:
    """Items joined, and cut short where a mesh has hundreds."""
    more = [f"and {len(items) - MAX_NAMES} more"] if len(items) > MAX_NAMES else []
    return separator.join([*items[:MAX_NAMES], *more])


def spans(indices: Sequence[int]) -> str:
    """Sorted indices as runs, such as "0-4, 9"."""
    runs = np.split(np.array(indices, int), np.flatnonzero(np.diff(indices) != 1) + 1)
    return listed([f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs if len(run)]) or "none"
