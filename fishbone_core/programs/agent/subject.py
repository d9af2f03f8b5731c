"""The mesh that is open, with its selection and edits."""

import re
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from ...checks.errors import FishboneError
from ...edits.arguments import Key, branch_index, rib_indices
from ...edits.compose import Edit, apply_edits
from ...edits.pose import Pose, Poser
from ...edits.state import PoseState
from ...geometry.vectors import Array, move, unit
from ...io.meshes import MeshFile
from ...model.marks import surface_vertices
from ...rig import Rig
from ...variants.plausibility import Inspector
from .bearings import Bearings
from .pointing import Panel

ALL_PARTS = "all"
MAX_NAMES = 60


class Subject:
    """`ribs` and `branches` are the selection, by index. `steps` holds the edits of each call that changed the shape.

    `earlier` is the subject before the last correction; the first step then holds the edits that were carried over.
    `panels` are those of the last picture. `matrices` (K, 4, 4) take the nodes from rest to `points` (K, 3).
    """

    def __init__(self, path: Path, source: MeshFile, rig: Rig) -> None:
        self.path, self.source, self.rig, self.poser = path, source, rig, Poser(rig)
        self.bearings, self.chains, self.surface = Bearings(rig), self.poser.chains, surface_vertices(rig)
        self.earlier: Subject | None = None
        self.is_corrected = False
        self.panels: list[Panel] = []
        self.inspector = Inspector(rig.vertices, rig.faces)
        self.rib_nodes = np.array([rib.node for rib in rig.ribs], int)
        self.rib_branch = self.chains.branch[self.rib_nodes]
        self.dials: dict[str, dict[str, float]] = {}  # of each cycle, as it was last shown
        self.regions = self._regions()
        self.set_steps([])
        self.rest = self.pose
        self.view = "three-quarter"
        self.set_part(ALL_PARTS)

    @property
    def edits(self) -> list[Edit]:
        return [edit for step in self.steps for edit in step]

    def set_steps(self, steps: list[list[Edit]]) -> None:
        """Take on other edits. If they are refused, nothing changes."""
        state = apply_edits(self.poser, [edit for step in steps for edit in step])
        pose = self.poser.pose(state)
        reach = np.abs(np.vstack([pose.spine.points, *(rib.points for rib in pose.ribs)]) - self.rig.spine.points[0])
        if not reach.max() < 1000 * self.bearings.size:
            raise FishboneError("That would make the model over 1,000 times its size; use a smaller amount, or reset.")
        self.steps: list[list[Edit]] = steps
        self.state, self.matrices = state, self.poser.matrices(state)
        self.pose: Pose = pose
        self.points = move(self.matrices, self.chains.points)

    def state_with(self, edits: Sequence[Edit]) -> PoseState:
        return apply_edits(self.poser, edits, deepcopy(self.state))

    def at_rest(self, vector: Array, node: int) -> Array:
        """The vector (3,) at rest that a node's pose turns into the given one."""
        return np.linalg.solve(self.matrices[node, :3, :3], vector)

    def as_rig(self) -> Rig:
        """A rig that rests in the present pose."""
        if not self.edits:
            return self.rig
        branches = tuple(
            replace(branch, toward=unit(self.matrices[branch.own_nodes[0], :3, :3] @ branch.toward))
            for branch in self.rig.spine.branches
        )
        spine = replace(self.pose.spine, branches=branches)
        return replace(self.rig, vertices=self.pose.vertices, ribs=self.pose.ribs, spine=spine)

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
            named = own or rib_indices(self.rig, self.names(self._matching(key))) or self._region_ribs(key)
            matches = set(named) & set(self.part_ribs)
            if not matches:
                raise FishboneError(
                    f"No rib of the active part matches {key!r:.60}; give indices among {spans(self.part_ribs)}, "
                    f"or any of {listed([*self.names(self.part_branches), *self.regions])}."
                )
            found |= matches
        return sorted(found)

    def find_selection(self, keys: Sequence[Key]) -> tuple[list[int], list[int]]:
        """Branches and ribs. A key that matches no branch may name a stretch of one, such as the neck."""
        partial = {key: self._region_ribs(key) for key in keys if not self._matching(key)}
        whole = self.find_branches([key for key in keys if not partial.get(key)])
        ribs = sorted({*self.ribs_of(whole), *(rib for ribs in partial.values() for rib in ribs)})
        return sorted({*whole, *self.rib_branch[ribs].tolist()}), ribs

    def find_joints(self, keys: Sequence[Key]) -> list[int]:
        """By index, name or pattern, each after its parent. A branch's name stands for its first joint."""
        names, found = [joint.name for joint in self.poser.tree.joints], set[int]()
        for key in keys:
            matches = [index for index, name in enumerate(names) if key == index or _fits(name, key)]
            if not (matches := matches or [self.poser.tree.runs[branch][0] for branch in self._matching(key)]):
                raise FishboneError(f"No joint matches {key!r:.60}; give any of {listed(names)}.")
            found.update(matches)
        return sorted(found)

    def ribs_of(self, branches: Sequence[int]) -> list[int]:
        return [index for index in self.part_ribs if self.rib_branch[index] in branches]

    def _matching(self, key: Key) -> list[int]:
        named = zip(self.part_branches, self.names(self.part_branches), strict=True)
        return [index for index, name in named if _fits(name, key)]

    def _region_ribs(self, key: Key) -> list[int]:
        ribs = {rib for name, ribs in self.regions.items() if _fits(name, key) for rib in ribs}
        return sorted(ribs & set(self.part_ribs))

    def _regions(self) -> dict[str, list[int]]:
        """The ribs along each bone that has a name of its own. The bones of a neck count as one."""
        taken, regions = {branch.name for branch in self.rig.spine.branches}, dict[str, set[int]]()
        for joint in self.poser.tree.joints:
            name = re.sub(r"\.\d+$", "", joint.name)
            low, high = sorted((joint.node, joint.end))
            ribs = np.flatnonzero((self.rib_nodes >= low) & (self.rib_nodes <= high)).tolist()
            for each in (name, "skull") if name == "head" else (name,):
                if ribs and each not in taken:
                    regions.setdefault(each, set()).update(ribs)
        return {name: sorted(ribs) for name, ribs in regions.items()}


def _fits(name: str, key: Key) -> bool:
    return isinstance(key, str) and (name == key or fnmatchcase(name, key))


def several(keys: Key | list[Key]) -> list[Key]:
    return keys if isinstance(keys, list) else [keys]


def listed(items: Sequence[str], separator: str = ", ") -> str:
    """Items joined, and cut short where a mesh has hundreds."""
    more = [f"and {len(items) - MAX_NAMES} more"] if len(items) > MAX_NAMES else []
    return separator.join([*items[:MAX_NAMES], *more])


def spans(indices: Sequence[int]) -> str:
    """Sorted indices as runs, such as "0-4, 9"."""
    runs = np.split(np.array(indices, int), np.flatnonzero(np.diff(indices) != 1) + 1)
    return listed([f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs if len(run)]) or "none"
