"""Arrays of 3D vectors, along the last axis."""

from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray[Any, Any]
CROSS_MATRICES = np.cross(np.eye(3), np.eye(3)[:, None]).reshape(3, 9)  # one for each axis; np.cross itself is slow


def dot(first: Array, second: Array) -> Array:
    return np.einsum("...i,...i->...", first, second)


def length(vectors: Array) -> Array:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Array) -> Array:
    """Unit vectors; a zero vector stays zero."""
    return vectors / np.maximum(length(vectors), 1e-300)[..., None]


def across(vectors: Array, axes: Array) -> Array:
    """The part of each vector that is square to its unit axis."""
    return vectors - dot(vectors, axes)[..., None] * axes


def perpendicular(vectors: Array) -> Array:
    """Some unit vector square to each vector."""
    return unit(np.cross(vectors, np.eye(3)[np.abs(vectors).argmin(axis=-1)]))


def orthonormal_to(wish: Array, axis: Array) -> Array:
    """The unit vector (3,) square to a unit axis that is nearest to `wish`, or any if `wish` runs along the axis."""
    square = across(wish, axis)
    return unit(square) if length(square) > 1e-3 else perpendicular(axis)


def arc_lengths(points: Array) -> Array:
    """Distance (M,) along a polyline (M, D) from its first point."""
    return np.concatenate([[0.0], np.cumsum(length(np.diff(points, axis=0)))])


def interpolate(at: Array, knots: Array, values: Array) -> Array:
    """Rows (M, D), known at increasing knots (M,), read linearly at other places."""
    return np.stack([np.interp(at, knots, column) for column in values.T], axis=-1)


def rotation_about(axes: Array, angles: Array) -> Array:
    """Matrices (..., 3, 3) that turn about unit axes (..., 3) by angles (...) in radians."""
    cross = (axes @ CROSS_MATRICES).reshape(*axes.shape, 3)
    sine, cosine = np.sin(angles)[..., None, None], np.cos(angles)[..., None, None]
    return np.eye(3) + sine * cross + (1 - cosine) * (cross @ cross)


def swing(start: Array, end: Array) -> Array:
    """The smallest rotations (..., 3, 3) that take unit vectors to unit vectors."""
    axes = np.cross(start, end)
    sines = length(axes)
    axes = np.where(sines[..., None] > 1e-9, unit(axes), perpendicular(start))
    return rotation_about(axes, np.arctan2(sines, dot(start, end)))


def rotate(matrices: Array, vectors: Array) -> Array:
    return np.einsum("...ij,...j->...i", matrices, vectors)


def move(matrices: Array, points: Array) -> Array:
    """Apply affine matrices (..., 3 or 4, 4) to points (..., 3)."""
    return rotate(matrices[..., :3, :3], points) + matrices[..., :3, 3]


def rigid_motions(rotations: Array, start: Array, end: Array) -> Array:
    """Matrices (K, 4, 4) that turn by rotations (K, 3, 3) and take points `start` (K, 3) to `end`."""
    matrices = np.tile(np.eye(4), (len(start), 1, 1))
    matrices[:, :3, :3], matrices[:, :3, 3] = rotations, end - rotate(rotations, start)
    return matrices


def transport(normal: Array, tangents: Array) -> Array:
    """Carry a vector square to the first of the unit tangents (M, 3) along all of them, without roll."""
    normals = [normal]
    for step in swing(tangents[:-1], tangents[1:]):
        normals.append(step @ normals[-1])
    return np.array(normals)


def principal_axes(points: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The centroid, the standard deviations from least to most, and their unit directions as rows."""
    centroid = weights @ points / weights.sum()
    offsets = points - centroid
    variances, directions = np.linalg.eigh((offsets.T * weights) @ offsets / weights.sum())
    return centroid, np.sqrt(np.maximum(variances, 0.0)), directions.T
