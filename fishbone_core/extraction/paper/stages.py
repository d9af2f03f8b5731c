"""The paper's stages, from the clean mesh to its rigging."""

from collections.abc import Callable

import numpy as np

from ...checks.errors import FishboneError
from ...geometry.projection import rib_polylines
from ...geometry.vectors import Array
from ..rigging import Rigging
from ..surface.cleaning import CleanMesh
from ..surface.guide import Guide
from .contours import in_levels, trace_contours
from .gaussians import weights_to
from .heat import heat_distance
from .parts import Parts, measure_parts, root_mask
from .tree import build_spine

OPEN_NOTE = "The shell test left no rib, so open ribs were kept."
STAGES = {"Spreading heat": 0.1, "Cutting ribs": 0.5, "Weighting": 0.7}  # the share of the time gone as each starts


def rig_as_in_paper(mesh: CleanMesh, guide: Guide, progress: Callable[[str, float], None]) -> Rigging:
    def begin(stage: str) -> None:
        progress(stage, STAGES[stage])

    begin("Spreading heat")
    parts = measure_parts(mesh, guide)
    field = _field(mesh, parts, guide)
    begin("Cutting ribs")
    by_the_test = trace_contours(mesh, field, parts.is_shell)
    contours = by_the_test or trace_contours(mesh, field, np.ones_like(parts.is_shell))
    if not contours:
        raise FishboneError("The paper's method finds no rib on this mesh; use the default method.")
    spine, ribs, rib_part = build_spine(contours, parts.area, guide)
    begin("Weighting")
    polylines = rib_polylines(np.array([rib.points for rib in ribs]), np.array([rib.closed for rib in ribs]))
    rib_weights, spine_weights = (
        weights_to(mesh.points, parts, handles, rib_part, guide.settings.device)
        for handles in (polylines, np.repeat(spine.points[:, None], 2, axis=1))
    )
    ribless = len(parts.points) - len(np.unique(rib_part))
    notes = [] if by_the_test else [OPEN_NOTE]
    notes += [f"Parts with no rib, which follow the nearest surface: {ribless:,}"] if ribless else []
    ranks = np.argsort(np.argsort(-parts.area.round(9), kind="stable"))
    return Rigging(spine, ribs, rib_weights, spine_weights, [f"part_{rank + 1}" for rank in ranks], tuple(notes))


def _field(mesh: CleanMesh, parts: Parts, guide: Guide) -> Array:
    is_root = np.zeros(len(mesh.points), bool)
    for own in parts.points:
        is_root[own] = root_mask(mesh.points[own], guide)
    return in_levels(heat_distance(mesh.points, mesh.faces, mesh.part, is_root), mesh.part, parts.levels)
