"""The vertices of many poses of one rig, as variants need them: no ribs or spine, and one product for a batch."""

from collections.abc import Iterable, Iterator
from itertools import islice
from types import ModuleType

import numpy as np

from ..geometry.chunks import chunks
from ..geometry.devices import run_dense
from ..geometry.vectors import Array, rotate
from ..model.chains import copies_of
from .node_frames import node_matrices
from .pose import Poser
from .rib_shapes import rib_displacements
from .state import PoseState, SpineSliders

MAX_POSES = 32  # in a batch
BATCH_VERTICES = 4_000_000  # poses times vertices in a batch: 96 MB, unless one pose is larger
CHUNK_VERTICES = 32_768  # poses times vertices in one call of the kernel
CHUNK_WEIGHTS = 4_000_000  # vertices times nodes in one call


def posed_vertices(poser: Poser, states: Iterable[PoseState], device: str = "auto") -> Iterator[Array]:
    """For each state, the vertices (N, 3) in rig space that `Poser.pose` gives, to rounding.

    States are read a batch ahead, so give each its own object. Memory does not grow with their number.
    """
    if poser.rig.settings.method == "paper":  # its lifts are not a blend of node matrices
        yield from (poser.pose(state).vertices for state in states)
        return
    remaining, posed = iter(states), 0
    while batch := list(islice(remaining, min(max(BATCH_VERTICES // len(poser.rig.vertices), 1), MAX_POSES))):
        posed += len(batch)
        yield from _posed_batch(poser, batch, device, work=24 * posed * len(poser.rig.vertices))


def _posed_batch(poser: Poser, states: list[PoseState], device: str, work: float) -> Array:
    vertices = np.empty((len(states), 3, len(poser.rig.vertices)))
    vertices[:] = poser.rig.vertices.T
    displacements = np.concatenate([rib_displacements(poser.ribs, state.ribs) for state in states], axis=2)
    if displacements.any():
        vertices += poser.lifted_moves(displacements).T.reshape(vertices.shape)
    changes = (_matrices(poser, states) - np.eye(4))[:, :, :3]
    # Measured from the rig's own middle, a mesh far from the origin keeps its detail on a float32 device.
    middle = poser.chains.points.mean(axis=0)
    changes[..., 3] += rotate(changes[..., :3], middle)
    changes = np.ascontiguousarray(changes.transpose(0, 2, 3, 1))
    for rows in chunks(vertices.shape[2], min(CHUNK_VERTICES // len(states), CHUNK_WEIGHTS // changes.shape[3])):
        weights = poser.rig.spine_weights[rows]
        nodes = np.flatnonzero(np.bincount(weights.indices))
        points, dense = vertices[..., rows] - middle[:, None], weights[:, nodes].toarray().T
        vertices[..., rows] += run_dense(_moves, device, points, changes[..., nodes], dense, work=work)
    return np.ascontiguousarray(vertices.swapaxes(1, 2))


def _matrices(poser: Poser, states: list[PoseState]) -> Array:
    """The nodes' motions (poses, K, 4, 4). Copies of the spine are solved as one forest, which saves many calls."""
    if any(state.joints for state in states):
        return np.stack([poser.matrices(state) for state in states])
    sliders = {name: np.concatenate([getattr(state.spine, name) for state in states]) for name in vars(states[0].spine)}
    return node_matrices(copies_of(poser.chains, len(states)), SpineSliders(**sliders)).reshape(len(states), -1, 4, 4)


def _moves(xp: ModuleType, points: Array, changes: Array, weights: Array) -> Array:
    """How far points (poses, 3, n) move under the nodes' changes (poses, 3, 4, K), blended by weights (K, n)."""
    flat = changes.reshape(12 * len(changes), len(weights)) @ xp.asarray(weights, dtype=changes.dtype)
    blended = flat.reshape(len(changes), 3, 4, -1)
    return xp.einsum("pijn,pjn->pin", blended[:, :, :3], points) + blended[:, :, 3]
