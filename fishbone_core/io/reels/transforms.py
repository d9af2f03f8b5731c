"""A node's matrix as the three parts that files key: translation, rotation and scale."""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ...geometry.vectors import Array, dot

FLAT = 1e-6  # an axis this short, as a share of its usual length, has no direction
_HINT = 1e-7  # how much an axis without direction is drawn to a known one
_SIGNS = np.array(list(product((1.0, -1.0), repeat=3)))


class Transform(NamedTuple):
    """Each part has one row, or one for each key. Rotations are quaternions (x, y, z, w)."""

    translation: Array
    rotation: Array
    scale: Array

    def matrices(self) -> Array:
        """(F or 1, 4, 4)."""
        matrices = np.tile(np.eye(4), (max(map(len, self)), 1, 1))
        matrices[:, :3, :3] = Rotation.from_quat(self.rotation).as_matrix() * self.scale[:, None]
        matrices[:, :3, 3] = self.translation
        return matrices


UNMOVED = Transform(np.zeros((1, 3)), np.eye(4)[3:], np.ones((1, 3)))


def taken_apart(matrices: Array, rest: Transform = UNMOVED) -> Transform:
    """The nearest parts to matrices (F, 4, 4) in a row, which go on from `rest` and from key to key without a flip."""
    linears = matrices[:, :3, :3]
    lengths = np.linalg.norm(linears, axis=1, keepdims=True)
    is_long = lengths > FLAT * np.abs(rest.scale)
    axes = np.divide(linears, lengths, out=np.zeros_like(linears), where=is_long)
    turns, is_whole = Rotation.from_quat(rest.rotation).as_matrix().repeat(len(axes), 0), is_long.all(axis=(1, 2))
    if is_whole.any():
        turns[is_whole] = _nearest_turns(_unmirrored(axes[is_whole], turns[0], np.where(rest.scale[0] < 0, -1, 1)))
        turns = turns[_nearest_of(is_whole)]
    if not is_whole.all():
        flat, known = axes[~is_whole], turns[~is_whole]
        signs = np.where(np.einsum("fij,fij->fj", flat, known) < 0, -1, 1) if is_whole.any() else np.sign(rest.scale)
        turns[~is_whole] = _nearest_turns(flat * signs[:, None] + _HINT * known)
    rotation = Rotation.from_matrix(turns).as_quat()
    before = np.concatenate([rest.rotation, rotation[:-1]])
    rotation *= np.cumprod(np.where(dot(rotation, before) < 0, -1, 1))[:, None]  # the short way
    return Transform(matrices[:, :3, 3], rotation, np.einsum("fij,fij->fj", turns, linears))


def _unmirrored(axes: Array, turn: Array, signs: Array) -> Array:
    """Unit axes (F, 3, 3) made right-handed. Where a mirror comes or goes, those axes flip that turn the node least."""
    hands, axes = np.where(np.linalg.det(axes) < 0, -1, 1), axes.copy()
    for run in np.split(np.arange(len(axes)), np.flatnonzero(np.diff(hands)) + 1):
        if signs.prod() != hands[run[0]]:
            choices = _SIGNS[_SIGNS.prod(axis=1) == hands[run[0]]]
            signs = choices[(choices @ (axes[run[0]] * turn).sum(axis=0)).argmax()]
        axes[run] *= signs
        turn = axes[run[-1]]
    return axes


def _nearest_turns(linears: Array) -> Array:
    left, _, right = np.linalg.svd(linears)
    left[:, :, 2] *= np.sign(np.linalg.det(left @ right))[:, None]
    return left @ right


def _nearest_of(chosen: Array) -> Array:
    """For each of (F,) flags, the index of the nearest that is set."""
    found = np.flatnonzero(chosen)
    return found[np.rint(np.interp(np.arange(len(chosen)), found, np.arange(len(found)))).astype(int)]
