"""Meshes made in code. Each function gives vertices (N, 3) and triangles (F, 3), with y up."""

import numpy as np


def grid_faces(rows, columns, wrap_columns=False, wrap_rows=False):
    row, column = np.meshgrid(np.arange(rows - 1 + wrap_rows), np.arange(columns - 1 + wrap_columns), indexing="ij")
    a, b, c, d = (
        ((row + down) % rows * columns + (column + right) % columns).ravel()
        for down, right in ((0, 0), (0, 1), (1, 1), (1, 0))
    )
    return np.r_[np.c_[a, b, c], np.c_[a, c, d]]


def sweep(path, radius, sides=16, capped=True):
    """A tube around a path (n, 3), with one radius or one for each point."""
    path = np.asarray(path, float)
    tangents = np.gradient(path, axis=0)
    tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
    across = np.cross(tangents, np.eye(3)[np.abs(tangents).max(axis=0).argmin()])
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    angles = np.linspace(0, 2 * np.pi, sides, endpoint=False)[:, None]
    rings = np.cos(angles) * across[:, None] + np.sin(angles) * np.cross(tangents, across)[:, None]
    vertices = (path[:, None] + np.reshape(radius, (-1, 1, 1)) * rings).reshape(-1, 3)
    faces = grid_faces(len(path), sides, wrap_columns=True)
    if not capped:
        return vertices, faces
    ring, count = np.arange(sides), len(vertices)
    after = (ring + 1) % sides
    bottom = np.c_[after, ring, np.full(sides, count)]
    top = np.c_[count - sides + ring, count - sides + after, np.full(sides, count + 1)]
    return np.r_[vertices, path[[0, -1]]], np.r_[faces, bottom, top]


def tube(length=4.0, radius=0.25, rings=41, sides=16, capped=True):
    """An upright cylinder that stands on the origin."""
    return sweep(np.linspace([0, 0, 0], [0, length, 0], rings), radius, sides, capped)


def join(*meshes):
    starts = np.cumsum([0] + [len(vertices) for vertices, _ in meshes])
    return (
        np.concatenate([vertices for vertices, _ in meshes]),
        np.concatenate([faces + start for (_, faces), start in zip(meshes, starts, strict=False)]),
    )
