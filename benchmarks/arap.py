"""One bend by Fishbone and by libigl's ARAP, with the paper's measures: `python -m benchmarks.arap [MESH ...]`.

ARAP's handles are the surface at the two ends of the bent branch, put where Fishbone puts them.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import igl
import numpy as np
import scipy.sparse as sp

import fishbone_core as fishbone
from fishbone_core.extraction.surface.cleaning import clean
from fishbone_core.geometry.areas import area_vectors
from fishbone_core.geometry.graphs import adjacency, unique_pairs
from fishbone_core.geometry.vectors import Array, length, rotate
from fishbone_core.io.meshes import read_mesh
from fishbone_core.samples.creature import creature

ANGLE, ITERATIONS = np.pi / 3, 50
COLUMNS = ("Mesh", "Method", "Moved", "Edge change", "Area change", "Laplacian", "ARAP energy", "Preparation", "Edit")


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def measures(rest: Array, posed: Array, faces: Array) -> list[str]:
    """The paper names its measures without formulas; docs/benchmarks.md gives these. The mesh's diagonal is 1."""
    edges = unique_pairs(faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2))
    spans, posed_spans = (length(points[edges[:, 0]] - points[edges[:, 1]]) for points in (rest, posed))
    areas, posed_areas = (length(area_vectors(points, faces)) for points in (rest, posed))
    neighbours = adjacency(edges, 1.0, len(rest))
    means = sp.diags(1 / np.asarray(neighbours.sum(axis=1)).ravel()) @ neighbours
    roughness = np.abs(length(posed - means @ posed) - length(rest - means @ rest)).max() / spans.mean()

    cotangents = sp.coo_matrix(igl.cotmatrix(rest, faces))
    start, end, weights = cotangents.row, cotangents.col, np.maximum(cotangents.data, 0)
    before, after = rest[start] - rest[end], posed[start] - posed[end]
    covariances = np.zeros((len(rest), 3, 3))
    np.add.at(covariances, start, weights[:, None, None] * after[:, :, None] * before[:, None])
    left, _, right = np.linalg.svd(covariances)
    left[:, :, 2] *= np.linalg.det(left @ right)[:, None]
    energy = weights @ length(after - rotate((left @ right)[start], before)) ** 2
    changes = (
        length(posed - rest).mean(),
        np.abs(posed_spans / spans - 1).mean(),
        np.abs(posed_areas / areas - 1).mean(),
    )
    return [*(f"{change:.1%}" for change in changes), f"{roughness:.0%}", f"{1000 * energy:.1f}"]


def compare(name: str, vertices: Array, faces: Array) -> None:
    mesh = clean(vertices, faces)  # ARAP needs a welded mesh
    vertices, faces = mesh.points, mesh.faces.astype(np.int64)
    rig, rigging = timed(lambda: fishbone.extract(vertices, faces))
    rig.pose()
    pose, posing = timed(lambda: rig.pose([fishbone.Bend(0, ANGLE)]))
    ends = rig.spine.branches[0].nodes[0], rig.spine.branches[0].nodes[-1]
    shares = rig.spine_weights[:, list(ends)].toarray()
    handles = np.flatnonzero((shares > 0.7 * shares.max(axis=0)).any(axis=1)).astype(np.int32)
    data = igl.ARAPData()
    data.max_iter = ITERATIONS
    _, factoring = timed(lambda: igl.arap_precomputation(vertices, faces, 3, handles, data))
    solved, solving = timed(lambda: igl.arap_solve(pose.vertices[handles], data, vertices))
    for method, posed, preparation, edit in (
        ("Fishbone", pose.vertices, rigging, posing),
        ("ARAP", solved, factoring, solving),
    ):
        cells = [*measures(vertices, posed, faces), f"{preparation:.2f} s", f"{1000 * edit:,.0f} ms"]
        print("|", " | ".join([f"{name}, {len(vertices):,}", method, *cells]), "|", flush=True)


if __name__ == "__main__":
    print("|", " | ".join(COLUMNS), "|\n" + "|---" * len(COLUMNS) + "|")
    compare("Creature", *creature())
    for path in sys.argv[1:]:
        mesh = read_mesh(path)
        compare(Path(path).stem, mesh.vertices, mesh.faces)
