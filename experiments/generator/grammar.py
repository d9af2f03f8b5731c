"""The tokens, and the one parser that both reads them and says which may come next.

figure = chain (chain | MIRROR)* END
chain  = LABEL parent anchor (x y z rib*)+
rib    = RADIUS | OVAL centre axis axis | (LOOP | ARC) count (x y z){count}
"""

from collections.abc import Generator, Iterable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from fishbone_core.extraction.fit.outlines import even_points
from fishbone_core.geometry.vectors import Array, perpendicular
from fishbone_core.model.rig import RIB_POINTS
from fishbone_core.model.roles import ROLES, SIDES

from .figure import Chain, Figure, Ring, partner_of

STEP = 1 / 128  # of the diagonal, so that rounding moves a point by 0.68% at most
RADIUS_STEP = STEP / 2
REACH = 128  # the most steps in one number
NUMBERS = range(2 * REACH + 1)
RADII = range(NUMBERS.stop, NUMBERS.stop + 128)
NAMES = list(product(ROLES, (None, *SIDES)))
LABELS = range(RADII.stop, RADII.stop + len(NAMES))
OVAL, LOOP, ARC, MIRROR, END, START, VOCABULARY = range(LABELS.stop, LABELS.stop + 7)
ZERO = NUMBERS[REACH]
# What the next token is for. NODE and those after it stand for three each: x, y and z.
LABEL, PARENT, ANCHOR, COUNT, AFTER_NODE, AFTER_RIB, NODE = range(7)
CORNER, CENTRE, FIRST_AXIS, SECOND_AXIS, PURPOSES = range(NODE + 3, NODE + 18, 3)
OVERRUN = 3 * RIB_POINTS + 8  # the most tokens that it takes to finish, once past the limit
_ANGLES = np.linspace(0, 2 * np.pi, RIB_POINTS, endpoint=False)
WAVES = np.c_[np.ones(RIB_POINTS), np.cos(_ANGLES), np.sin(_ANGLES)]


@dataclass(frozen=True)
class Slot:
    """What may come next, in groups that mean one choice each; and the latest label, node and node's index."""

    choices: list[range]
    purpose: int
    label: int
    place: Array
    station: int


def circle(node: Array, tangent: Array, token: int) -> Array:
    across = perpendicular(tangent)
    radius = (token - RADII.start + 1) * RADIUS_STEP
    return WAVES @ np.array([node, radius * across, radius * np.cross(tangent, across)])


def oval(node: Array, steps: Array) -> Array:
    """`steps` (3, 3) are its centre, from the node, and two conjugate half axes."""
    return node + WAVES @ steps * STEP


def polyline(corners: Array, closed: bool) -> Array:
    return corners if len(corners) == RIB_POINTS else even_points(corners, RIB_POINTS, closed)


def mirror_image(figure: Figure) -> Chain:
    """What MIRROR adds: the last chain's image, on its parent's partner if that has the node to hold it."""
    left = figure[-1]
    other = partner_of(figure, left.parent) if left.parent >= 0 else -1
    return left.mirrored(other if other >= 0 and left.anchor < len(figure[other].nodes) else left.parent)


def _numbers(least: int, stop: int) -> range:
    return range(ZERO + least, ZERO + min(stop, REACH + 1))


def _only(*tokens: int) -> list[range]:
    return [range(token, token + 1) for token in tokens]


