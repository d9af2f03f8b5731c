"""Extraction, stage by stage."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..geometry.devices import noting_fallbacks
from ..geometry.graphs import members
from ..geometry.vectors import Array
from ..model.coarseness import COARSE_NOTE, is_too_coarse
from ..model.rig import Part, Rib, RigData
from ..model.settings import Settings
from . import findings, trace
from .anatomy.doubts import doubts_of
from .anatomy.names import part_names
from .anatomy.stage import find_anatomy
from .explanation import Explanation, explanation_of
from .fit.sections import Slicer
from .fit.stations import is_one_body, place_stations
from .given.stage import skeleton_around
from .paper.stages import rig_as_in_paper
from .passengers.stage import Prepared, prepare
from .rigging import Rigging
from .segment.division import divide
from .skeleton.drapes import with_drapes
from .skeleton.floor import with_floor
from .skeleton.idle_ribs import without_idle_ribs
from .skeleton.joining import Fitted, build_skeleton
from .skeleton.stiff_spans import with_stiff_spans
from .surface.cleaning import CleanMesh, checked_mesh, clean
from .surface.guide import Guide, guide_for
from .surface.symmetry import Mirror, find_mirror
from .weights.whole import final_weights

Progress = Callable[[str, float], None]
# The share of the time that has passed when each stage starts.
STAGES = {"Cleaning": 0.0, "Joining parts": 0.2, "Finding limbs": 0.4, "Cutting ribs": 0.6, "Weighting": 0.75}


def extract_rig(vertices: ArrayLike, faces: ArrayLike, settings: Settings, progress: Progress) -> RigData:
    return _rig_and_mesh(vertices, faces, settings, progress)[0]


def explain_rig(
    vertices: ArrayLike, faces: ArrayLike, settings: Settings, progress: Progress
) -> tuple[RigData, Explanation]:
    """The same rig as `extract_rig` gives, and what each stage found on the way."""
    with trace.tracing() as traced:
        rig, mesh = _rig_and_mesh(vertices, faces, settings, progress)
        findings.of_rig(rig)
    return rig, explanation_of(traced, mesh, rig.vertices)


def rig_keeping_ribs(rig: RigData, mesh: CleanMesh, settings: Settings, ribs: list[Rib]) -> RigData:
    """A rig's mesh, which is clean already, rigged around the spine in `settings`. Some of its `ribs` are given too."""
    kept = tuple(replace(rib, points=mesh.from_caller(rib.points)) for rib in ribs)
    rigging = _rig_on_proxy(mesh, replace(guide_for(settings, mesh), kept_ribs=kept), lambda stage, done: None)
    return _for_the_caller(rigging, mesh, rig.vertices, rig.faces, settings)


def _rig_and_mesh(
    vertices: ArrayLike, faces: ArrayLike, settings: Settings, progress: Progress
) -> tuple[RigData, CleanMesh]:
    _start("Cleaning", progress)
    vertices, faces = checked_mesh(vertices, faces)
    mesh = clean(vertices, faces)
    findings.of_cleaning(mesh)
    stages = rig_as_in_paper if settings.method == "paper" and not settings.spine else _rig_on_proxy
    with noting_fallbacks() as fallbacks:
        rigging = stages(mesh, guide_for(settings, mesh), progress)
    rigging = replace(rigging, notes=(*rigging.notes, *fallbacks.values()))
    return _for_the_caller(rigging, mesh, vertices, faces, settings), mesh


def _rig_on_proxy(mesh: CleanMesh, guide: Guide, progress: Progress) -> Rigging:
    _start("Joining parts", progress)
    whole, prepared = mesh, prepare(mesh, guide)
    mesh, proxy, assembly = prepared.mesh, prepared.proxy, prepared.assembly
    _start("Finding limbs", progress)
    mirror = find_mirror(proxy, assembly.patches, guide.up)
    findings.of_surface(proxy, assembly, mirror, mesh)
    if guide.settings.spine:
        fitted = skeleton_around(prepared, guide)
    else:
        fitted = _found_skeleton(prepared, mirror, guide, progress)
    skeleton, posture = fitted.skeleton, fitted.posture
    _start("Weighting", progress)
    rib_weights, spine_weights = final_weights(prepared, skeleton, guide.settings.device)
    spine = with_stiff_spans(skeleton, proxy, assembly, len(mesh.points))
    plane = mirror.plane_facing(posture.left) if mirror else None
    names = part_names(whole, spine, spine_weights, plane, proxy.cell)
    notes = prepared.notes + fitted.notes
    return Rigging(
        spine, skeleton.ribs, rib_weights, spine_weights, names, notes, plane, posture.forward, fitted.doubts
    )


def _found_skeleton(prepared: Prepared, mirror: Mirror | None, guide: Guide, progress: Progress) -> Fitted:
    mesh, proxy, assembly, surface = prepared.mesh, prepared.proxy, prepared.assembly, prepared.surface
    regions, span = divide(surface, assembly.pieces, mirror, guide)
    anatomy = find_anatomy(surface, regions, mirror, guide)
    posture = anatomy.posture
    findings.of_anatomy(surface, anatomy)
    _start("Cutting ribs", progress)
    is_creature = anatomy.plan not in ("plant", "object")
    may_be_vessel = anatomy.plan == "object" and is_one_body(proxy.part, proxy.areas)
    branches = place_stations(anatomy.courses, span, guide.settings.detail, is_creature, may_be_vessel)
    skeleton = build_skeleton(branches, proxy, surface, Slicer(proxy, mesh.is_open), mirror, anatomy)
    skeleton = without_idle_ribs(skeleton, prepared)
    skeleton = with_floor(with_drapes(skeleton, prepared, posture), prepared, posture, guide.up)
    spine = skeleton.spine
    doubts = doubts_of(anatomy, spine, guide.forward is not None or any(tip.role == "head" for tip in guide.tips))
    return Fitted(skeleton, posture, doubts=doubts)


def _start(stage: str, progress: Progress) -> None:
    progress(stage, STAGES[stage])


def _for_the_caller(rigging: Rigging, mesh: CleanMesh, vertices: Array, faces: Array, settings: Settings) -> RigData:
    point_of, mirror = mesh.points_of(vertices), rigging.mirror
    spine_weights = rigging.spine_weights[point_of]
    return RigData(
        vertices=vertices,
        faces=faces,
        parts=tuple(map(Part, rigging.part_names, members(mesh.part[point_of], len(rigging.part_names)))),
        ribs=tuple(replace(rib, points=mesh.to_caller(rib.points)) for rib in rigging.ribs),
        spine=replace(rigging.spine, points=mesh.to_caller(rigging.spine.points)),
        rib_weights=rigging.rib_weights[point_of],
        spine_weights=spine_weights,
        settings=replace(settings, method="fishbone") if settings.spine else settings,
        forward=rigging.forward,
        doubts=rigging.doubts,
        notes=mesh.notes + rigging.notes + ((COARSE_NOTE,) if is_too_coarse(rigging.spine, spine_weights) else ()),
        mirror=None if mirror is None else np.r_[mirror[:3], mesh.size * mirror[3] + mirror[:3] @ mesh.centre],
    )
