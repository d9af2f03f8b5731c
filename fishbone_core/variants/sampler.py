"""Checked variants, each of which depends on the seed and its own index alone."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..checks.errors import FishboneError
from ..edits.batch_pose import posed_vertices
from ..edits.compose import Edit
from ..edits.decompose import edits_of
from ..edits.pose import Poser
from ..edits.state import PoseState
from ..geometry.vectors import Array
from .choice import drawer_for, salt_of
from .plausibility import Inspector
from .variation import Variation

MAX_DRAWS = 60
EASING = 0.93  # each draw after a rejected one is this much weaker, so that a sound one is always in reach
BATCH_VERTICES, MAX_IN_BATCH = 100_000, 16


@dataclass(frozen=True, eq=False)
class Variant:
    """`vertices` (N, 3) in rig space, and how many `draws` it took to find a sound one."""

    index: int
    vertices: Array
    draws: int
    _poser: Poser = field(repr=False)
    _state: PoseState = field(repr=False)

    @cached_property
    def edits(self) -> list[Edit]:
        """The edits that give this variant with `Rig.pose`."""
        return edits_of(self._poser, self._state)


class Sampler:
    def __init__(self, poser: Poser, seed: int, variation: Variation) -> None:
        if not isinstance(seed, int | np.integer) or seed < 0:
            raise FishboneError(f"The seed is {seed!r:.40}; give a whole number from 0 up.")
        self._poser, self._seed, self._strength = poser, seed, variation.strength
        self._drawer, self._salt = drawer_for(poser, variation), salt_of(poser.rig)
        self._inspector = Inspector(poser.rig.vertices, poser.rig.faces)

    def variants(self, indices: Iterable[int]) -> Iterator[Variant]:
        """Whole, aligned batches are posed, since rounding depends on what else is in a batch."""
        size, batch = min(BATCH_VERTICES // len(self._poser.rig.vertices) + 1, MAX_IN_BATCH), None
        for index in indices:
            if not isinstance(index, int | np.integer) or index < 0:
                raise FishboneError(f"A variant's index is {index!r:.40}; give whole numbers from 0 up.")
            if index // size != batch:
                batch = index // size
                states = [self._draw(batch * size + place, 0) for place in range(size)]
                posed = list(posed_vertices(self._poser, states, self._poser.rig.settings.device))
            yield self._sound(int(index), states[index % size], posed[index % size].copy())

    def alone(self, index: int) -> Variant:
        """One variant without its batch, which is quicker out of order. It differs by rounding at most."""
        state = self._draw(index, 0)
        return self._sound(index, state, self._poser.vertices(state))

    def _draw(self, index: int, rejected: int) -> PoseState:
        return self._drawer.draw(
            np.random.default_rng([self._seed, index, rejected, *self._salt]), self._strength * EASING**rejected
        )

    def _sound(self, index: int, state: PoseState, vertices: Array) -> Variant:
        for draws in range(1, MAX_DRAWS + 1):
            if self._drawer.accepts(vertices) and self._inspector.damage(vertices).is_sound:
                return Variant(index, vertices, draws, self._poser, state)
            state = self._draw(index, draws)
            vertices = self._poser.vertices(state)
        raise FishboneError(
            f"Every draw of variant {index} folds or tears the mesh; narrow the ranges, or rig it again."
        )
