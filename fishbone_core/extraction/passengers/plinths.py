"""The slab that a figure stands on, whether it is a part of its own or fused to the feet."""

import numpy as np

from ...geometry.graphs import components, group_least
from ...geometry.vectors import Array
from ..surface.cleaning import CleanMesh
from ..surface.levels import Levels
from ..surface.support import find_base
from .scene import Found, Scene

GROUND_AREA, GROUND_HEIGHT = 0.5, 0.1  # of the area and the height: so large and thin a slab is ground, not a foot
UNDER_THE_FIGURE = 0.3  # of the area that the figure covers from above; a foot, or a pair, covers less
TRIM = 0.2  # of the slab's area: a part this large that lies as low is another layer of it, and no toe
BUMP = 3  # cells: what rises less above the cut is the slab's own roughness


def find_plinth(scene: Scene) -> list[Found]:
    """A slab with several contacts, or one that dwarfs what stands on it. Any other is a base to be rooted in."""
    mesh, proxy, guide = scene.mesh, scene.proxy, scene.guide
    levels = Levels(proxy.points, proxy.areas, proxy.edges, proxy.cell, guide.up)
    base = find_base(levels)
    if base is None or not base.is_slab:
        return []
    area, top = proxy.areas[base.patches].sum(), levels.ground + base.level
    is_ground = area > GROUND_AREA * proxy.areas.sum() and base.level - levels.cell < GROUND_HEIGHT * levels.height
    is_rooted = guide.settings.kind == "plant" or (guide.root is not None and guide.root @ guide.up < top)
    is_wide = levels.cover(base.patches) > UNDER_THE_FIGURE * levels.cover(levels.between(base.level, np.inf))
    if not is_ground and (base.contacts < 2 or is_rooted or not is_wide):
        return []
    heights, slab = mesh.points @ guide.up, proxy.part[base.patches[0]]
    tops = heights[group_least(mesh.part, -heights)]
    parts = (tops < top + BUMP * proxy.cell) & (scene.part_areas > TRIM * area)
    if parts[slab]:
        return [Found("Plinths", parts, "still")]
    return [Found("Plinths", parts, "still", cut=_below(mesh, slab, heights - top, BUMP * proxy.cell))]


def _below(mesh: CleanMesh, part: int, heights: Array, bump: float) -> Array:
    """Which faces of a part lie below the height 0, or on a mere bump above it."""
    own = mesh.part[mesh.faces[:, 0]] == part
    upper = own & (heights[mesh.faces] > 0).any(axis=1)
    island = components(mesh.faces[upper][:, [0, 1, 1, 2]].reshape(-1, 2), len(heights))
    is_tall = np.bincount(island, heights > bump) > 0
    return own & ~(upper & is_tall[island[mesh.faces[:, 0]]])
