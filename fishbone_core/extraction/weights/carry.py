"""Carrying weights from the proxy to the mesh's own points.

A point takes a smooth mean over the patches within two steps of its own. Points are sorted into
equal blocks that share a patch, which turns the whole step into two dense batched products.
"""

from types import ModuleType

import numpy as np
import scipy.sparse as sp

from ...geometry.chunks import ROWS, chunks
from ...geometry.devices import run_dense
from ...geometry.vectors import Array, dot
from ...model.rig import MAX_INFLUENCES
from ..surface.field import Surface
from ..surface.proxy import Proxy

NEIGHBOURS = 24  # patches: about as many as lie within two steps
SLOTS = 8  # weights that are considered around each patch: twice what a point keeps
KERNEL_RADIUS = 1.8  # cells: reaches the next patches from anywhere in a point's own, so weights have no steps
MIN_NEARNESS = 1e-3  # a point beyond the kernel of every patch still takes their mean
MIN_WEIGHT = 1e-3  # of a point's total: less moves nothing that can be seen
TERMS = 5  # x, y, z, their squared length, and 1
KERNEL_WORK = 4  # operations for each point and neighbour, by which a device is chosen
LARGEST_BLOCK = 64  # points: larger blocks are no quicker, and need more padding
MIN_BLOCK_COST = 8  # points' worth of memory that a block's tables take, however small it is


def carry_weights(
    proxy: Proxy, surface: Surface, count: int, fields: list[Array], device: str = "auto"
) -> list[sp.csr_matrix]:
    """For each dense field of weights (P, n), sparse weights (count, n) of the first `count` fine points."""
    used, blocks, block_patch, position = _blocks(proxy.patch_of[:count])
    neighbours, masses = _neighbourhoods(proxy, surface, used)
    radius = KERNEL_RADIUS * proxy.cell
    centres = proxy.points[used, None]
    terms = _terms((proxy.points.take(neighbours, axis=0) - centres) / radius)
    slots = [_strongest(field, neighbours, masses) for field in fields]
    tables = [_table(field, slot, neighbours, masses) for field, slot in zip(fields, slots, strict=True)]
    work = blocks.size * KERNEL_WORK * NEIGHBOURS

    sums = [np.empty((*blocks.shape, slot.shape[1]), np.float32) for slot in slots]
    for rows in chunks(len(blocks), ROWS // max(blocks.shape[1], MIN_BLOCK_COST)):
        patch = block_patch[rows]
        local = ((proxy.fine_points.take(blocks[rows], axis=0) - centres[patch]) / radius).astype(np.float32)
        results = run_dense(_kernel_sums, device, local, terms[patch], *(table[patch] for table in tables), work=work)
        for whole, result in zip(sums, results, strict=True):
            whole[rows] = result
    return [
        _in_point_order(sums.pop(0), position, block_patch, slot, field.shape[1])
        for slot, field in zip(slots, fields, strict=True)
    ]


def _kernel_sums(xp: ModuleType, points: Array, terms: Array, *tables: Array) -> tuple[Array, ...]:
    """For each table, sums (blocks, size, slots) over the neighbours of points (blocks, size, 3)."""
    x, y, z = points[..., 0], points[..., 1], points[..., 2]
    nearness = (xp.stack([x, y, z, x * x + y * y + z * z, xp.ones_like(x)], -1) @ terms).clip(MIN_NEARNESS, None)
    kernel = nearness * nearness * nearness
    return tuple(kernel @ table for table in tables)


def _terms(offsets: Array) -> Array:
    """With these (n, TERMS, NEIGHBOURS), [x, y, z, |point|^2, 1] @ terms is one minus each squared distance."""
    terms = np.empty((len(offsets), TERMS, NEIGHBOURS), np.float32)
    terms[:, :3], terms[:, 3], terms[:, 4] = 2 * offsets.swapaxes(1, 2), -1, 1 - dot(offsets, offsets)
    return terms


def _table(field: Array, slots: Array, neighbours: Array, masses: Array) -> Array:
    """Each neighbour's weights (n, NEIGHBOURS, slots), times its area."""
    flat, table = field.ravel(), np.empty((*neighbours.shape, slots.shape[1]), np.float32)
    for rows in chunks(len(table), ROWS // NEIGHBOURS):
        table[rows] = flat.take(neighbours[rows, :, None] * field.shape[1] + slots[rows, None])
    table *= masses[:, :, None].astype(np.float32)
    return table


def _blocks(patch_of: Array) -> tuple[Array, Array, Array, Array]:
    """The patches in use; points as (blocks, size), padded; each block's patch among those; each point's position."""
    counts = np.bincount(patch_of)
    used = np.flatnonzero(counts)
    counts = counts[used]
    size = int(np.clip(counts.mean() // 2, 1, LARGEST_BLOCK))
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


def _in_point_order(sums: Array, position: Array, block_patch: Array, slots: Array, columns: int) -> sp.csr_matrix:
    """Each point's weights, from the blocks' sums (blocks, size, slots)."""
    size, width = sums.shape[1:]
    sums, slots, pieces = sums.reshape(-1, width), slots.astype(np.int32), []
    for rows in chunks(len(position)):
        own_slots = slots.take(block_patch[position[rows] // size], axis=0)
        pieces.append(_largest(sums.take(position[rows], axis=0), own_slots, columns))
    return sp.vstack(pieces, format="csr")


def _largest(sums: Array, slots: Array, columns: int) -> sp.csr_matrix:
    """Keep the largest weights by subtracting the next one. Cutting it off would leave steps that fold faces."""
    width, values = sums.shape[1], np.ascontiguousarray(sums.T)
    values *= 1 + np.arange(width, dtype=np.float32)[:, None] * np.float32(1e-6)  # breaks exact ties
    floor = MIN_WEIGHT * values.sum(axis=0)
    if width > MAX_INFLUENCES:
        floor = np.maximum(floor, _ranked(values, MAX_INFLUENCES))
    kept = np.maximum(values - floor, 0).astype(float)
    kept /= np.maximum(kept.sum(axis=0), 1e-300)
    starts = np.arange(0, kept.size + 1, width, dtype=np.int32)
    weights = sp.csr_matrix((kept.T.ravel(), slots.ravel(), starts), (len(floor), columns))
    weights.eliminate_zeros()
    return weights


def _ranked(values: Array, rank: int) -> Array:
    """In each column, the value with `rank` larger ones. Bubbling whole rows beats sorting so many short columns."""
    rows = list(values)
    for _ in range(rank + 1):
        largest = rows.pop()
        for index, row in enumerate(rows):
            largest, rows[index] = np.maximum(largest, row), np.minimum(largest, row)
    return largest
