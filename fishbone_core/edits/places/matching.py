"""Where the branches of a new rig lie along those of an old one. Both rigs are in one space."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ...geometry.vectors import Array, arc_lengths, dot, length, unit
from ...model.chains import chains_of
from ...model.rig import Rib, RigData, Spine
from ...model.settings import Settings
from ..rib_shapes import stack_ribs

# A node's mismatch with a branch is its distance in radii, and more if they cross or differ in thickness.
COVERED = 1.3  # mismatch: a little past the surface, since two fits of one limb can differ by most of a radius
CONTINUED = 0.6  # mismatch under which a node past the end of its own source lies on the next branch
THICKNESS = 0.5  # mismatch for a factor of e in radius, so that a new ear is not taken for the head that it is on
LEAST_COVERED = 0.3  # of a branch's nodes: a limb may have gained a thigh, but with fewer it is another limb
NAMESAKE = 1.1  # favours a branch of the same name, where two lie in one place
SAME_NODE = 0.25  # steps: a branch whose nodes all moved less is the same branch, and keeps its values as they are


def controls(ribs: tuple[Rib, ...], spine: Spine) -> RigData:
    """A rig with no mesh, which is enough to apply edits to."""
    weights = sp.csr_matrix((0, len(ribs))), sp.csr_matrix((0, len(spine.points)))
    return RigData(np.zeros((0, 3)), np.zeros((0, 3), int), (), ribs, spine, *weights, Settings())


class Scaffold:
    """A rig's ribs and spine, measured. A place on a branch is a fractional index of its own nodes."""

    def __init__(self, rig: RigData) -> None:
        self.rig, self.branches = rig, rig.spine.branches
        self.chains, self.ribs = chains_of(rig.spine), stack_ribs(rig.ribs)
        self.own = [np.array(branch.own_nodes) for branch in self.branches]
        self.rib_branch = self.chains.branch[self.ribs.nodes]
        self.rib_radii = length(self.ribs.points).mean(axis=1)
        points, chains = self.chains.points, self.chains
        self.size = float(length(np.ptp(points, axis=0)) + 2 * self.rib_radii.max())
        self.steps = np.maximum(length(points - points[chains.previous]), length(points[chains.following] - points))

    @cached_property
    def radii(self) -> Array:
        """The radius (K,) at each node. One with no rib takes it from its neighbours."""
        radii = np.zeros(len(self.steps))
        np.maximum.at(radii, self.ribs.nodes, self.rib_radii)
        for own in self.own:
            known = own[radii[own] > 0]
            radii[own] = np.interp(own, known, radii[known]) if len(known) else self.steps[own]
        return np.maximum(radii, 1e-9 * self.size + 1e-100)

    def locate(self, branch: int, points: Array) -> tuple[Array, Array, Array]:
        """For points (n, 3): places, which run on past a branch's ends; distances to it; and its directions there."""
        line = self.chains.points[self.own[branch]]
        starts, edges = (line[:-1], np.diff(line, axis=0)) if len(line) > 1 else (line, np.zeros((1, 3)))
        offsets = points[:, None] - starts
        shares = dot(offsets, edges) / np.maximum(dot(edges, edges), 1e-300)
        distances = length(offsets - np.clip(shares, 0, 1)[..., None] * edges)
        rows, edge = np.arange(len(points)), distances.argmin(axis=1)
        least, most = np.where(edge == 0, -np.inf, 0), np.where(edge == len(edges) - 1, np.inf, 1)
        return edge + np.clip(shares[rows, edge], least, most), distances[rows, edge], unit(edges)[edge]

    def supple_length(self, branch: int) -> float:
        """A branch's length without its skull, which does not stretch."""
        own = self.own[branch]
        return float(arc_lengths(self.chains.points[own])[self.chains.along[own].argmax()])

    def read(self, branch: int, places: Array | float, values: Array) -> Array:
        """Values (K,) of the nodes, at places on a branch."""
        return np.asarray(np.interp(places, np.arange(len(self.own[branch])), values[self.own[branch]]))


