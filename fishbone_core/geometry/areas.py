"""Areas of triangles, and of the surface around each point."""

import numpy as np

from .chunks import chunks
from .vectors import Array, length


def area_vectors(points: Array, faces: Array) -> Array:
    """Each face's normal (F, 3) times its area."""
    vectors = np.empty((3, len(faces)))
    for rows in chunks(len(faces)):
        start, second, third = points.take(faces[rows].T, axis=0)
        a, b = (second - start).T, (third - start).T
        for x, y, z in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
            vectors[x, rows] = (a[y] * b[z] - a[z] * b[y]) / 2
    return vectors.T


def point_areas(faces: Array, vectors: Array, count: int) -> Array:
    """A third of each face's area at each of its corners (count,), given the faces' `area_vectors`."""
    thirds = length(vectors) / 3
    return sum((np.bincount(corner, thirds, count) for corner in faces.T), np.zeros(count))


def finite_faces(points: Array, faces: Array) -> Array:
    """The faces (f, 3) whose corners are all finite."""
    return faces[np.isfinite(points).all(axis=1)[faces].all(axis=1)]
