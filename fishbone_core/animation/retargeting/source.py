"""A performance's deforming bones as one tree, turned and scaled into the rig's space."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...checks.errors import FishboneError
from ...geometry.vectors import Array, across, length, move, orthonormal_to, unit
from ..performance import Performance
from ..puppet import Puppet
from .words import role_of, side_of

SLIDING = 0.03  # of the size: a bone that strays further from its parent is not held by it
FOOT_BONES = 4  # with its toes; what carries more is a body that moves away from its root
END_BONE = 0.6  # of the bone before it, for an end whose length is unknown
SQUARELY = 0.9  # cosine between a skeleton's left and an axis, above which it is that axis
ASIDE = 0.015  # of the size: a nameless bone nearer to the middle has no side


@dataclass(frozen=True, eq=False)
class Source:
    """As in `Performance`, but each bone comes after its parent and has a tail. `left` (3,) is a unit vector."""

    names: list[str]
    parents: Array
    heads: Array
    tails: Array
    motions: Array
    left: Array

    @cached_property
    def children(self) -> list[list[int]]:
        return [np.flatnonzero(self.parents == bone).tolist() for bone in range(len(self.names))]

    @cached_property
    def size(self) -> float:
        return float(length(np.ptp(np.r_[self.heads, self.tails], axis=0)))

    @cached_property
    def roles(self) -> list[str | None]:
        """A bone whose name says nothing has its parent's."""
        roles: list[str | None] = []
        for name, parent in zip(self.names, self.parents, strict=True):
            roles.append(role_of(name) or (roles[parent] if parent >= 0 else None))
        return roles

    @cached_property
    def sides(self) -> Array:
        """1, -1 or 0: by name, or else by where its tail is."""
        named = np.array([*map(side_of, self.names)])
        across_it = np.r_[self.heads, self.tails] @ self.left
        aside = self.tails @ self.left - (across_it.min() + across_it.max()) / 2
        return named if named.any() else np.sign(aside).astype(int) * (np.abs(aside) > ASIDE * self.size)

    def lineage(self, bone: int) -> list[int]:
        """From the root down to a bone."""
        bones = [bone]
        while self.parents[bones[-1]] >= 0:
            bones.append(int(self.parents[bones[-1]]))
        return bones[::-1]

    def placed(self, matrix: Array, left: Array) -> "Source":
        """Under a similarity (4, 4)."""
        motions = matrix @ self.motions @ np.linalg.inv(matrix)
        return replace(self, heads=move(matrix, self.heads), tails=move(matrix, self.tails), motions=motions, left=left)


def sources_for(performance: Performance, puppet: Puppet) -> list[Source]:
    """The skeleton laid over the rig's spine: one way if its names tell left from right, or else each of four."""
    source = _tree(performance)
    up = _up(source, performance.up)
    source = source if performance.is_placed else _grounded(source, up)
    spine, ours = puppet.points, np.array([puppet.left, puppet.up, puppet.forward])
    found = []
    for left in _lefts(source, up):
        matrix, ends = np.eye(4), np.r_[source.heads, source.tails]
        matrix[:3, :3] = ours.T @ np.array([left, up, np.cross(left, up)])
        boxes = [np.percentile(each @ ours.T, [0, 100], axis=0) for each in (move(matrix, ends), spine)]
        scale = length(np.ptp(boxes[1], axis=0)) / length(np.ptp(boxes[0], axis=0))
        matrix[:3, :3] *= scale
        matrix[:3, 3] = (boxes[1].mean(axis=0) - scale * boxes[0].mean(axis=0)) @ ours
        found.append(source.placed(matrix, puppet.left))
    return found


