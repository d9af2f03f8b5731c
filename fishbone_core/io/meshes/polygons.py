"""From polygons to triangles."""

import numpy as np

from ...checks.limits import check_limit
from ...geometry.vectors import Array, dot, perpendicular, unit

MAX_CLIPPED_CORNERS = 2000  # past this, clipping ears would take minutes, and a concave polygon gets a fan


def vertex_indices(indices: Array, count: int) -> Array:
    """Indices from a file as integers, each known to be below `count`."""
    if not ((indices >= 0) & (indices < count) & (indices == np.floor(indices))).all():
        raise ValueError(f"a face has an index out of range for {count:,} vertices")
    return indices.astype(np.int64)


def triangulate(vertices: Array, corners: Array, sizes: Array) -> tuple[Array, Array]:
    """Triangles (F, 3) as indices into `corners`, and the polygon (F,) of each.

    `corners` holds the vertex indices of all polygons in a row, and `sizes` how many each polygon has.
    """
    counts, starts = np.maximum(sizes - 2, 0), np.cumsum(sizes) - sizes
    check_limit(counts.sum(), "triangles")
    first_triangle = np.cumsum(counts) - counts
    polygon = np.repeat(np.arange(len(sizes)), counts)
    step = np.arange(len(polygon)) - first_triangle[polygon]
    triangles = starts[polygon, None] + np.c_[0 * step, step + 1, step + 2]
    if sizes.max(initial=0) <= 3:
        return triangles, polygon

    with np.errstate(invalid="ignore"):
        first, second, third = vertices[corners[triangles.T]]
        areas = np.cross(second - first, third - first)
        normals = np.stack([np.bincount(polygon, column, len(sizes)) for column in areas.T], axis=1)
        folded = np.unique(polygon[dot(areas, normals[polygon]) < -1e-9 * dot(normals, normals)[polygon]])
    quads = folded[sizes[folded] == 4]
    triangles[first_triangle[quads, None] + [0, 1]] = starts[quads, None, None] + [[1, 2, 3], [1, 3, 0]]
    for index in folded[(sizes[folded] > 4) & (sizes[folded] <= MAX_CLIPPED_CORNERS)]:
        points, normal = vertices[corners[starts[index] :][: sizes[index]]], unit(normals[index])
        across = perpendicular(normal)
        flat = (points - points[0]) @ (across + 1j * np.cross(normal, across))
        triangles[first_triangle[index] :][: counts[index]] = starts[index] + _clip_ears(flat)
    return triangles, polygon


def _clip_ears(points: Array) -> Array:
    """Triangles (n - 2, 3) of an anticlockwise polygon of n complex points."""
    left, triangles, tries = np.arange(len(points)), [], 0
    while len(left) > 2:
        ear, others = points[left[:3]], points[left[3:]]
        sides = np.roll(ear, -1) - ear
        covered = ((others[:, None] - ear) * sides.conj()).imag.min(axis=1) >= 0
        is_ear = (sides[1] * sides[0].conj()).imag > 0 and np.isin(others[covered], ear).all()
        if is_ear or tries > len(left):  # a polygon that crosses itself may have no ear
            triangles.append(left[:3])
            left, tries = np.delete(left, 1), 0 if is_ear else tries
        else:
            left, tries = np.roll(left, -1), tries + 1
    return np.array(triangles)