@dataclass(frozen=True, eq=False)
class Run:
    """Some `nodes` (n,) of a new `branch` that lie along the old branch `source`, at `places` (n,) on it.

    They stand for the source from place `low` to `high`. Other branches stand for the rest of it, and their
    nearest nodes are at the places `neighbours`. If one is its parent, it leaves that at the place `junction`.
    """

    branch: int
    source: int
    nodes: Array
    places: Array
    low: float = -np.inf
    high: float = np.inf
    junction: float | None = None
    neighbours: tuple[float, ...] = ()

    @property
    def sense(self) -> int:
        """-1 if the new branch runs the other way."""
        return -1 if self.places[-1] < self.places[0] else 1


class Match:
    """`runs` has, for each new branch, its main run first; a branch that the old rig lacked has none."""

    def __init__(self, old: RigData, new: RigData) -> None:
        self.old, self.new = Scaffold(old), Scaffold(new)
        self._places, self._mismatch = _compare(self.old, self.new)
        self.runs: list[list[Run]] = []
        self.kept: dict[int, int] = {}  # the old branch of each new one that has the same nodes
        for branch in range(len(self.new.own)):
            self.runs.append(self._runs_of(branch))
            self._share_with_parent(branch)

    @property
    def agreement(self) -> float:
        """The share of the two spines that lies along the other."""
        sources = [run.source for runs in self.runs for run in runs]
        covered, followed = self._mismatch.min(axis=1) < COVERED, np.isin(self.old.chains.branch, sources)
        shares = (
            np.average(found, weights=side.steps + side.radii)
            for found, side in ((covered, self.new), (followed, self.old))
        )
        return float(sum(shares) / 2)

    def heir(self, source: int) -> int | None:
        """The new branch that takes an old one's place: the one that starts it, or the one that covers most."""
        runs = [runs[0] for runs in self.runs if runs and runs[0].source == source]
        name, pivot = self.old.branches[source].name, self.old.chains.pivot[source] - self.old.own[source][0]

        def claim(run: Run) -> tuple[bool, bool, float]:
            is_namesake = self.new.branches[run.branch].name == name
            return run.low <= pivot <= run.high, is_namesake, -self._mismatch[run.nodes, source].mean()

        return max(runs, key=claim).branch if runs else None

    def node_heir(self, node: int, among: Array | None = None) -> int | None:
        """The new node nearest to an old one, on the branches that follow its branch and `among` some nodes."""
        source = self.old.chains.branch[node]
        nodes = np.array([own for runs in self.runs for run in runs if run.source == source for own in run.nodes], int)
        nodes = nodes if among is None else np.intersect1d(nodes, among)
        distances = length(self.new.chains.points[nodes] - self.old.chains.points[node])
        return int(nodes[distances.argmin()]) if len(nodes) else None

    def rib_heir(self, rib: int) -> int | None:
        """The new rib nearest to an old one."""
        ribs = np.flatnonzero(self.new.ribs.nodes == self.node_heir(self.old.ribs.nodes[rib], self.new.ribs.nodes))
        distances = length(self.new.ribs.centres[ribs] - self.old.ribs.centres[rib])
        return int(ribs[distances.argmin()]) if len(ribs) else None

    def host(self, node: int, other_than: int = -1) -> tuple[int, float]:
        """The old branch that a new node is most within, and the place on it."""
        point, old = self.new.chains.points[node], self.old
        depths = length(old.chains.points - point) / np.maximum(old.radii, old.steps / 2)
        source = int(old.chains.branch[np.where(old.chains.branch == other_than, np.inf, depths).argmin()])
        return source, float(self._places[node, source])

    def _runs_of(self, branch: int) -> list[Run]:
        own, old = self.new.own[branch], self.old
        mismatch, name = self._mismatch[own], self.new.branches[branch].name
        favour = np.array([NAMESAKE if other.name == name else 1 for other in old.branches])
        main = int((np.maximum(COVERED - mismatch, 0).sum(axis=0) * favour).argmax())
        if (mismatch[:, main] < COVERED).mean() < LEAST_COVERED:
            return []
        before = old.own[main]
        if len(before) == len(own):
            moved = length(old.chains.points[before] - self.new.chains.points[own])
            if (moved <= SAME_NODE * np.where(old.steps > 0, old.steps, old.radii)[before]).all():
                self.kept[branch] = main
                return [Run(branch, main, own, np.arange(len(own), dtype=float))]
        places, parent = self._places[own, main], old.branches[main].parent
        joined = np.array([other.parent == main or index == parent for index, other in enumerate(old.branches)])
        others = np.where(joined, mismatch, np.inf)
        is_past = (places < 0) | (places > len(before) - 1)
        leaves = is_past & (others.min(axis=1) < np.minimum(CONTINUED, mismatch[:, main]))
        sources = np.where(leaves & ~leaves.all(), others.argmin(axis=1), main)
        return [
            Run(branch, source, own[sources == source], self._places[own[sources == source], source])
            for source in dict.fromkeys([main, *sources.tolist()])
        ]

    def _share_with_parent(self, branch: int) -> None:
        """Where a branch and its parent follow one old branch, as a head and a body do, each stands for a part."""
        parent, junction = self.new.branches[branch].parent, self.new.branches[branch].nodes[0]
        for turn, run in enumerate(self.runs[branch] if parent >= 0 else ()):
            for parents_turn, before in enumerate(self.runs[parent]):
                if before.source != run.source or len(run.nodes) < 2:
                    continue
                start, far = float(self._places[junction, run.source]), run.places[-1]
                cut = (start + run.places[0]) / 2  # the edge between them turns as its middle did
                low, high = (cut, np.inf) if far > start else (-np.inf, cut)
                self.runs[branch][turn] = replace(run, low=low, high=high, junction=start, neighbours=(start,))
                before = replace(before, neighbours=(*before.neighbours, run.places[0]))
                if run.places.mean() > before.places.max():
                    self.runs[parent][parents_turn] = replace(before, high=max(cut, before.places.max()))
                elif run.places.mean() < before.places.min():
                    self.runs[parent][parents_turn] = replace(before, low=min(cut, before.places.min()))


