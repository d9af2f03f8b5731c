"""What a figure holds or wears, where its parts show that: a sword, a shield, a book or a bag.

The figure is the parts that mirror themselves or each other. A prop spoils that symmetry, or is a long rod in a hand.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from ...geometry.graphs import adjacency, components, group_means, unique_pairs
from ...geometry.vectors import Array, across, length, principal_axes, unit
from ..surface.assembly import near_pairs
from ..surface.proxy import CELLS, Proxy
from ..surface.symmetry import MATCH, MATCHED_SHARE
from .scene import Found, Scene

MOST_PARTS = 400  # with more it is a plant or a scene, and the table of pairs grows large
PLANE_PARTS = 24  # the largest parts, which propose the plane
LIKE_AREA = 0.04  # of their area: the two parts of a pair differ by less, also when posed
IN_PLACE = 1.0  # cells between a part's middle and the image of its partner's
LEVEL = 0.1  # cosine between up and the normal of a standing figure's mirror
FIGURE_SHARE = 0.5  # of all the area: props have less
SMALLEST_PROP = 0.005  # of all the area: a smaller part steers nothing
ARM_LENGTH = 2.0  # times the figure's mean distance from its mirror; its flanks are nearer
FOOT_LEVEL = 0.25  # of the height: what hangs on lower is a foot
WORN = 0.08  # of the height: a bag stands off the body by less, and an arm by more
ROD, ROD_WIDTH = 0.5, 0.15  # its length over the height, which no forearm has; its grip's distance from its axis
CROSSWISE = 0.5  # cosine between a rod and the arm that holds it
POMMEL = 1.0  # cells by which a rod sticks out behind the fist; a limb's next bone starts at the joint


@dataclass(frozen=True, eq=False)
class _Figure:
    """The patches (n, 3) of the mirrored parts, and the plane normal . x = offset."""

    points: Array
    areas: Array
    normal: Array
    offset: float
    up: Array

    @property
    def height(self) -> float:
        return float(np.ptp(self.points @ self.up))

    def is_symmetric(self, cell: float) -> bool:
        """Any part has a plane through its middle, so the surface must bear the plane out."""
        images: Array = self.points - 2 * (self.points @ self.normal - self.offset)[:, None] * self.normal
        misses = KDTree(self.points).query(images, distance_upper_bound=MATCH * cell)[0]
        return bool(self.areas @ np.isfinite(misses) > MATCHED_SHARE * self.areas.sum())

    def is_a_hand(self, place: Array) -> bool:
        flank = self.areas @ np.abs(self.points @ self.normal - self.offset) / self.areas.sum()
        is_raised = place @ self.up > (self.points @ self.up).min() + FOOT_LEVEL * self.height
        return bool(is_raised and abs(place @ self.normal - self.offset) > ARM_LENGTH * flank)


def find_props(scene: Scene) -> list[Found]:
    areas, up = scene.part_areas, scene.guide.up
    if len(areas) > MOST_PARTS or areas.max() > (1 - SMALLEST_PROP) * areas.sum():
        return []
    if scene.guide.settings.kind in ("plant", "axis"):
        return []
    alike = np.abs(areas[:, None] - areas) <= LIKE_AREA * np.maximum(areas[:, None], areas)
    normal, offset, mirrors = _plane(scene, alike)
    mirrored, central = mirrors.max(axis=1), mirrors.diagonal()
    if areas @ mirrored < FIGURE_SHARE * areas.sum() or not central.any():
        return []
    proxy = scene.proxy
    own = mirrored[proxy.part]
    figure = _Figure(proxy.points[own], proxy.areas[own], normal, offset, up)
    contacts = near_pairs(proxy)[0]
    contacts = np.r_[contacts, contacts[:, ::-1]]
    links = unique_pairs(proxy.part[contacts])
    # A part with a like one elsewhere may be a posed limb.
    is_posed = ((alike & ~mirrored).sum(axis=1) > 1) & (areas > SMALLEST_PROP * areas.sum())
    odd = ~mirrored & ~is_posed & ~scene.holds_a_tip
    props = np.zeros(len(areas), bool)
    for group in _groups(odd, links, areas):
        grip = _grip(proxy, contacts, group, mirrored)
        if len(grip) and (figure.is_a_hand(grip.mean(axis=0)) or _is_worn(figure, proxy.points[group[proxy.part]])):
            props |= group
    links_left = links[~props[links].any(axis=1)]
    depth = dijkstra(adjacency(links_left, 1.0, len(areas)), indices=np.flatnonzero(central), min_only=True)
    for level in np.unique(depth[np.isfinite(depth)])[1:]:
        for group in _groups((depth > level) & np.isfinite(depth) & ~props, links, areas):
            grip = _grip(proxy, contacts, group, depth == level)
            if len(grip) and _is_a_rod(figure, proxy, group, grip, depth == level):
                props |= group
    stranded = _stranded(props, links, central)
    if not props.any() or areas @ stranded > areas @ props or not figure.is_symmetric(proxy.cell):
        return []
    return [Found("Props", props | stranded)]


def _plane(scene: Scene, alike: Array) -> tuple[Array, float, Array]:
    """The upright plane in which most parts have an image, by their middles; and which part mirrors which (n, n)."""
    mesh, areas, up = scene.mesh, scene.part_areas, scene.guide.up
    middles = group_means(mesh.part, mesh.points, mesh.areas, len(areas))
    large = np.argsort(-areas.round(9), kind="stable")[:PLANE_PARTS]
    first, second = large[np.argwhere(np.triu(alike[np.ix_(large, large)], 1))].T
    normals = np.r_[np.eye(3), unit(middles[first] - middles[second])]
    anchors = np.r_[middles[[large[0]] * 3], (middles[first] + middles[second]) / 2]
    upright = (np.abs(normals @ up) < LEVEL) & (length(normals) > 0.5)
    one, other = np.nonzero(alike)
    best, best_area = (normals[0], 0.0, np.zeros_like(alike)), 0.0
    for normal, anchor in zip(normals[upright], anchors[upright], strict=True):
        images = middles - 2 * ((middles - anchor) @ normal)[:, None] * normal
        mirrors = np.zeros_like(alike)
        mirrors[one, other] = length(images[one] - middles[other]) < IN_PLACE * np.sqrt(areas.sum() / CELLS)
        # Pairs count double: the middles of a figure's parts may also lie between its front and its back.
        if (area := areas @ (mirrors.any(axis=1) * (2 - mirrors.diagonal()))) > best_area:
            best, best_area = (normal, float(anchor @ normal), mirrors), area
    return best


def _groups(parts: Array, links: Array, areas: Array) -> list[Array]:
    """Masks of those of some parts that hang together."""
    label = components(links[parts[links].all(axis=1)], len(parts))
    return [label == index for index in np.flatnonzero(np.bincount(label, areas * parts) > SMALLEST_PROP * areas.sum())]


def _grip(proxy: Proxy, contacts: Array, group: Array, holders: Array) -> Array:
    """The holders' patches (n, 3) that touch a group of parts."""
    own, other = proxy.part[contacts].T
    return proxy.points[np.unique(contacts[group[own] & holders[other], 1])]


