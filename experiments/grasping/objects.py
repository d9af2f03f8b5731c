"""The scans, which of them are seeds, and the bodies that each arm makes of a seed. All in metres, with z up."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.cluster.vq import kmeans2

import fishbone_core as fishbone
from fishbone_core.geometry.vectors import Array
from fishbone_core.io.meshes.reading import read_mesh
from fishbone_core.programs.variant_files.body import PIECE_CORNERS, ROUND_CORNERS, Bodies, Body
from fishbone_core.programs.variant_files.convex import is_convex
from fishbone_core.programs.variant_files.mass import Scales, hull_of
from fishbone_core.programs.variant_files.slicing import sliced

ARMS = {"seeds": "Seeds alone", "scaling": "Per-axis scaling", "fishbone": "Fishbone"}
SUFFIXES = ".glb", ".gltf", ".obj", ".ply", ".stl"
SIZES = 0.02, 0.5  # the longest sides that the gripper and the camera suit
PATCHES = 24


@dataclass(frozen=True, eq=False)
class Scan:
    """A mesh of `vertices` (N, 3) and triangles `faces` (F, 3), turned about z so that it is longest along x."""

    name: str
    vertices: Array
    faces: Array

    def pieces(self) -> list[Array]:
        """Corners (n, 3) of convex pieces: the hull, or those of small patches of the surface if it has hollows."""
        if is_convex(self.vertices, self.faces):
            return [self.vertices]
        triangles = self.vertices[self.faces]
        patch = kmeans2(triangles.mean(axis=1), min(PATCHES, len(triangles)), iter=30, minit="++", seed=0)[1]
        return [self.vertices[np.unique(self.faces[patch == index])] for index in np.unique(patch)]

    def body(self) -> Body:
        pieces, bulk = self.pieces(), Scales(self.vertices, self.faces).bulk(self.vertices)
        hulls = [hull_of(piece, ROUND_CORNERS if len(pieces) == 1 else PIECE_CORNERS) for piece in pieces]
        return Body(self.vertices, self.faces, hulls, bulk.volume, bulk.centre, bulk.inertia, None)


@dataclass(frozen=True)
class Category:
    name: str
    seed: Scan
    unseen: list[Scan]


def read_categories(folder: Path) -> list[Category]:
    """One for each folder inside. Its seed is its scan of middle size, so no one picks it."""
    categories = []
    for inner in sorted(path for path in folder.glob("[!.]*") if path.is_dir()):
        scans = [_read_scan(path) for path in sorted(inner.iterdir()) if path.suffix.lower() in SUFFIXES]
        if len(scans) < 2:
            raise fishbone.FishboneError(f"{inner} needs two meshes, a seed and one to test on. Add some, or move it.")
        scans.sort(key=lambda scan: float(np.linalg.norm(np.ptp(scan.vertices, axis=0))))
        categories.append(Category(inner.name, scans.pop(len(scans) // 2), scans))
    if not categories:
        raise fishbone.FishboneError(f"{folder} has no categories. Name a folder with a folder of meshes for each.")
    return categories


def _read_scan(path: Path) -> Scan:
    mesh = read_mesh(path)
    if not SIZES[0] <= (size := np.ptp(mesh.vertices, axis=0).max()) <= SIZES[1]:
        raise fishbone.FishboneError(f"{path} is {size:.3g} long. Give it in metres, from {SIZES[0]} to {SIZES[1]}.")
    x, y = np.linalg.eigh(np.cov(mesh.vertices[:, :2].T))[1][:, 1]
    turned = (mesh.vertices - mesh.vertices.mean(axis=0)) @ np.array([[x, -y, 0], [y, x, 0], [0, 0, 1]])
    return Scan(path.stem, turned, mesh.faces)


class Nursery:
    """Makes the training bodies of one seed. Every arm's go through the same pieces."""

    def __init__(self, seed: Scan) -> None:
        self._rig = fishbone.extract(seed.vertices, seed.faces, fishbone.Settings(up="z"))
        pieces = seed.pieces()
        self._bodies = Bodies(self._rig, sliced(self._rig, pieces) if len(pieces) == 1 else pieces)

    def bodies(self, arm: str, count: int, run: int) -> list[Body]:
        source = self._rig.vertices
        if arm == "seeds":
            return [self._bodies.of(source)] * count
        shapes = [variant.vertices for variant in self._rig.variants(count, seed=run)]
        if arm == "scaling":
            # Each copy gets the bounding box of one variant, so the two arms differ in shape and not in size.
            shapes = [source * np.ptp(shape, axis=0) / np.ptp(source, axis=0) for shape in shapes]
        return [self._bodies.of(shape) for shape in shapes]
