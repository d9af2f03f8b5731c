"""Motion as a few shapes and their weights, as shape keys and morph targets store it."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..geometry.chunks import chunks
from ..geometry.vectors import Array

BLOCK = 250_000  # frames times vertices in one step, so that no second copy of the motion is made
WEAKEST = 1e-14  # of the strongest component's energy: below it there is only rounding


@dataclass(frozen=True)
class Morphs:
    """Offsets (K, N, 3), their weights (F, K) from 0 to 1, and the farthest that the mix leaves any vertex."""

    shapes: Array
    weights: Array
    error: float = 0.0


def each_frame(offsets: Array) -> Morphs:
    """One shape for each frame of offsets (F, N, 3)."""
    return Morphs(offsets, np.eye(len(offsets), dtype=np.float32))


def few_shapes(offsets: Array, tolerance: float, most: int | None = None) -> Morphs:
    """The principal components of offsets (F, N, 3): as few as keep within `tolerance`, and `most` shapes at most."""
    frames, count = offsets.shape[:2]
    if (reach := max(_farthest(block) for _, block in _blocks(offsets))) <= tolerance:
        return Morphs(np.zeros((0, count, 3), np.float32), np.zeros((frames, 0)), reach)
    components = _components(offsets)[:, : most and most - 1]

    @cache
    def error(rank: int) -> float:
        basis = components[:, :rank]
        return max(_farthest(block - basis @ (basis.T @ block)) for _, block in _blocks(offsets, centred=True))

    rank = components.shape[1]
    if error(rank) <= tolerance:
        rank = bisect_left(range(rank), True, key=lambda fewer: error(fewer) <= tolerance)
    basis = components[:, :rank]
    # Engines clamp weights to 0..1, so each is shifted into that range, and a first, constant shape makes up for it.
    low, span = basis.min(axis=0), np.ptp(basis, axis=0)
    mixing = np.vstack([1 / frames + basis @ low, (basis * span).T])
    shapes = np.empty((rank + 1, count, 3), np.float32)
    for rows, block in _blocks(offsets):
        shapes[:, rows] = (mixing @ block).reshape(rank + 1, -1, 3)
    return Morphs(shapes, np.c_[np.ones(frames), (basis - low) / span], error(rank))


def _components(offsets: Array) -> Array:
    """The left singular vectors (F, R) of the centred motion, strongest first, from its small Gram matrix."""
    energies, vectors = np.linalg.eigh(sum(block @ block.T for _, block in _blocks(offsets, centred=True)))
    vectors = vectors[:, energies > WEAKEST * energies[-1]][:, ::-1]
    return vectors - vectors.mean(axis=0)


def _blocks(offsets: Array, centred: bool = False) -> Iterator[tuple[slice, Array]]:
    for rows in chunks(offsets.shape[1], BLOCK // len(offsets)):
        block = offsets[:, rows].astype(float).reshape(len(offsets), -1)
        yield rows, block - block.mean(axis=0) if centred else block


def _farthest(block: Array) -> float:
    vectors = block.reshape(-1, 3)
    return float(np.sqrt(np.einsum("ij,ij->i", vectors, vectors).max()))
