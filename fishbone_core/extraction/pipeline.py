"""Extraction, stage by stage."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ..model.chains import chains_of
from ..model.rig import Part, RigData
from ..model.settings import Settings, axis_vector
from ..model.vectors import Array
from .assembly import assemble
from .carry import carry_weights
from .cleaning import Twin, checked_mesh, clean
from .field import surface_of
from .graphs import members
from .names import part_names
from .posture import find_posture
from .proxy import build_proxy
from .regions import divide
from .sections import Slicer
from .skeleton import build_skeleton
from .stations import place_stations
from .symmetry import find_mirror
from .weights import patch_weights

METHOD_VERSION = 1  # raise it when the same input gives another rig, so that caches forget the old one


def extract_rig(
    vertices: ArrayLike, faces: ArrayLike, settings: Settings, progress: Callable[[str, float], None]
) -> RigData:
    up = axis_vector(settings.up)
    progress("Cleaning", 0.0)
    vertices, faces = checked_mesh(vertices, faces)
    twin = clean(vertices, faces)
    progress("Joining parts", 0.2)
    proxy = build_proxy(twin, up)
    assembly = assemble(proxy, up)
    surface = surface_of(proxy, assembly.edges)
    progress("Finding limbs", 0.4)
    mirror = find_mirror(proxy, np.concatenate([piece.patches for piece in assembly.pieces]), up)
    regions, span = divide(surface, assembly.pieces, mirror, up)
    progress("Cutting ribs", 0.6)
    branches = place_stations(surface, regions, mirror, span, 1.0)
    posture = find_posture(branches, surface, mirror, up)
    skeleton = build_skeleton(branches, proxy, surface, Slicer(proxy, twin.is_open), mirror, posture)
    progress("Weighting", 0.75)
    fields = patch_weights(surface, assembly, skeleton)
    rib_weights, spine_weights = carry_weights(proxy, surface, len(twin.points), list(fields))

    point_of = _points_of(vertices, twin)
    branch_of = chains_of(skeleton.spine).branch[skeleton.place.astype(int)[assembly.host]]
    names = part_names(proxy, branch_of, [branch.name for branch in skeleton.spine.branches], mirror, posture.left)
    riders = len(np.unique(proxy.part[assembly.host != np.arange(len(assembly.host))]))
    plane = None
    if mirror:
        plane = np.r_[mirror.normal, mirror.offset * twin.size + mirror.normal @ twin.centre]
        plane = plane if mirror.normal @ posture.left >= 0 else -plane
    return RigData(
        vertices=vertices,
        faces=faces,
        parts=tuple(map(Part, names, members(twin.part[point_of], len(names)))),
        ribs=tuple(replace(rib, points=twin.centre + twin.size * rib.points) for rib in skeleton.ribs),
        spine=replace(skeleton.spine, points=twin.centre + twin.size * skeleton.spine.points),
        rib_weights=rib_weights[point_of],
        spine_weights=spine_weights[point_of],
        settings=settings,
        notes=twin.notes + ((f"Separate small parts, which follow the nearest surface: {riders:,}",) if riders else ()),
        mirror=plane,
    )


def _points_of(vertices: Array, twin: Twin) -> Array:
    """The twin's point for each of the caller's vertices; for one on no face, the nearest."""
    point_of, loose = twin.point_of.copy(), twin.point_of < 0
    if loose.any():
        places = np.nan_to_num((vertices[loose] - twin.centre) / twin.size).clip(-1e6, 1e6)
        point_of[loose] = KDTree(twin.points, balanced_tree=False).query(places)[1]
    return point_of
