"""The sliders of a new rig that give about the shape that an old rig's gave."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...geometry.vectors import Array, length
from ...model.rig import RIB_POINTS
from ...model.sliders import SHORTEST_INTERVAL, SLIDERS, family, main_sliders
from ..state import PoseState, rest_state
from ..templates import PROFILE_SAMPLES
from .matching import SAME_NODE, Match, Run, hats, resampling

SLIGHT = 0.02  # a smaller share of an edit is not worth a slider and its keys
NEARLY_ALL = 0.9  # of a value, which then passes on whole, so that a 2 stays a 2
SAME_AXIS = 0.99  # cosine: axes within 8 degrees count as the same, so that a direction of 0 stays 0
MOSTLY_KEPT = 0.5  # of a branch's edit; where less finds a place, it is reported as lost

Channel = tuple[str, int]  # a slider's name, and the index of a rib, a node or a branch


@dataclass(frozen=True, eq=False)
class Term:
    """A change of the old `source` (n,) changes the new `target` (m,) by `gain` (m, n) times as much."""

    target: Channel
    source: Channel
    gain: Array


def values_of(state: PoseState, name: str) -> Array:
    return getattr(state.ribs if SLIDERS[name].owner == "rib" else state.spine, name)


class Transfer:
    """Carries the pose `before` over a match. `animated` channels count as edited even while they rest.

    state: the new rig's sliders. terms: how they follow the old ones, for keys and drivers.
    rib_shares (new ribs, old ribs): what each takes of each. lost: names of what was edited and has no place.
    """

    def __init__(self, match: Match, before: PoseState, animated: Collection[Channel] = ()) -> None:
        self.match, self.before, self.old, self.new = match, before, match.old, match.new
        self._rest, self.state = (rest_state(side.rig, side.chains) for side in (self.old, self.new))
        self.terms: list[Term] = []
        self.rib_shares = rib_shares(match)
        self._edited = {name: _differs(values_of(before, name), values_of(self._rest, name)) for name in SLIDERS}
        for name, row in animated:
            self._edited[name][row] = True
        self._kept = {main.name: np.zeros(len(self.old.own)) for main in main_sliders("branch")}
        for rib in range(len(self.new.rig.ribs)):
            self._carry_rib(rib)
        for runs in filter(None, match.runs):
            self._carry_branch(runs)
        for slider in main_sliders("rib") + main_sliders("branch"):
            if slider.unit == "share" or slider.owner == "branch":  # a rib may be mirrored by hand, and stays so
                np.clip(values := values_of(self.state, slider.name), *slider.limits, out=values)
        self.lost = self._lost()

    def kept_ribs(self) -> list[tuple[int, int]]:
        """The old and new indices of ribs that stand alike on both rigs, so that every slider means the same."""
        shares = self.rib_shares
        return [
            (source, rib)
            for rib, source in np.argwhere((shares == 1) & (shares.sum(axis=0) == 1)).tolist()
            if self.new.rib_branch[rib] in self.match.kept
            and np.array_equal(self._turn(rib, source)[0], np.eye(3))
            and self._roll(rib, source) == (0, 1)
        ]

    def kept_branches(self) -> list[tuple[int, int]]:
        """The same for branches."""
        old, new, runs = self.old.chains, self.new.chains, self.match.runs
        sources = [run.source for own in runs for run in own]
        return [
            (source, branch)
            for branch, source in self.match.kept.items()
            if sources.count(source) == 1
            and (new.bend_axes[branch] * old.bend_axes[source]).sum(axis=1).min() > SAME_AXIS
        ]

    def _add(self, name: str, row: int, source: int, gain: Any) -> None:
        if self._edited[name][source]:
            change = np.ravel(values_of(self.before, name)[source] - values_of(self._rest, name)[source])
            values, gain = values_of(self.state, name), np.atleast_2d(gain)
            values[row] += (gain @ change).reshape(values.shape[1:])
            self.terms.append(Term((name, row), (name, source), gain))

    def _set(self, target: Channel, value: Any, source: Channel, gain: float = 1.0) -> None:
        values_of(self.state, target[0])[target[1]] = value
        self.terms.append(Term(target, source, np.array([[gain]])))

    def _carry_rib(self, rib: int) -> None:
        shares, edited, sliders = self.rib_shares[rib], self._edited, self.before.ribs
        sources = np.flatnonzero(shares).tolist()
        source: int | None
        for source in sources:
            if not any(edited[main.name][source] for main in main_sliders("rib")):
                continue
            share, (turn, square) = shares[source], self._turn(rib, source)
            self._add("location", rib, source, share * turn)
            self._add("drag", rib, source, share * turn)
            self._add("scale", rib, source, share * np.abs(square))
            self._add("rotation", rib, source, share * square)
            self._add("blend", rib, source, share)
            if edited["point_offsets"][source]:
                shift, sense = self._roll(rib, source)
                picks = np.eye(RIB_POINTS)[(shift + sense * np.arange(RIB_POINTS)) % RIB_POINTS]
                self._add("point_offsets", rib, source, share * np.kron(picks, turn))
        if (source := self._leading("drag", sources, shares[sources])) is not None:
            shift, sense = self._roll(rib, source)
            at = sense * (sliders.drag_at[source] - shift / (RIB_POINTS - (not self.old.ribs.closed[source])))
            self._set(("drag_at", rib), at if 0 <= at <= 1 else at % 1, ("drag_at", source), sense)
            self._set(("drag_width", rib), sliders.drag_width[source], ("drag_width", source))
        if (source := self._leading("blend", sources, shares[sources])) is not None:
            angles = np.arange(PROFILE_SAMPLES) * 2 * np.pi / PROFILE_SAMPLES
            x, y = self._turn(rib, source)[1][:2, :2].T @ [np.cos(angles), np.sin(angles)]
            samples = np.rint(np.arctan2(y, x) / angles[1]).astype(int)
            self._set(("profile", rib), sliders.profile[source][samples], ("profile", source))

    def _leading(self, name: str, rows: list[int], weights: Any) -> int | None:
        """Of some old rows, the one whose slider says where and how a new one acts."""
        claims = [
            (self._edited[name][row], weight, row)
            for row, weight in zip(rows, weights, strict=True)
            if weight > 0 and any(self._edited[slider.name][row] for slider in family(SLIDERS[name]))
        ]
        return max(claims)[2] if claims else None

    def _turn(self, rib: int, source: int) -> tuple[Array, Array]:
        """The rotation (3, 3) from an old rib's axes to a new one's, and the nearest that only swaps and flips axes."""
        turn = self.new.ribs.axes[rib].T @ self.old.ribs.axes[source]
        z = np.array([0, 0, 1.0 if turn[2, 2] >= 0 else -1.0])
        axis = int(np.abs(turn[:2, 0]).argmax())
        x = np.eye(3)[axis] * (1 if turn[axis, 0] >= 0 else -1)
        square = np.stack([x, np.cross(z, x), z], axis=1)
        return square if (turn * square).sum(axis=0).min() > SAME_AXIS else turn, square

    def _roll(self, rib: int, source: int) -> tuple[int, int]:
        """Point i of a new rib lies about where point `shift + sense * i` of an old one does."""
        after = self.new.ribs.points[rib] @ self._turn(rib, source)[0]
        before, points = self.old.ribs.points[source], np.arange(RIB_POINTS)
        ways = [(0, 1), (RIB_POINTS - 1, -1)]
        if self.old.ribs.closed[source]:
            ways = [(shift, sense) for sense in (1, -1) for shift in range(RIB_POINTS)]
        shifts, senses = np.array(ways).T[..., None]
        return ways[int((before[(shifts + senses * points) % RIB_POINTS] * after).sum(axis=(1, 2)).argmax())]

    def _carry_branch(self, runs: list[Run]) -> None:
        for run in runs:
            self._carry_nodes(run)
        runs = [run for run in runs if len(run.nodes) > 1 or run is runs[0]]
        sources = {run.source: run for run in runs}
        carriers = {"stretch": self._stretch, "twist": self._twist, "bend": self._bend, "grow": self._grow}
        for name, carry in carriers.items():
            if (source := self._leading(name, list(sources), [len(run.nodes) for run in runs])) is not None:
                self._kept[name][source] += carry(sources[source])

    def _carry_nodes(self, run: Run) -> None:
        own = self.old.own[run.source]
        if not (self._edited["node_offsets"][own] | self._edited["tilt"][own]).any():
            return
        knots = np.arange(len(own), dtype=float)
        weights = hats(run.places, knots) * start_fade(self.match, run)[:, None]
        if run.junction is not None:  # the parent brings this much along already
            weights -= hats(np.array([run.junction]), knots)
        for row, column in np.argwhere(np.abs(weights) > 1e-9):
            self._add("node_offsets", run.nodes[row], own[column], weights[row, column] * np.eye(3))
            self._add("tilt", run.nodes[row], own[column], weights[row, column] * run.sense)

    def _stretch(self, run: Run) -> float:
        """The new branch grows by as much as the part that it stands for did."""
        low, high = self._bounds(run)
        lengths = self.old.supple_length(run.source), self.new.supple_length(run.branch)
        gain = (high - low) * lengths[0] / lengths[1] if lengths[1] else 1.0
        self._add("stretch", run.branch, run.source, 1.0 if NEARLY_ALL < gain < 1 / NEARLY_ALL else gain)
        anchor = self._along(run, self.before.spine.stretch_anchor[run.source])
        self._set(("stretch_anchor", run.branch), anchor, ("stretch_anchor", run.source), run.sense * self._pace(run))
        return high - low

    def _grow(self, run: Run) -> float:
        """Where one branch has become two, the inner carries the outer. A part of a branch can't grow alone."""
        if 2 * len(run.nodes) < len(self.new.own[run.branch]):
            return 0.0
        parent = self.new.branches[run.branch].parent
        if parent < 0 or all(other.source != run.source for other in self.match.runs[parent]):
            self._add("grow", run.branch, run.source, 1.0)
        return 1.0

    def _twist(self, run: Run) -> float:
        sliders, names = self.before.spine, ("twist_start", "twist_end")
        share, *ends = self._interval(run, sliders.twist_start[run.source], sliders.twist_end[run.source])
        hands = self.old.chains.handedness[run.source] * self.new.chains.handedness[run.branch]
        self._add("twist", run.branch, run.source, share * hands)
        for name, value, source in zip(names, ends, names[:: run.sense], strict=True):
            self._set((name, run.branch), value, (source, run.source), run.sense * self._pace(run))
        return share

    def _bend(self, run: Run) -> float:
        """The bend keeps its axis in space, as far as the new branch can bend about that."""
        sliders, source, branch = self.before.spine, run.source, run.branch
        anchor, direction = sliders.bend_anchor[source], sliders.bend_direction[source]
        share, start, end = self._interval(run, anchor, min(anchor + sliders.bend_length[source], 1.0))
        turn = run.sense * self.new.chains.bend_axes[branch] @ self.old.chains.bend_axes[source].T
        axis = turn @ [np.cos(direction), np.sin(direction)]
        if turn.diagonal().min() < SAME_AXIS:
            direction = np.arctan2(axis[1], axis[0])
        self._add("bend", branch, source, share * (1.0 if length(axis) > NEARLY_ALL else length(axis)))
        self._set(("bend_direction", branch), direction, ("bend_direction", source), np.sign(np.linalg.det(turn)))
        is_open = end == 1 and run.sense > 0 and anchor + sliders.bend_length[source] > 1
        spread = max(end - start, sliders.bend_length[source] * is_open, SHORTEST_INTERVAL)
        self._set(("bend_anchor", branch), start, ("bend_anchor", source), run.sense * self._pace(run))
        self._set(("bend_length", branch), spread, ("bend_length", source), self._pace(run))
        return share

    def _bounds(self, run: Run) -> tuple[float, float]:
        low, high = self.old.read(run.source, np.array([run.low, run.high]), self.old.chains.along)
        return (low, high) if len(self.old.own[run.source]) > 1 else (0.0, 1.0)

    def _pace(self, run: Run) -> float:
        """How far a place moves along the new branch as it moves by 1 along the old."""
        low, high = self._bounds(run)
        return abs(self._along(run, high) - self._along(run, low)) / max(high - low, SHORTEST_INTERVAL)

    def _interval(self, run: Run, start: float, end: float) -> tuple[float, float, float]:
        """The share of an old interval that a run stands for, and where that starts and ends on the new branch."""
        low, high = self._bounds(run)
        first, last = np.clip([start, end], low, high)
        share = (last - first) / (end - start) if end > start else float(low <= start < high or start == high == 1)
        spares_root = not start < self.old.chains.along[self.old.chains.pivot[run.source]] < end
        start, end = sorted(self._along(run, place) for place in (first, last))
        root, step = (
            self.new.chains.along[self.new.chains.pivot[run.branch]],
            1 / max(len(self.new.own[run.branch]) - 1, 1),
        )
        if spares_root and start < root < end and min(root - start, end - root) < step:
            # The root is a node, and has slipped inside. It holds still, so the whole rig would turn about it.
            start, end = (root, end) if root - start < end - root else (start, root)
        if share < SLIGHT:
            return 0.0, 0.0, 1.0
        if start == end and last > first:  # it lies before the first node or past the last, where nothing can turn
            start, end = max(min(start, 1 - step), 0), min(end + step, 1)
        return share, start, end

    def _along(self, run: Run, along: float) -> float:
        """A share of the old branch's length as a share of the new one's. An end that hardly moved stays an end."""
        if run.branch in self.match.kept:
            return float(along)
        own = self.old.own[run.source]
        place = np.interp(along, self.old.chains.along[own], np.arange(len(own)))
        shares = self.new.chains.along[run.nodes]
        for end in (0, -1):
            if along in (0, 1) and abs(run.places[end] - place) < 2 * SAME_NODE:
                return float(shares[end])
        return float(np.clip(hats(np.array([place]), run.places)[0] @ shares, 0, 1))

    def _lost(self) -> list[str]:
        edited, old = self._edited, self.old
        followed = np.isin(np.arange(len(old.own)), [run.source for runs in self.match.runs for run in runs])
        ribs = np.any([edited[main.name] for main in main_sliders("rib")], axis=0) & ~self.rib_shares.any(axis=0)
        branches = np.any([edited[name] & (kept < MOSTLY_KEPT) for name, kept in self._kept.items()], axis=0)
        moved = np.r_[old.chains.branch[edited["node_offsets"] | edited["tilt"]], old.rib_branch[ribs]]
        branches[moved] |= ~followed[moved]
        names = [old.branches[branch].name for branch in np.flatnonzero(branches)]
        return names + [old.rig.ribs[rib].name for rib in np.flatnonzero(ribs & followed[old.rib_branch])]


