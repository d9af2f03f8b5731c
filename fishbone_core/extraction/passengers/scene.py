"""What a detector of passengers is shown, and what it hands back."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ...geometry.graphs import group_means, group_sums
from ...geometry.vectors import Array, dot, length
from ..surface.cleaning import CleanMesh
from ..surface.guide import Guide
from ..surface.proxy import CELLS, Proxy, build_proxy
from .picking import parts_at

# auto: "surface" for a large part that lies on the carriers, else "rigid".
# surface: follows what lies under it, point by point.
# soft: as "surface", but it stretches evenly between the things that hold it.
# rigid: moves as one with the place that holds it, and with the other such parts that it touches.
# alone: as "rigid", but each part on its own. It costs next to nothing, however many there are.
# drape: as "surface" where it lies on the carriers, and below that on a branch of its own.
# still: stays where it is, on a node of its own.
Way = Literal["auto", "surface", "soft", "rigid", "alone", "drape", "still"]
SAME_CELLS = 0.9  # of the area that a proxy was made for: cells made for this much are only 5% narrower
FLAT = 0.35  # of a sheet's area that faces one way; half a tube has 0.64, and a whole one none


@dataclass(frozen=True, eq=False)
class Found:
    """`parts` is a mask over the parts of the scene's mesh. `what` starts a note, as in "Leaf cards".

    is_foliage: a tip that is marked on it then stands for the bough under it, and it rides all the same.
    cut: a mask of faces, which are cut off their parts and ride too.
    frame: points (n, 3) and triangles of a closed surface that is added to carry them.
    """

    what: str
    parts: Array
    way: Way = "auto"
    is_foliage: bool = False
    cut: Array | None = None
    frame: tuple[Array, Array] | None = None


@dataclass(frozen=True, eq=False)
class Scene:
    """The `mesh` of all that no earlier detector has set aside. What is worked out here is kept for later stages."""

    mesh: CleanMesh
    guide: Guide

    def only(self, parts: Array) -> "Scene":
        """The scene of a mask of parts. It keeps the proxy, if there is one and its cells would hardly change."""
        scene = Scene(self.mesh.only(parts), self.guide)
        if "proxy" in vars(self) and scene.mesh.areas.sum() > SAME_CELLS * CELLS * self.proxy.cell**2:
            vars(scene)["proxy"] = self.proxy.only(parts)
        return scene

    @cached_property
    def proxy(self) -> Proxy:
        return build_proxy(self.mesh)

    @cached_property
    def part_areas(self) -> Array:
        return np.bincount(self.mesh.part, self.mesh.areas)

    @cached_property
    def sheets(self) -> Array:
        """Which parts are open, and do not wrap around anything."""
        mesh = self.mesh
        facing = group_sums(mesh.part[mesh.faces[:, 0]], mesh.vectors, len(mesh.is_open))
        return mesh.is_open & (length(facing) > FLAT * self.part_areas)

    @cached_property
    def volumes(self) -> Array:
        """What each part encloses, or about that if it is open."""
        mesh, count = self.mesh, len(self.mesh.is_open)
        offsets = mesh.points - group_means(mesh.part, mesh.points, mesh.areas, count)[mesh.part]
        corners = mesh.faces[:, 0]
        return np.abs(np.bincount(mesh.part[corners], dot(offsets.take(corners, axis=0), mesh.vectors), count)) / 3

    @cached_property
    def holds_a_tip(self) -> Array:
        """Which parts the user has marked a limb on. Unless they are foliage, these never ride."""
        return parts_at(self.mesh, np.array([tip.at for tip in self.guide.tips]).reshape(-1, 3))
