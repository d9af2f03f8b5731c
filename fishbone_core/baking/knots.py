"""A long or rich motion as stretches between knots in time, each with a few shapes of its own.

At a knot one shape is the whole offset. Between two knots their shapes blend, and the stretch's own principal
components carry the rest. So a stretch hands over to the next without both being active.
"""

from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.vectors import Array, length
from .compact import Morphs, few_shapes, morph_errors

LONGEST = 256  # frames in a stretch, which bounds the cost of finding one
MARGIN = 0.95  # of the tolerance, for the sample: other vertices may miss by a little more
MARKS, RECENT = 8, 4  # vertices by which a knot is found again, and stretches from it that are tried again
ALIKE = 1e-3  # the ridge that keeps two like knots from taking large weights that cancel


@dataclass(frozen=True, eq=False)
class Stretch:
    """The frames after a knot, up to and with the next: `weights` (L, k) of the shapes at `columns` (k,)."""

    columns: list[int]
    weights: Array
    end: int


class Knots:
    """Gathers clips. A knot or a whole stretch that comes again, as in a repeated loop, is used again."""

    def __init__(self, rows: Array, tolerance: float, most: int) -> None:
        """`rows` are the vertices on which stretches are tried. `most` shapes are active at once, and at least two."""
        self.rows, self.tolerance, self.most = rows, tolerance, most
        self.shapes: list[Array] = []
        self.knots: list[int] = []
        self.marks = np.zeros((0, MARKS, 3))
        self.leaving: dict[int, list[Stretch]] = {}
        self.played: list[Stretch] = []
        self.error, self.stride = 0.0, 4

    def add_clip(self, offsets: Array) -> None:
        """The next clip's offsets (F, N, 3)."""
        if not self.shapes:  # the rest shape is a knot that costs nothing
            self._knot(np.zeros_like(offsets[0]))
        frame, knot = 0, self._knot(offsets[0])
        self.played.append(Stretch([knot], np.ones((1, 1)), knot))
        self.error = max(self.error, float(length(offsets[0] - self.shapes[knot]).max()))
        while frame < len(offsets) - 1:
            ahead = offsets[frame + 1 : frame + 1 + LONGEST]
            stretch = self._known(knot, ahead) or self._new(knot, ahead)
            self.played.append(stretch)
            frame, knot = frame + len(stretch.weights), stretch.end

    def morphs(self) -> Morphs:
        """All the clips so far, end to end."""
        ends = np.cumsum([len(stretch.weights) for stretch in self.played])
        weights = np.zeros((ends[-1], len(self.shapes)), np.float32)
        for stretch, end in zip(self.played, ends, strict=True):
            for column, values in zip(stretch.columns, stretch.weights.T, strict=True):
                weights[end - len(values) : end, column] += values
        peaks = weights.max(axis=0)
        used = np.flatnonzero(peaks[1:] > 0) + 1
        shapes = np.empty((len(used), *self.shapes[0].shape), np.float32)
        for place, column in enumerate(used):
            shapes[place] = peaks[column] * self.shapes[column]
        return Morphs(shapes, weights[:, used] / peaks[used], self.error)

    def _knot(self, offsets: Array) -> int:
        """The first knot that is within the tolerance of offsets (N, 3), so that equal frames get the same one."""
        mark = offsets[self.rows[np.linspace(0, len(self.rows) - 1, MARKS).astype(int)]]
        for near in np.flatnonzero(length(self.marks - mark).max(axis=1) <= self.tolerance):
            gaps = offsets - self.shapes[self.knots[near]]
            if length(gaps[self.rows]).max() <= self.tolerance and length(gaps).max() <= self.tolerance:
                return self.knots[near]
        self.marks = np.concatenate([self.marks, mark[None]])
        self.knots.append(len(self.shapes))
        self.shapes.append(offsets)
        return self.knots[-1]

    def _known(self, knot: int, ahead: Array) -> Stretch | None:
        for stretch in self.leaving.get(knot, [])[-RECENT:]:
            if len(stretch.weights) <= len(ahead):
                shapes, wanted = (
                    np.array([self.shapes[column] for column in stretch.columns]),
                    ahead[: len(stretch.weights)],
                )
                if (error := morph_errors(wanted, shapes, stretch.weights).max()) > self.tolerance:
                    continue
                if self._knot(wanted[-1]) == stretch.end:  # or else a loop might end on another than it began with
                    self.error = max(self.error, float(error))
                    return stretch
        return None

    def _new(self, knot: int, ahead: Array) -> Stretch:
        start, count = self.shapes[knot], self._longest(self.shapes[knot][self.rows], ahead)
        while True:
            before = len(self.shapes)
            end = self._knot(ahead[count - 1])
            blend, own = self._between(start, ahead[: count - 1], self.shapes[end], self.tolerance)
            if own.error <= self.tolerance:
                break
            count = min(count - 1, count * 7 // 8) or 1
            if len(self.shapes) > before:
                self.marks = self.marks[:-1]
                del self.shapes[-1], self.knots[-1]
        columns = [knot, end, *range(len(self.shapes), len(self.shapes) + len(own.shapes))]
        self.shapes += list(own.shapes)
        self.error = max(self.error, own.error, float(length(ahead[count - 1] - self.shapes[end]).max()))
        stretch = Stretch(columns, np.vstack([np.c_[blend, own.weights], np.eye(len(columns))[1]]), end)
        self.leaving.setdefault(knot, []).append(stretch)
        self.stride = count
        return stretch

    def _longest(self, start: Array, ahead: Array) -> int:
        """How many frames a stretch can cover, judged on the sample."""

        def fails(count: int) -> bool:
            sample, tolerance = ahead[:count, self.rows], MARGIN * self.tolerance
            return self._between(start, sample[:-1], sample[-1], tolerance)[1].error > tolerance

        good, bad = 1, min(self.stride + 1, len(ahead))
        while not fails(bad):
            if bad == len(ahead):
                return bad
            good, bad = bad, min(2 * bad, len(ahead))
        return good + bisect_left(range(good + 1, bad), True, key=fails)

    def _between(self, start: Array, offsets: Array, end: Array, tolerance: float) -> tuple[Array, Morphs]:
        """Weights (L, 2) of two knots (N, 3) for the offsets (L, N, 3) between them, and shapes for what is left."""
        knots, flat = np.array([start, end]).reshape(2, -1), offsets.reshape(len(offsets), start.size)
        none = Morphs(np.zeros((0, *start.shape), np.float32), np.zeros((len(offsets), 0)))
        if not len(offsets):
            return np.zeros((0, 2)), none
        scaled = knots / (np.abs(knots).max() or 1)
        gram, pulls = (scaled @ knots.T).astype(float), (flat @ scaled.T).astype(float)
        ridge = ALIKE * np.trace(gram) / 2 + 1e-300
        even = np.linspace([1, 0], [0, 1], len(offsets) + 2)[1:-1]
        blend = even + np.linalg.solve(gram + ridge * np.eye(2), (pulls - even @ gram).T).T
        error = float(morph_errors(offsets, knots.reshape(2, -1, 3), np.maximum(blend, 0)).max())
        if error <= tolerance or self.most == 2:
            return np.maximum(blend, 0), replace(none, error=error)
        blend -= blend.min(axis=0)  # the stretch's constant shape makes up for it
        return blend, few_shapes(
            (flat - blend.astype(flat.dtype) @ knots).reshape(offsets.shape), tolerance, self.most - 2
        )
