"""Meshes made in code. Each function gives vertices (N, 3) and triangles (F, 3), with y up."""

import numpy as np
import trimesh
from scipy.spatial import KDTree

from fishbone_core.samples.blobs import blob_mesh
from fishbone_core.samples.creature import creature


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


def box(extents=(1.0, 1.0, 1.0), centre=(0.0, 0.0, 0.0)):
    mesh = trimesh.creation.box(extents)
    return np.array(mesh.vertices) + centre, np.array(mesh.faces)


def ball(subdivisions=3):
    mesh = trimesh.creation.icosphere(subdivisions)
    return np.array(mesh.vertices), np.array(mesh.faces)


def detached(mesh):
    """Every triangle with corners of its own."""
    vertices, faces = mesh
    return vertices[faces].reshape(-1, 3), np.arange(faces.size).reshape(-1, 3)


def subdivided(mesh):
    return trimesh.remesh.subdivide(*mesh)


def lathe(profile, sides=48, closed=False):
    """Rows of (radius, height) turned about y."""
    radii, heights = np.asarray(profile, float).T[:, :, None]
    angles = np.linspace(0, 2 * np.pi, sides, endpoint=False)
    vertices = np.stack([radii * np.sin(angles), heights + 0 * angles, radii * np.cos(angles)], axis=-1)
    return vertices.reshape(-1, 3), grid_faces(len(radii), sides, wrap_columns=True, wrap_rows=closed)


def torus():
    angles = np.linspace(0, 2 * np.pi, 20, endpoint=False)
    return lathe(np.c_[1 + 0.25 * np.cos(angles), 0.25 * np.sin(angles)], 72, closed=True)


def vase():
    """Hollow, with an inner and an outer wall."""
    heights = np.linspace(0, 2, 40)
    outer = np.c_[0.35 + 0.22 * np.sin(heights * 2.6 + 0.1), heights]
    return lathe(np.r_[[[0, 0]], outer, (outer - [0.04, 0])[:0:-1], [[0, heights[1]]]])


def flag(rows=30, columns=50):
    """A waving open sheet."""
    y, x = np.meshgrid(np.linspace(0, 1, rows), np.linspace(0, 1.7, columns), indexing="ij")
    return np.c_[x.ravel(), y.ravel(), 0.08 * np.sin(5 * x + y).ravel()], grid_faces(rows, columns)


def hairpin(radius=0.25, gap=0.05):
    """A tube bent into a U whose arms nearly touch."""
    half = radius + gap / 2
    turn, up = np.linspace(0, np.pi, 14)[1:-1], np.linspace(0, 3, 40)
    bottom = np.c_[-half * np.cos(turn), -half * np.sin(turn), 0 * turn]
    return sweep(np.r_[np.c_[-half + 0 * up, up[::-1], 0 * up], bottom, np.c_[half + 0 * up, up, 0 * up]], radius)


def coil():
    angles = np.linspace(0, 5 * np.pi, 200)
    return sweep(np.c_[np.cos(angles), 0.08 * angles, np.sin(angles)], 0.18)


def starfish(arms=5):
    angles = 2 * np.pi * np.arange(arms) / arms
    return blob_mesh([[(0, 0, 0, 0.22), (np.sin(a), 0, np.cos(a), 0.07)] for a in angles], 0.03, 0.03)


def biped():
    """An upright figure that faces +z, with its arms lowered."""
    arm = [(0.12, 1.42, 0, 0.06), (0.3, 1.17, -0.02, 0.045), (0.42, 0.9, 0.03, 0.035)]
    leg = [(0.09, 0.92, 0, 0.085), (0.12, 0.5, 0.02, 0.06), (0.13, 0.06, 0, 0.04), (0.14, 0.04, 0.14, 0.035)]
    trunk = [(0, 0.98, 0, 0.14), (0, 1.15, 0, 0.12), (0, 1.36, 0, 0.145)]
    head = [(0, 1.48, 0, 0.05), (0, 1.58, 0.01, 0.05), (0, 1.69, 0.02, 0.1)]
    mirrored = [[(-x, y, z, radius) for x, y, z, radius in limb] for limb in (arm, leg)]
    return blob_mesh([trunk, head, arm, leg, *mirrored], 0.02, 0.015)


def noisy_scan():
    """The sample creature with rough skin and forty holes."""
    vertices, faces = subdivided(creature())
    random = np.random.default_rng(0)
    to_hole = KDTree(random.choice(vertices, 40)).query(vertices[faces[:, 0]])[0]
    return vertices + random.normal(0, 0.004, vertices.shape), faces[to_hole > 0.035]


def leafy_tree(boughs=7, leaves=60):
    """A trunk, boughs and single-quad leaves, all separate parts."""
    random = np.random.default_rng(1)
    steps = np.linspace(0, 1, 16)[:, None]
    parts = [sweep(steps * [0, 3, 0] + steps**2 * [0.2, 0, 0.1], 0.14 - 0.1 * steps, 10)]
    for bough in range(boughs):
        angle, height = 2.4 * bough, 0.4 + 0.07 * bough
        start = height * np.array([0.2 * height, 3, 0.1 * height])
        path = start + steps * [np.cos(angle), 0.3, np.sin(angle)] * (1.9 - height) + steps**2 * [0, 0.4, 0]
        parts.append(sweep(path, 0.05 - 0.035 * steps, 8))
        for stalk in random.choice(path[5:], leaves) + random.normal(0, 0.004, (leaves, 3)):
            along, side = np.linalg.qr(random.normal(size=(3, 2)))[0].T
            corners = stalk + np.array([[0, 0], [0.1, 0.05], [0.1, -0.05], [0.22, 0]]) @ [along, side]
            parts.append((corners, grid_faces(2, 2)))
    return join(*parts)
