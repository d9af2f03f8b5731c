"""Ribs: where the plane square to the spine at each node cuts that branch's own surface."""

from dataclasses import dataclass

import numpy as np

from ...geometry.graphs import members, pair_keys
from ...geometry.vectors import Array, rotate, swing, unit
from ..surface.assembly import small_parts
from ..surface.proxy import Proxy
from .outlines import Outline, inside_point, outlines_of
from .stations import Stations

BAND = 2.2  # cells: a face that meets a plane starts in a patch this near to it
OBLIQUE = 0.5  # radii along the line: in a bend, the patches that a plane meets have places this far from its own
SHEET_SHARE = 0.5  # of the patches at a cut: with more on open parts, its rib may be open too


@dataclass(frozen=True, eq=False)
class Section:
    """A rib before it has a name. `station` counts along its branch."""

    station: int
    points: Array
    closed: bool
    axes: Array


def _holds_the_node(outlines: list[Outline], is_straight: bool) -> bool:
    """A node between strands, by a sheet or on the axis of a hollow shape belongs in the open."""
    return len(outlines) == 1 and outlines[0].closed and not is_straight


class Slicer:
    def __init__(self, proxy: Proxy, is_open: Array) -> None:
        self._proxy, self._on_sheet = proxy, is_open[proxy.part]
        self._is_small = small_parts(proxy)[proxy.part]
        self._faces_of = members(proxy.patch_of[proxy.fine_faces[:, 0]], len(proxy.points))

    def slice_branch(self, stations: Stations, toward: Array) -> tuple[list[Section], Array]:
        """A branch's ribs, and its nodes (n, 3), moved inside their ribs where the centreline ran outside."""
        chord = unit(stations.points[-1] - stations.points[0])
        x_axes = rotate(swing(np.broadcast_to(chord, stations.tangents.shape), stations.tangents), toward)
        frames = np.stack([x_axes, np.cross(stations.tangents, x_axes), stations.tangents], axis=-1)
        patches, cell = stations.region.patches, self._proxy.cell
        sections, nodes = [], stations.points.copy()
        for index, (place, origin, axes) in enumerate(zip(stations.places, stations.points, frames, strict=True)):
            slack = BAND * cell + OBLIQUE * stations.line.radius_at(place)
            near = patches[np.abs(stations.patch_places - place) < slack]
            near = near[np.abs((self._proxy.points[near] - origin) @ axes[:, 2]) < BAND * cell]
            near = near if self._is_small[near].all() else near[~self._is_small[near]]  # a twig, not its leaves
            segments, joints = self._cut(near, origin, axes)
            if not len(segments):
                continue
            outlines = outlines_of(segments, joints, self._on_sheet[near].mean() > SHEET_SHARE, stations.is_vessel)
            sections += [Section(index, origin + o.points @ axes[:, :2].T, o.closed, axes) for o in outlines]
            if _holds_the_node(outlines, stations.region.is_straight):
                nodes[index] += axes[:, :2] @ inside_point(outlines[0].points, np.zeros(2))
        return sections, nodes

    def _cut(self, patches: Array, origin: Array, axes: Array) -> tuple[Array, Array]:
        """Segments (n, 2, 2) in the plane's x and y, and for each end the edge that it lies on."""
        chosen = np.concatenate([np.zeros(0, int), *(self._faces_of[patch] for patch in patches.tolist())])
        faces = self._proxy.fine_faces.take(chosen, axis=0)
        corners = self._proxy.fine_points.take(faces, axis=0)
        above = (corners.reshape(-1, 3) @ axes[:, 2] > origin @ axes[:, 2]).reshape(-1, 3)
        face, side = np.divmod(np.flatnonzero(above != above.take([1, 2, 0], axis=1)), 3)
        following = (side + 1) % 3
        start, end = (corners[face, side] - origin) @ axes, (corners[face, following] - origin) @ axes
        drop = start[:, 2:] - end[:, 2:]
        hits = start[:, :2] + (end - start)[:, :2] * np.clip(start[:, 2:] / np.where(drop, drop, 1), 0, 1)
        return hits.reshape(-1, 2, 2), pair_keys(faces[face, side], faces[face, following]).reshape(-1, 2)
