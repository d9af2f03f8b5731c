"""Divides a mesh into convex pieces with CoACD, once."""

import hashlib
import json
import os
import zipfile
from contextlib import closing, suppress
from dataclasses import dataclass
from importlib import metadata, util
from pathlib import Path

import numpy as np
from scipy.spatial import ConvexHull, KDTree

from ...checks.errors import FishboneError
from ...geometry.areas import area_vectors
from ...geometry.vectors import Array, length
from ...io.atomic import replacing
from ..cache import PIECES_SUFFIX, cache_folder, trim_cache
from .child import Child, ChildLostError
from .mass import hull_of, usable_surface

COACD_SETTINGS = {"threshold": 0.05, "mcts_iterations": 60, "seed": 0}  # a shorter search than CoACD's own
COACD_WITHIN = 600  # seconds
DEEPEST_DENT = 0.2  # of the shortest side: the sunken lid of a can is no hollow, and the well of a plate is one
DENT_LIMITS = 0.02, 0.07  # of the longest side; below the first, the gaps between samples would count
SURFACE_SAMPLES, PROBES = 50_000, 2_000
HULL_USED = "The collision shape is the convex hull, so nothing fits inside or through it"


@dataclass(frozen=True, eq=False)
class Division:
    """`pieces` are the corners (n, 3) of each convex piece, in the mesh's space. With none, the hull stands in.

    `notes` are sentences for the user on why there are none.
    """

    pieces: tuple[Array, ...] = ()
    notes: tuple[str, ...] = ()


def convex_pieces(vertices: Array, faces: Array, *, cache: bool = True) -> Division:
    """The pieces of a mesh of vertices (N, 3) and triangles (F, 3). CoACD takes seconds to minutes."""
    used, faces = usable_surface(vertices, faces)
    vertices = np.ascontiguousarray(vertices[used], "<f8")
    if util.find_spec("coacd") is None:
        return Division(notes=(f"{HULL_USED}; for convex pieces, run in Fishbone's folder: pip install '.[physics]'",))
    if is_convex(vertices, faces):
        return Division((hull_of(vertices).vertices,))
    if cache and (known := _recalled(vertices, faces)):
        return Division(known)
    try:
        with closing(Child()) as child:
            found = child.call(_run_coacd, vertices, faces, seconds=COACD_WITHIN)
    except ChildLostError as error:
        return Division(notes=(f"{HULL_USED}: CoACD {error}. Repair or simplify the mesh.",))
    except Exception as error:  # such as a library that does not load here
        return Division(notes=(f"{HULL_USED}: CoACD failed ({error!r:.200}). Install it again.",))
    pieces = tuple(piece for piece in found if np.isfinite(piece).all() and len(np.unique(piece, axis=0)) > 3)
    if not pieces:
        return Division(notes=(f"{HULL_USED}: CoACD found no pieces. Repair the mesh.",))
    if cache:
        _remember(vertices, faces, pieces)
    return Division(pieces)


def is_convex(vertices: Array, faces: Array) -> bool:
    """Whether the surface lies near its hull and covers it. A cup with no thickness does only the first."""
    hull, sides = hull_of(vertices), np.ptp(vertices, axis=0)
    deepest = np.clip(DEEPEST_DENT * sides.min(), *np.multiply(DENT_LIMITS, sides.max()))
    surface, planes = _samples(vertices, faces, SURFACE_SAMPLES), ConvexHull(hull.vertices).equations
    if KDTree(surface).query(_samples(hull.vertices, hull.faces, PROBES))[0].max() > deepest:
        return False
    batches = np.array_split(surface[:PROBES], 20)
    return all((batch @ planes[:, :3].T + planes[:, 3]).max(axis=1).min() > -deepest for batch in batches)


def _samples(vertices: Array, faces: Array, count: int) -> Array:
    random, totals = np.random.default_rng(0), length(area_vectors(vertices, faces)).cumsum()
    triangles = vertices[faces[np.searchsorted(totals, random.random(count) * totals[-1])]]
    return np.einsum("nk,nki->ni", random.dirichlet(np.ones(3), count), triangles)


def _run_coacd(vertices: Array, faces: Array) -> list[Array]:
    import coacd

    coacd.set_log_level("off")
    # With its seams open, a closed mesh would be rebuilt from voxels, and come out thicker.
    welded, index = np.unique(vertices, axis=0, return_inverse=True)
    faces = index.ravel()[faces]
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    if np.linalg.det(welded[faces] - welded.mean(axis=0)).sum() < 0:
        faces = faces[:, ::-1]
    return [np.array(corners) for corners, _ in coacd.run_coacd(coacd.Mesh(welded, faces), **COACD_SETTINGS)]


def _entry(vertices: Array, faces: Array) -> Path:
    recipe = json.dumps([metadata.version("coacd"), COACD_SETTINGS, len(vertices)]).encode()
    digest = hashlib.sha256(recipe + vertices.tobytes() + faces.astype("<i8").tobytes())
    return cache_folder() / (digest.hexdigest() + PIECES_SUFFIX)


def _recalled(vertices: Array, faces: Array) -> tuple[Array, ...]:
    """A damaged or missing entry only costs time."""
    with suppress(OSError, ValueError, KeyError, EOFError, RuntimeError, ImportError, zipfile.BadZipFile):
        with (entry := _entry(vertices, faces)).open("rb") as file, np.load(file) as stored:
            pieces = tuple(np.split(stored["corners"], stored["ends"][:-1]))
        with suppress(OSError):
            os.utime(entry)
        return pieces
    return ()


def _remember(vertices: Array, faces: Array, pieces: tuple[Array, ...]) -> None:
    with suppress(FishboneError, OSError, RuntimeError, ImportError):
        cache_folder().mkdir(parents=True, exist_ok=True)
        with replacing(_entry(vertices, faces)) as temporary, temporary.open("wb") as file:
            np.savez(file, corners=np.concatenate(pieces), ends=np.cumsum([len(piece) for piece in pieces]))
        trim_cache(cache_folder())
