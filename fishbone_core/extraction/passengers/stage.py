"""From the clean mesh to the surface that gets a spine, and the passengers that are set aside on the way."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...geometry.vectors import Array
from .. import trace
from ..surface.assembly import Assembly, assemble
from ..surface.cleaning import CleanMesh
from ..surface.field import Surface, surface_of
from ..surface.guide import Guide
from ..surface.proxy import SPECK, Proxy
from .floors import find_floor
from .picking import parts_at
from .scene import Found, Scene, Way

Detector = Callable[[Scene], Iterable[Found]]
# In order: each sees only what those before it have left. None is asked about a mesh of one part.
DETECTORS: tuple[Detector, ...] = (find_floor,)
STILL_NOTE, RIDING_NOTE = "{} that stay still: {:,}", "{} that only ride along: {:,}"
ALL_RIDE_NOTE = "Not everything can ride along, so the largest part carries the rest"
MARKED_NOTE = "A part with a marked tip does not ride along; remove the tip if it should"


@dataclass(frozen=True, eq=False)
class Prepared:
    """`mesh` is the carriers alone, which are all that `proxy`, `assembly` and `surface` know.

    whole: the mesh with its passengers. carriers (parts,): which of its parts are in `mesh`.
    passengers: with masks over the whole's parts. They include the carriers' crumbs, which are in no piece.
    """

    whole: CleanMesh
    carriers: Array
    passengers: tuple[Found, ...]
    mesh: CleanMesh
    proxy: Proxy
    assembly: Assembly
    surface: Surface
    notes: tuple[str, ...]

    def riding(self, *ways: Way) -> Array:
        """Which of the whole's parts ride in one of some ways."""
        return np.any([np.zeros_like(self.carriers), *(f.parts for f in self.passengers if f.way in ways)], axis=0)


def prepare(whole: CleanMesh, guide: Guide) -> Prepared:
    scene = Scene(whole, guide)
    carriers, passengers = np.ones(len(whole.is_open), bool), []

    def set_aside(parts: Array, found: Found) -> None:
        if parts.any():
            passengers.append(replace(found, parts=_among(carriers, parts)))

    chosen, notes = _chosen_by_the_user(scene)
    for detector in (lambda _: [chosen], *DETECTORS):
        left = np.ones(len(scene.part_areas), bool)
        for found in detector(scene) if len(left) > 1 else ():
            parts = found.parts & left & ~scene.holds_a_tip
            if scene.part_areas[left & ~parts].any():
                set_aside(parts, found)
                left &= ~parts
        if not left.all():
            carriers, scene = _among(carriers, left), Scene(scene.mesh.only(left), guide)
    proxy = scene.proxy
    assembly = assemble(proxy, guide)
    crumbs = np.bincount(proxy.part[assembly.patches], minlength=len(scene.part_areas)) == 0
    set_aside(crumbs, Found("Loose parts", crumbs))
    for found in passengers:
        notes.append((STILL_NOTE if found.way == "still" else RIDING_NOTE).format(found.what, found.parts.sum()))
    _explain(whole, passengers, notes)
    surface = surface_of(proxy, assembly.edges)
    return Prepared(whole, carriers, tuple(passengers), scene.mesh, proxy, assembly, surface, tuple(notes))


def _among(carriers: Array, parts: Array) -> Array:
    """A mask over the carriers, as one over all parts."""
    mask = carriers.copy()
    mask[carriers] = parts
    return mask


def _chosen_by_the_user(scene: Scene) -> tuple[Found, list[str]]:
    parts = parts_at(scene.mesh, scene.guide.passengers)
    notes = [MARKED_NOTE] if (parts & scene.holds_a_tip).any() else []
    parts &= ~scene.holds_a_tip
    if parts.any() and scene.part_areas[~parts].sum() < SPECK * scene.part_areas.sum():
        parts[scene.part_areas.argmax()] = False
        notes.append(ALL_RIDE_NOTE)
    return Found("Chosen parts", parts), notes


def _explain(whole: CleanMesh, passengers: list[Found], notes: list[str]) -> None:
    for note in notes:
        trace.report("Passengers", note)
    if passengers and trace.is_tracing():
        kind = np.full(len(whole.is_open), -1)
        for index, found in enumerate(passengers):
            kind[found.parts] = index
        trace.paint("Passengers: grey carries them", whole.points, kind[whole.part])
