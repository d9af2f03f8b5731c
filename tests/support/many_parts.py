"""Figures built of separate parts, and hollow shells. Each gives vertices and triangles, with y up."""

import numpy as np
import shapes
import trimesh
from segment_shapes import blobs, both_sides
from stages import ball_at, rod


def pair(mesh):
    return mesh, (mesh[0] * [-1, 1, 1], mesh[1][:, ::-1])


def doll_parts():
    """A torso and a head, with arms straight out and legs that start inside the torso."""
    trunk = ball_at([0, 1.5, 0], [0.35, 0.6, 0.28]), ball_at([0, 2.3, 0], 0.28)
    return [*trunk, *pair(rod([0.15, 1.8, 0], [1.2, 1.8, 0], 0.09)), *pair(rod([0.17, 1.3, 0], [0.22, 0, 0], 0.11))]


def doll(*more):
    return shapes.join(*doll_parts(), *more)


def dog():
    legs = both_sides(*([(0.13, 0.65, z, 0.07), (0.19, 0.05, z, 0.07)] for z in (-0.42, 0.42)))
    back = [(0, 0.7, -0.45, 0.2), (0, 0.7, 0.45, 0.2)]
    neck = [(0, 0.75, 0.5, 0.11), (0, 1.1, 0.75, 0.11), (0, 1.08, 0.98, 0.13)]
    return blobs(back, neck, [(0, 0.78, -0.55, 0.055), (0, 1.05, -1.1, 0.055)], *legs, spacing=0.025)


def solidified(mesh, thickness, hole=None):
    """With an inward copy of each vertex, numbered after them all. The walls meet round a `hole` (centre, radius)."""
    vertices, faces = mesh
    inner, count = vertices - thickness * trimesh.Trimesh(*mesh, process=False).vertex_normals, len(vertices)
    if hole:
        faces = faces[np.linalg.norm(vertices[faces].mean(axis=1) - hole[0], axis=1) > hole[1]]
    edges = faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    a, b = edges[~np.isin(edges @ [count, 1], edges @ [1, count])].T
    rim = np.r_[np.c_[b, a, a + count], np.c_[b, a + count, b + count]]
    return np.r_[vertices, inner], np.r_[faces, faces[:, ::-1] + count, rim]