def hats(places: Array, knots: Array) -> Array:
    """Weights (n, m) that read values at knots (m,), in any order, linearly at places (n,), and level past the ends."""
    order = np.argsort(knots, kind="stable")
    return np.stack([np.interp(places, knots[order], order == knot) for knot in range(len(knots))], axis=1)


def resampling(run: Run, places: Array, knots: Array) -> Array:
    """Weights (n, m) from old values at knots (m,) to new ones at places (n,) of a run.

    Closer places are interpolated. Wider ones average what lies between them, so that no edit falls through.
    """
    gathered = hats(knots, np.r_[places, run.neighbours]).T[: len(places)]
    weights = np.maximum(hats(places, knots), gathered)
    return weights / weights.sum(axis=1, keepdims=True)


def _compare(old: Scaffold, new: Scaffold) -> tuple[Array, Array]:
    """The place and the mismatch (new nodes, old branches) of each node on each branch."""
    places, mismatch = np.zeros((2, len(new.steps), len(old.own)))
    for branch in range(len(old.own)):
        places[:, branch], distances, directions = old.locate(branch, new.chains.points)
        radii, steps = (old.read(branch, places[:, branch], values) for values in (old.radii, old.steps))
        crossing = (dot(directions, directions) - dot(directions, new.chains.tangent) ** 2) * (new.steps > 0)
        reach = np.maximum(np.maximum(radii, new.radii), steps / 2)
        mismatch[:, branch] = distances / reach + crossing + THICKNESS * np.abs(np.log(radii / new.radii))
    return places, mismatch