def _tree(performance: Performance) -> Source:
    kept, heads = np.flatnonzero(performance.deforms), performance.heads
    if len(kept) < 2 or not np.ptp(heads[kept], axis=0).any():
        raise FishboneError("The source has no skeleton of two bones or more; choose an animated character.")
    parents = performance.parents.copy()
    for _ in range(len(parents)):  # past the controls
        skips = (parents >= 0) & ~performance.deforms[parents]
        if not skips.any():
            break
        parents[skips] = parents[parents[skips]]
    number = np.full(len(parents) + 1, -1)
    number[kept] = np.arange(len(kept))
    tails = _tails(performance, kept, parents)
    parents = _rehung(number[parents[kept]], heads[kept], tails, performance.motions[:, kept])
    order = np.argsort(_ancestry(parents).sum(axis=1), kind="stable")
    parents, kept = np.r_[np.argsort(order), -1][parents[order]], kept[order]
    names = [performance.names[bone] for bone in kept]
    return Source(names, parents, heads[kept], tails[order], performance.motions[:, kept], np.eye(3)[0])


def _tails(performance: Performance, kept: Array, parents: Array) -> Array:
    heads, tails = performance.heads, performance.tails.copy()
    for bone in kept[np.isnan(tails[kept]).any(axis=1)]:
        children = performance.parents == bone
        before = heads[bone] - heads[parents[bone]] if parents[bone] >= 0 else np.zeros(3)
        tails[bone] = heads[children].mean(axis=0) if children.any() else heads[bone] + END_BONE * before
    return tails[kept]


def _ancestry(parents: Array) -> Array:
    """(B, B): whether the column is the row or one of its ancestors."""
    table, bones, above = np.eye(len(parents), dtype=bool), np.arange(len(parents)), parents
    while (above >= 0).any():
        bones, above = bones[above >= 0], above[above >= 0]
        table[bones, above], above = True, parents[above]
    return table


def _rehung(parents: Array, heads: Array, tails: Array, motions: Array) -> Array:
    """One tree. A bone that floats free, as an IK foot does, hangs from the bone that it stays at."""
    size, probes = length(np.ptp(heads, axis=0)), motions[:: len(motions) // 16 + 1]
    carried = _ancestry(parents).sum(axis=0)
    root = int(np.where(parents < 0, carried, 0).argmax())
    for bone in np.delete(np.arange(len(parents)), root).tolist():
        held = move(probes, heads[bone])
        slides, gaps = length(held - held[:, bone, None]).mean(axis=0), length(tails - heads[bone])
        floats = parents[bone] == root and slides[root] > SLIDING * size and carried[bone] <= FOOT_BONES
        if parents[bone] < 0 or floats:
            parents[bone] = np.where(_ancestry(parents)[:, bone], np.inf, slides + gaps).argmin()
    return parents


def _up(source: Source, given: Array) -> Array:
    """The axis along which named legs hang."""
    legs = [bone for bone, role in enumerate(source.roles) if role == "leg" and bone]
    rise = unit((source.heads[source.parents[legs]] - source.heads[legs]).sum(axis=0))
    axis = np.abs(rise).argmax()
    return np.eye(3)[axis] * np.sign(rise[axis]) if abs(rise[axis]) > 0.8 else given


def _lefts(source: Source, up: Array) -> list[Array]:
    sides = np.array([*map(side_of, source.names)])
    if sides.min() < 0 < sides.max():
        left = unit(across(source.tails[sides > 0].mean(axis=0) - source.tails[sides < 0].mean(axis=0), up))
        if left.any():
            return [left.round() if np.abs(left).max() > SQUARELY else left]
    usual = orthonormal_to(np.eye(3)[0], up)
    return [usual, -usual, np.cross(up, usual), np.cross(usual, up)]


def _grounded(source: Source, up: Array) -> Source:
    """With its rest pose under the first frame, and standing on the lowest that the motion gets."""
    lowest = np.quantile((move(source.motions, source.tails) @ up).min(axis=1), 0.1)
    start = move(source.motions[0, 0], source.heads[0]) - source.heads[0]
    shift = np.eye(4)
    shift[:3, 3] = across(start, up) + (lowest - (source.tails @ up).min()) * up
    heads, tails = move(shift, source.heads), move(shift, source.tails)
    return replace(source, heads=heads, tails=tails, motions=source.motions @ np.linalg.inv(shift))
