"""Capes and long hair: large sheets that hang down the side of a standing figure."""

import numpy as np
from scipy.spatial import KDTree

from ...geometry.vectors import Array, across, length
from ..surface.proxy import Proxy
from .scene import Found, Scene

SMALLEST_DRAPE = 0.025  # of the area: a smaller sheet is an ear, a fin or a badge
MOST_SHEETS = 0.5  # of the area: with more in sheets it is a plant, a flag or a sail
THIN = 0.04  # thickness over width of a closed part that is cloth all the same; a shield or an ear has more
STANDING = 0.6  # height over the longest side: the sheets of what lies or flies are fins and wings
SHORTEST_DRAPE = 0.15  # of the figure's height
STEEP = 0.55  # mean cosine between up and its normals; a brim or a spread wing has more
TOUCH = 2.0  # cells: cloth lies this near to what it is worn on
END = 0.2  # of its height, which is its collar at the top and its hem at the bottom
HELD, FREE = 0.3, 0.6  # of the collar that touches the figure, and of the hem that does not
BESIDE, BESIDE_SHARE = (
    0.2,
    0.85,
)  # of the figure's height, within which this much of it hangs; a wing stands further off
WIDEST, NARROWEST = 1.6, 0.25  # width over height; a narrower strip is a cord, a tail or a leg


def find_drapes(scene: Scene) -> list[Found]:
    mesh, areas, up = scene.mesh, scene.part_areas, scene.guide.up
    is_large = areas > SMALLEST_DRAPE * areas.sum()
    sheets = scene.sheets | (~mesh.is_open & (scene.volumes < THIN * (areas / 2) ** (3 / 2)))
    if not (sheets & is_large).any() or areas[sheets].sum() > MOST_SHEETS * areas.sum():
        return []
    proxy = scene.proxy
    figure = proxy.points[~(sheets & is_large)[proxy.part]]
    height, drapes = np.ptp(figure @ up), np.zeros(len(mesh.is_open), bool)
    if height > STANDING * np.ptp(figure, axis=0).max():
        nearest = KDTree(figure)
        for part in np.flatnonzero(sheets & is_large):
            sides = 1 if mesh.is_open[part] else 2
            drapes[part] = _hangs(proxy, np.flatnonzero(proxy.part == part), sides, nearest, height, up)
    return [Found("Capes and hair", drapes, "drape")]


def _hangs(proxy: Proxy, patches: Array, sides: int, figure: KDTree, height: float, up: Array) -> bool:
    points, areas, normals = proxy.points[patches], proxy.areas[patches], proxy.normals[patches]
    heights, gaps = points @ up, figure.query(points)[0]
    drop, touches = np.ptp(heights), gaps < TOUCH * proxy.cell
    collar, hem = heights >= heights.max() - END * drop, heights <= heights.min() + END * drop
    return bool(
        drop > max(SHORTEST_DRAPE * height, length(np.ptp(across(points, up), axis=0)) / WIDEST)
        and areas.sum() / sides > NARROWEST * drop**2
        and heights.min() > (figure.data @ up).min() - proxy.cell
        and np.abs(normals @ up).sum() < STEEP * length(normals).sum()
        and np.average(touches[collar], weights=areas[collar]) > HELD
        and np.average(~touches[hem], weights=areas[hem]) > FREE
        and np.average(gaps < BESIDE * height, weights=areas) > BESIDE_SHARE
    )
