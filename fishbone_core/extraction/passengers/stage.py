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
from ..surface.skin import outer_skin
from .cards import find_cards
from .crowns import find_crowns
from .drapes import find_drapes
from .floors import find_floor
from .picking import parts_at
from .plinths import find_plinth
from .props import find_props
from .recutting import cut_off, with_frame
from .scene import Found, Scene, Way

Detector = Callable[[Scene], Iterable[Found]]
# In order: each sees only what those before it have left. Only the plinth is looked for in a mesh of one part.
DETECTORS: tuple[Detector, ...] = (find_floor, find_cards, find_plinth, find_crowns, find_props, find_drapes)
STILL_NOTE, RIDING_NOTE = "{} that stay still: {:,}", "{} that only ride along: {:,}"
ALL_RIDE_NOTE = "Not everything can ride along, so the largest part carries the rest"
MARKED_NOTE = "A part with a marked tip does not ride along; remove the tip if it should"


@dataclass(frozen=True, eq=False)
class Prepared:
    """`mesh` is the carriers alone, which are all that `proxy`, `assembly` and `surface` know.

    whole: the mesh with its passengers, which may have more points and parts than the clean mesh.
    carriers (parts,): which of its parts are in `mesh`.
    passengers: with masks over the whole's parts. They include the carriers' crumbs, which are in no piece.
    seam: the points (n, 3) at which a plinth was cut off the figure.
    """

    whole: CleanMesh
    carriers: Array
    passengers: tuple[Found, ...]
    mesh: CleanMesh
    proxy: Proxy
    assembly: Assembly
    surface: Surface
    notes: tuple[str, ...]
    seam: Array

    def riding(self, *ways: Way) -> Array:
        """Which of the whole's parts ride in one of some ways."""
        return np.any([np.zeros_like(self.carriers), *(f.parts for f in self.passengers if f.way in ways)], axis=0)


class _Sorting:
    """The parts of the `whole` mesh, as they are sorted into `carriers` and `passengers`."""

    def __init__(self, whole: CleanMesh, guide: Guide) -> None:
        self.whole, self.scene = whole, Scene(whole, guide)
        self.carriers = np.ones(len(whole.is_open), bool)
        self.passengers: list[Found] = []
        self.seam = np.zeros((0, 3))

    def set_aside(self, findings: Iterable[Found]) -> None:
        """Heed what one detector has found in the scene."""
        shown, whole = self.carriers, self.whole
        for found in findings:
            parts = _among(shown, found.parts & (found.is_foliage | ~self.scene.holds_a_tip)) & self.carriers
            if found.cut is not None:
                self.whole, old, is_cut = cut_off(whole, _among(shown[whole.part[whole.faces[:, 0]]], found.cut))
                parts, self.seam = parts[old] | is_cut, self.whole.points[len(whole.points) :]
                self._renumber(old)
            if found.frame is not None:
                self.whole = with_frame(whole, *found.frame)
                added = len(self.whole.is_open) - len(parts)
                self.passengers = [replace(each, parts=np.pad(each.parts, (0, added))) for each in self.passengers]
                parts, self.carriers = np.pad(parts, (0, added)), np.r_[self.carriers, np.ones(added, bool)]
            if parts.any() and self.whole.areas[(self.carriers & ~parts)[self.whole.part]].any():
                self.passengers.append(Found(found.what, parts, found.way))
                self.carriers = self.carriers & ~parts
        if self.whole is not whole:
            self.scene = Scene(self.whole.only(self.carriers), self.scene.guide)
        elif self.carriers is not shown:
            self.scene = self.scene.only(self.carriers[shown])

    def _renumber(self, old: Array) -> None:
        self.carriers = self.carriers[old]
        self.passengers = [replace(found, parts=found.parts[old]) for found in self.passengers]


def prepare(mesh: CleanMesh, guide: Guide) -> Prepared:
    sorting = _Sorting(mesh, guide)
    chosen, notes = _chosen_by_the_user(sorting.scene)
    sorting.set_aside([chosen])
    for detector in DETECTORS:
        if len(sorting.scene.mesh.is_open) > 1 or detector is find_plinth:
            sorting.set_aside(detector(sorting.scene))
    whole, scene, carriers, passengers = sorting.whole, sorting.scene, sorting.carriers, sorting.passengers
    proxy = scene.proxy
    assembly = assemble(proxy, guide)
    crumbs = np.bincount(proxy.part[assembly.patches], minlength=len(scene.part_areas)) == 0
    passengers += [Found("Loose parts", _among(carriers, crumbs))] if crumbs.any() else []
    for found in passengers:
        notes.append((STILL_NOTE if found.way == "still" else RIDING_NOTE).format(found.what, found.parts.sum()))
    _explain(whole, passengers, notes)
    assembly = outer_skin(proxy, assembly)
    surface = surface_of(proxy, assembly.edges)
    return Prepared(
        whole, carriers, tuple(passengers), scene.mesh, proxy, assembly, surface, tuple(notes), sorting.seam
    )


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
