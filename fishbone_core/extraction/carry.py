"""Carrying weights from the proxy to the mesh's own points.

A point takes a smooth mean over the patches within two steps of its own. Points are sorted into
equal blocks that share a patch, which turns the whole step into two dense batched products.
"""

import numpy as np
import scipy.sparse as sp

from ..model.rig import MAX_INFLUENCES
from ..model.vectors import Array, dot
from .field import Surface
from .proxy import Proxy

NEIGHBOURS = 24
SLOTS = 8  # weights that are considered around each patch
KERNEL_RADIUS = 1.8  # cells
LEAST_WEIGHT = 1e-3
CHUNK = 32_768  # points at a time, so that the work stays in the processor's cache


def carry_weights(proxy: Proxy, surface: Surface, count: int, fields: list[Array]) -> list[sp.csr_matrix]:
    """For each dense field of weights (P, n), sparse weights (count, n) of the first `count` fine points."""
    patch_of = proxy.patch_of[:count]
    used, blocks, block_patch, position = _blocks(patch_of)
    neighbours, masses = _neighbourhoods(proxy, surface, used)
    radius = KERNEL_RADIUS * proxy.cell
    offsets = (proxy.points[neighbours] - proxy.points[used, None]) / radius
    # With these, [x, y, z, |point|^2, 1] @ terms is one minus the squared distance to each neighbour.
    terms = np.concatenate([2 * offsets, -np.ones_like(offsets[..., :1]), 1 - dot(offsets, offsets)[..., None]], axis=2)
    terms = np.ascontiguousarray(terms.swapaxes(1, 2), dtype=np.float32)
    slots = [_strongest(field, neighbours, masses) for field in fields]
    tables = [field[neighbours[:, :, None], slot[:, None]] for field, slot in zip(fields, slots, strict=True)]
    table = np.concatenate(tables, axis=2) * masses[:, :, None].astype(np.float32)

    carried = np.empty((*blocks.shape, table.shape[2]), np.float32)
    step = max(CHUNK // max(blocks.shape[1], 8), 1)
    for start in range(0, len(blocks), step):
        chunk = slice(start, start + step)
        patch = block_patch[chunk]
        local = (proxy.fine_points.take(blocks[chunk], axis=0) - proxy.points[used[patch], None]) / radius
        lifted = np.concatenate([local, dot(local, local)[..., None], np.ones_like(local[..., :1])], axis=2)
        carried[chunk] = smooth_means(lifted.astype(np.float32), terms[patch], table[patch])
    carried = carried.reshape(-1, table.shape[2])
    rows = np.searchsorted(used, patch_of)
    ends = np.cumsum([slot.shape[1] for slot in slots])
    return [
        _largest(carried[:, end - slot.shape[1] : end].take(position, axis=0), slot, rows, field.shape[1])
        for field, slot, end in zip(fields, slots, ends, strict=True)
    ]


def smooth_means(lifted: Array, terms: Array, table: Array) -> Array:
    """Kernel sums (blocks, size, slots) from points (blocks, size, 5) and their neighbours' terms and weights."""
    kernel = (lifted @ terms).clip(1e-3, None)
    return (kernel * kernel * kernel) @ table


def _blocks(patch_of: Array) -> tuple[Array, Array, Array, Array]:
    """The patches in use; points as (blocks, size), padded; each block's patch among those; each point's position."""
    counts = np.bincount(patch_of)
    used = np.flatnonzero(counts)
    counts = counts[used]
    size = int(np.clip(counts.mean() // 2, 1, 64))
    block_counts = -(-counts // size)
    order = np.argsort(patch_of.astype(np.min_scalar_type(used[-1])), kind="stable")
    padding = (np.cumsum(block_counts) - block_counts) * size - (np.cumsum(counts) - counts)
    position = np.empty(len(order), int)
    position[order] = np.arange(len(order)) + np.repeat(padding, counts)
    blocks = np.zeros(block_counts.sum() * size, int)
    blocks[position] = np.arange(len(order))
    return used, blocks.reshape(-1, size), np.repeat(np.arange(len(used)), block_counts), position


def _neighbourhoods(proxy: Proxy, surface: Surface, patches: Array) -> tuple[Array, Array]:
    """The nearest patches (n, NEIGHBOURS) of the same part, and their areas in square cells, padded with 0."""
    near = surface.reach[patches].tocoo()
    same = proxy.part[near.col] == proxy.part[patches[near.row]]
    rows, columns = near.row[same], near.col[same]
    order = np.argsort(rows + near.data[same] / (2 * near.data.max()))
    rows, columns = rows[order], columns[order]
    rank = np.arange(len(rows)) - np.searchsorted(rows, np.arange(len(patches)))[rows]
    kept = rank < NEIGHBOURS
    neighbours, masses = np.tile(patches[:, None], NEIGHBOURS), np.zeros((len(patches), NEIGHBOURS))
    neighbours[rows[kept], rank[kept]] = columns[kept]
    masses[rows[kept], rank[kept]] = proxy.areas[columns[kept]] / proxy.cell**2
    return neighbours, masses


def _strongest(field: Array, neighbours: Array, masses: Array) -> Array:
    """The columns (n, SLOTS), in order, that matter most around each patch."""
    count = len(neighbours)
    if field.shape[1] <= SLOTS:
        return np.tile(np.arange(field.shape[1]), (count, 1))
    starts = np.arange(count + 1) * NEIGHBOURS
    around = sp.csr_matrix((masses.ravel().astype(np.float32), neighbours.ravel(), starts), (count, len(field))) @ field
    return np.sort(np.argpartition(-around, SLOTS, axis=1)[:, :SLOTS], axis=1)


def _largest(values: Array, slots: Array, rows: Array, columns: int) -> sp.csr_matrix:
    """Keep the largest weights by subtracting the next one. Cutting it off would leave steps that fold faces."""
    values *= 1 + np.arange(values.shape[1], dtype=np.float32) * np.float32(1e-6)  # parts exact ties
    ones = np.ones(values.shape[1], np.float32)
    floor = LEAST_WEIGHT * (values @ ones)
    if values.shape[1] > MAX_INFLUENCES:
        floor = np.maximum(floor, np.sort(values, axis=1)[:, -MAX_INFLUENCES - 1])
    values -= floor[:, None]
    entries = np.flatnonzero(values > 0)
    point, slot = np.divmod(entries, values.shape[1])
    data = values.ravel()[entries].astype(float)
    data /= np.bincount(point, data)[point]
    starts = np.r_[0, np.cumsum(np.bincount(point, minlength=len(values)))]
    return sp.csr_matrix((data, slots.astype(np.int32)[rows[point], slot], starts), (len(values), columns))