def _is_worn(figure: _Figure, points: Array) -> bool:
    return bool(np.isfinite(KDTree(figure.points).query(points, distance_upper_bound=WORN * figure.height)[0]).all())


def _is_a_rod(figure: _Figure, proxy: Proxy, group: Array, grip: Array, holders: Array) -> bool:
    """Whether it is long, and passes through a hand from side to side."""
    points, place = proxy.points[group[proxy.part]], grip.mean(axis=0)
    middle, _, directions = principal_axes(points, proxy.areas[group[proxy.part]])
    along, held = points @ directions[2], grip @ directions[2]
    patches = np.flatnonzero(holders[proxy.part])
    arm = proxy.part == proxy.part[patches[length(proxy.points[patches] - place).argmin()]]
    return bool(
        np.ptp(along) > ROD * figure.height
        and figure.is_a_hand(place)
        and length(across(place - middle, directions[2])) < ROD_WIDTH * np.ptp(along)
        and abs(principal_axes(proxy.points[arm], proxy.areas[arm])[2][2] @ directions[2]) < CROSSWISE
        and min(held.min() - along.min(), along.max() - held.max()) > POMMEL * proxy.cell
    )


def _stranded(props: Array, links: Array, central: Array) -> Array:
    """The parts that hang on the figure only by props."""
    before, after = (components(kept, len(props)) for kept in (links, links[~props[links].any(axis=1)]))
    return np.isin(before, before[central]) & ~np.isin(after, after[central]) & ~props
