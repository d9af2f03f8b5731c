"""Lumps of foliage on the boughs of a tree. They touch each other, and would lead the spine from bough to bough."""

import numpy as np

from ..surface.levels import Levels
from ..surface.support import has_a_stalk
from .scene import Found, Scene

PLUMP = 0.035  # volume over area to the power of 1.5; a ball has 0.094, and a bare tree about 0.015
TREE_HEIGHT, TREE_SPREAD = 0.6, 0.35  # of the whole's, which the wood has; a bare pole could not shape the crown


def find_crowns(scene: Scene) -> list[Found]:
    mesh, areas, up = scene.mesh, scene.part_areas, scene.guide.up
    heights = mesh.points @ up
    wood = mesh.part[heights.argmin()]
    if np.ptp(heights[mesh.part == wood]) < TREE_HEIGHT * np.ptp(heights):
        return []
    lumps = scene.volumes > PLUMP * areas ** (3 / 2)
    if lumps[wood] or np.count_nonzero(lumps) < 2 or areas[lumps].sum() < areas[wood]:
        return []
    proxy = scene.proxy
    levels = Levels(proxy.points, proxy.areas, proxy.edges, proxy.cell, up)
    spreads = [np.ptp(plan, axis=0).max() for plan in (levels.plan[proxy.part == wood], levels.plan)]
    is_tree = spreads[0] > TREE_SPREAD * spreads[1] and has_a_stalk(levels, is_symmetric=False)
    return [Found("Lumps of foliage", lumps & is_tree, "soft", is_foliage=True)]
