"""Motion as a few shapes and their weights, as shape keys and morph targets store it."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..geometry.chunks import chunks
from ..geometry.vectors import Array, dot

BLOCK = 250_000  # frames times vertices in one step, so that no second copy of the motion is made
WEAKEST = 1e-14  # of the strongest component's energy: below it there is only rounding
FIRST_RANK, SPARE = 40, 8  # components that are looked for at first, and how many of the weakest found are unsure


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
    wanted = frames if most is None else most - 1
    for sought in (FIRST_RANK << step for step in range(frames.bit_length())):
        components = _components(offsets, sought)
        is_all = components.shape[1] <= sought - SPARE or wanted <= sought - SPARE
        basis, error = _enough(offsets, components[:, : min(wanted, sought - SPARE)], tolerance)
        if error <= tolerance or is_all:
            break
    rank = basis.shape[1]
    # Engines clamp weights to 0..1, so each is shifted into that range, and a first, constant shape makes up for it.
    low, span = basis.min(axis=0), np.ptp(basis, axis=0)
    mixing = np.vstack([1 / frames + basis @ low, (basis * span).T])
    shapes = np.empty((rank + 1, count, 3), np.float32)
    for rows, block in _blocks(offsets):
        shapes[:, rows] = (mixing @ block).reshape(rank + 1, -1, 3)
    return Morphs(shapes, np.c_[np.ones(frames), (basis - low) / span], error)


def morph_errors(offsets: Array, shapes: Array, weights: Array) -> Array:
    """For each frame (F,), the farthest that shapes (K, N, 3) under weights (F, K) leave a vertex from its offset."""
    squares = np.zeros(len(offsets))
    for rows, block in _blocks(offsets):
        gaps = (block - weights @ shapes[:, rows].reshape(len(shapes), block.shape[1])).reshape(len(block), -1, 3)
        squares = np.maximum(squares, dot(gaps, gaps).max(axis=1, initial=0))
    return np.sqrt(squares)


def _enough(offsets: Array, components: Array, tolerance: float) -> tuple[Array, float]:
    """The first few components (F, R) that keep within the tolerance, or else all, and their error."""

    @cache
    def error(rank: int) -> float:
        basis = components[:, :rank]
        return max(_farthest(block - basis @ (basis.T @ block)) for _, block in _blocks(offsets, centred=True))

    rank = components.shape[1]
    if error(rank) <= tolerance:
        rank = bisect_left(range(rank), True, key=lambda fewer: error(fewer) <= tolerance)
    return components[:, :rank], error(rank)


def _components(offsets: Array, count: int) -> Array:
    """The strongest left singular vectors (F, `count` at most) of the centred motion, by subspace iteration."""
    if len(offsets) <= 4 * count:  # then all frames cost no more than the iteration
        span, blocks = np.eye(len(offsets)), (block for _, block in _blocks(offsets, centred=True))
    else:
        span = np.random.default_rng(0).normal(size=(len(offsets), count))
        for _ in range(2):
            span = np.linalg.qr(sum(block @ (block.T @ span) for _, block in _blocks(offsets, centred=True)))[0]
        blocks = (span.T @ block for _, block in _blocks(offsets, centred=True))
    energies, vectors = np.linalg.eigh(sum(block @ block.T for block in blocks))
    vectors = span @ vectors[:, energies > WEAKEST * energies[-1]][:, ::-1][:, :count]
    return vectors - vectors.mean(axis=0)


def _blocks(offsets: Array, centred: bool = False) -> Iterator[tuple[slice, Array]]:
    for rows in chunks(offsets.shape[1], BLOCK // len(offsets)):
        block = offsets[:, rows].astype(float).reshape(len(offsets), -1)
        yield rows, block - block.mean(axis=0) if centred else block


def _farthest(block: Array) -> float:
    vectors = block.reshape(-1, 3)
    return float(np.sqrt(np.einsum("ij,ij->i", vectors, vectors).max(initial=0)))
