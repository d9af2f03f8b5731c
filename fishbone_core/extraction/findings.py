"""What the stages' results mean, in sentences and paintings for the trace."""

import numpy as np

from ..geometry.vectors import Array
from ..model.rig import RigData
from . import trace
from .anatomy.stage import Anatomy
from .surface.assembly import Assembly
from .surface.cleaning import CleanMesh
from .surface.field import Surface
from .surface.proxy import Proxy
from .surface.symmetry import Mirror


def of_cleaning(mesh: CleanMesh) -> None:
    sizes = f"Points: {len(mesh.points):,}; triangles: {len(mesh.faces):,}; parts: {len(mesh.is_open):,}"
    for sentence in (f"{sizes}, of which open sheets: {np.count_nonzero(mesh.is_open):,}", *mesh.notes):
        trace.report("Cleaning", sentence)


def of_surface(proxy: Proxy, assembly: Assembly, mirror: Mirror | None, mesh: CleanMesh) -> None:
    if not trace.is_tracing():
        return
    trace.report("Proxy", f"Patches: {len(proxy.points):,}, each about {proxy.cell * mesh.size:.3g} wide")
    trace.paint("Parts", proxy.points, proxy.part)
    piece_of = np.full(len(proxy.points), -1)
    for index, piece in enumerate(assembly.pieces):
        piece_of[piece.patches] = index
        share, parts = proxy.areas[piece.patches].sum() / proxy.areas.sum(), len(np.unique(proxy.part[piece.patches]))
        growth = "; it grows from its base" if piece.is_plant else ""
        trace.report("Assembly", f"Piece {index + 1}: {share:.0%} of the surface; parts: {parts:,}{growth}")
    trace.paint("Pieces: grey only rides along", proxy.points, piece_of)
    trace.report("Symmetry", f"Mirrored across {_direction(mirror.normal)}" if mirror else "No plane of symmetry")


def of_anatomy(surface: Surface, anatomy: Anatomy) -> None:
    if not trace.is_tracing():
        return
    regions, posture = [course.region for course in anatomy.courses], anatomy.posture
    region_of = np.full(len(surface.points), -1)
    for index, region in enumerate(regions):
        region_of[region.patches] = index
        if region.parent is None:
            way = "along a straight axis, as it is hollow or has no two ends" if region.is_straight else "end to end"
            trace.report("Anatomy", f"A {'stem' if region.is_plant else 'body'} is sliced {way}")
    trace.paint("Body and limbs", surface.points, region_of)
    trace.report("Anatomy", f"It faces {_direction(posture.forward)}, with its left at {_direction(posture.left)}")
    trace.report("Anatomy", f"Pairs of limbs: {len(anatomy.pairs) // 2}")


def of_rig(rig: RigData) -> None:
    spine = rig.spine
    for branch in spine.branches:
        root = next((node for node in branch.own_nodes if spine.parents[node] < 0), None)
        held = f"on {spine.branches[branch.parent].name}" if root is None else f"rooted at node {root}"
        trace.report("Skeleton", f"{branch.name}: {branch.role} {held}; nodes: {len(branch.own_nodes)}")
    trace.report("Ribs", f"Closed: {sum(rib.closed for rib in rig.ribs)} of {len(rig.ribs)}")
    influences = np.diff(rig.spine_weights.indptr)
    trace.report("Weights", f"A vertex follows {influences.mean():.1f} nodes on average, at most {influences.max()}")


def _direction(vector: Array) -> str:
    return "({:.2f}, {:.2f}, {:.2f})".format(*(vector.round(2) + 0.0))
