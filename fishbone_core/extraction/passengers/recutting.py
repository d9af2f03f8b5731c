"""A mesh with other parts than the caller's. Its points and faces come first, in their order."""

from dataclasses import replace

import numpy as np

from ...geometry.graphs import components
from ...geometry.vectors import Array
from ..surface.cleaning import CleanMesh, edges_of


def cut_off(mesh: CleanMesh, cut: Array) -> tuple[CleanMesh, Array, Array]:
    """The mesh with a mask of faces made parts of their own; each part's old part; and which parts are cut off."""
    on_cut, on_rest = (np.bincount(mesh.faces[side].ravel(), minlength=len(mesh.points)) > 0 for side in (cut, ~cut))
    seam = np.flatnonzero(on_cut & on_rest)
    twin = np.arange(len(mesh.points), dtype=np.int32)
    source = np.r_[twin, seam]
    twin[seam] = len(twin) + np.arange(len(seam))
    faces = np.where(cut[:, None], twin[mesh.faces], mesh.faces)
    part = components(faces[:, [0, 1, 1, 2]].reshape(-1, 2), len(source))
    old, is_cut, is_open = np.zeros(part.max() + 1, int), *np.zeros((2, part.max() + 1), bool)
    old[part] = mesh.part[source]
    is_cut[part[faces[cut, 0]]] = True
    edges, uses = edges_of(mesh.faces[mesh.is_open[mesh.part[mesh.faces[:, 0]]]])
    is_open[part[edges[uses == 1]]] = True
    return replace(mesh, points=mesh.points[source], faces=faces, part=part, is_open=is_open), old, is_cut


def with_frame(mesh: CleanMesh, points: Array, faces: Array) -> CleanMesh:
    """The mesh with more closed parts, of points (n, 3) and triangles (f, 3), after its own."""
    part = components(faces[:, [0, 1, 1, 2]].reshape(-1, 2), len(points))
    return replace(
        mesh,
        points=np.r_[mesh.points, points],
        faces=np.r_[mesh.faces, faces.astype(np.int32) + len(mesh.points)],
        part=np.r_[mesh.part, part + len(mesh.is_open)],
        is_open=np.r_[mesh.is_open, np.zeros(part.max() + 1, bool)],
    )