class Parser:
    """Takes tokens one by one until `slot` is None. Past `limit` tokens it allows only the shortest way out."""

    def __init__(self, limit: float = np.inf) -> None:
        self.figure: Figure = []
        self.is_rib: list[bool] = []  # for each token so far
        self._limit, self._label, self._place, self._station = limit, 0, np.zeros(3), 0
        self._steps = self._figure()
        self.slot: Slot | None = next(self._steps)

    def take(self, token: int) -> None:
        if self.slot is None or not any(token in choice for choice in self.slot.choices):
            raise ValueError(f"Token {len(self.is_rib)} is against the grammar.")
        purpose = self.slot.purpose
        self.is_rib.append(purpose >= CORNER or purpose == COUNT or token in RADII or token in (OVAL, LOOP, ARC))
        try:
            self.slot = self._steps.send(token)
        except StopIteration:
            self.slot = None

    def _ask(self, purpose: int, *choices: range) -> Slot:
        return Slot(list(choices), purpose, self._label, self._place, self._station)

    def _figure(self) -> Generator[Slot, int, None]:
        token = yield self._ask(LABEL, LABELS)
        while token != END:
            if token == MIRROR:
                self.figure.append(mirror_image(self.figure))
                token = yield self._ask(LABEL, *_only(END), *[LABELS] * (len(self.is_rib) < self._limit))
            else:
                token = yield from self._chain(token)

    def _chain(self, label: int) -> Generator[Slot, int, int]:
        """Adds a chain to the figure, and gives the token that ended it."""
        self._label, self._station = label - LABELS.start, 0
        role, side = NAMES[self._label]
        parent = (yield self._ask(PARENT, _numbers(-1, len(self.figure)))) - ZERO
        anchor = (yield self._ask(ANCHOR, _numbers(0, len(self.figure[parent].nodes) if parent >= 0 else REACH))) - ZERO
        self._place = self.figure[parent].nodes[anchor] if parent >= 0 else np.zeros(3)
        nodes: list[Array] = []
        rings: list[Ring] = []
        radii: dict[int, int] = {}  # a circle's plane is known only when the chain is
        token = yield self._ask(NODE, NUMBERS)
        while token in NUMBERS:
            y = yield self._ask(NODE + 1, NUMBERS)
            must_move = token == y == ZERO and (parent >= 0 or bool(nodes))
            z = yield self._ask(NODE + 2, *([range(ZERO), _numbers(1, REACH + 1)] if must_move else [NUMBERS]))
            self._place = self._place + (np.array([token, y, z]) - ZERO) * STEP
            nodes.append(self._place)
            self._station = len(nodes)
            token = yield self._ask(AFTER_NODE, *self._sequels(side, rings))
            while token in RADII or token in (OVAL, LOOP, ARC):
                if token in RADII:
                    radii[len(rings)] = token
                rings.append(Ring(len(nodes) - 1, (yield from self._rib(token)), token != ARC))
                token = yield self._ask(AFTER_RIB, *self._sequels(side, rings))
        anchor = anchor if parent >= 0 else min(anchor, len(nodes) - 1)
        chain = Chain(role, side, parent, anchor, np.array(nodes), rings)
        tangents = chain.tangents()
        for index, radius in radii.items():
            at = rings[index].station
            rings[index] = replace(rings[index], points=circle(nodes[at], tangents[at], radius))
        self.figure.append(chain)
        return token

    def _sequels(self, side: str | None, rings: list[Ring]) -> list[range]:
        """A rig needs a rib, so it can't end before it has one."""
        may_end = bool(rings) or any(chain.rings for chain in self.figure)
        if len(self.is_rib) >= self._limit:
            return _only(END) if may_end else [RADII]
        ends = [END, *[MIRROR] * (side == "L")] * may_end
        return [NUMBERS, RADII, LABELS, *_only(OVAL, LOOP, ARC, *ends)]

    def _rib(self, form: int) -> Generator[Slot, int, Array]:
        if form in RADII:
            return np.empty((0, 3))
        if form == OVAL:
            return oval(self._place, (yield from self._vectors([CENTRE, FIRST_AXIS, SECOND_AXIS])))
        count = (yield self._ask(COUNT, _numbers(2, RIB_POINTS + 1))) - ZERO
        steps = yield from self._vectors([CORNER] * count)
        return polyline(self._place + steps.cumsum(axis=0) * STEP, form == LOOP)

    def _vectors(self, purposes: list[int]) -> Generator[Slot, int, Array]:
        tokens = []
        for purpose, axis in product(purposes, range(3)):
            tokens.append((yield self._ask(purpose + axis, NUMBERS)))
        return np.reshape(tokens, (-1, 3)) - ZERO


def decode(tokens: Iterable[int]) -> Figure:
    parser = Parser()
    for token in tokens:
        parser.take(token)
    if parser.slot is not None:
        raise ValueError("The tokens stop before END.")
    return parser.figure