def start_fade(match: Match, run: Run) -> Array:
    """The share (n,) that a run's nodes take of a limb's edits: none where they reach back into its parent."""
    is_limb = match.old.branches[run.source].parent >= 0
    return np.clip(1 + SAME_NODE + run.places, 0, 1) if is_limb else np.ones(len(run.places))


def rib_shares(match: Match) -> Array:
    """What each new rib takes of each old one (new ribs, old ribs). Of several on a node, the nearest counts."""
    old, new = match.old, match.new
    shares = np.zeros((len(new.rig.ribs), len(old.rig.ribs)))
    for run in (run for runs in match.runs for run in runs):
        bearing = np.isin(run.nodes, new.ribs.nodes)
        sources = np.intersect1d(old.own[run.source], old.ribs.nodes)
        if not bearing.any() or not len(sources):
            continue
        weights = resampling(run, run.places[bearing], (sources - old.own[run.source][0]).astype(float))
        weights[weights < SLIGHT] = 0
        weights *= start_fade(match, run)[bearing, None] / weights.sum(axis=1, keepdims=True)
        for row, column in np.argwhere(weights):
            ribs = np.flatnonzero(new.ribs.nodes == run.nodes[bearing][row])
            others = np.flatnonzero(old.ribs.nodes == sources[column])
            nearest = length(new.ribs.centres[ribs, None] - old.ribs.centres[others]).argmin(axis=1)
            if run.branch in match.kept and len(set(nearest)) < len(ribs) == len(others):
                nearest = np.arange(len(ribs))
            shares[ribs, others[nearest]] = weights[row, column]
    return shares


def _differs(values: Array, rest: Array) -> Array:
    return (values != rest).reshape(len(values), -1).any(axis=1)
