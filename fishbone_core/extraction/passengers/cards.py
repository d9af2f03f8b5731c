"""Leaf cards, and other crowds of small parts."""

import numpy as np
from scipy import ndimage

from ...geometry.graphs import group_means
from ...geometry.surface_nets import surface_nets
from ...geometry.vectors import Array, length
from .scene import Found, Scene

FEWEST_CARDS = 30  # a figure has fewer plates, and a flower fewer petals
FEWEST_BITS = 300  # of any shape, as solid leaves or berries are; no figure is built of so many
CARD_SIZE, BIT_SIZE = 0.05, 0.015  # mean distance from its middle, over the diagonal; a frond or a wing is larger
ALIKE = 2  # times the median size: the largest of a crowd ride with the rest
FEW_POINTS = 12  # cards that cross each other face no one way, but have no more points than this
FRAME_SPAN = 0.45  # of the whole's height and diagonal; a pot or a lawn spans less, and could not bend the leaves
HOST = 20_000  # parts: more cannot be joined one by one, and get a frame made for them
FRAME_STEPS = 48  # along the longest side of that frame: enough to show a limb


def find_cards(scene: Scene) -> list[Found]:
    """Many small parts on a solid frame. A host of them without one rides on its own envelope."""
    mesh, count = scene.mesh, len(scene.part_areas)
    if count < FEWEST_CARDS:
        return []
    diagonal, weights = length(np.ptp(mesh.points, axis=0)), mesh.areas + 1e-300
    middles = group_means(mesh.part, mesh.points, weights, count)
    sizes = group_means(mesh.part, length(mesh.points - middles[mesh.part])[:, None], weights, count)[:, 0] / diagonal
    is_sheet = scene.sheets | (mesh.is_open & (np.bincount(mesh.part) <= FEW_POINTS))
    cards, bits = is_sheet & (sizes < CARD_SIZE), sizes < BIT_SIZE
    cards |= bits & (np.count_nonzero(bits) >= FEWEST_BITS)
    if np.count_nonzero(cards) < FEWEST_CARDS:
        return []
    cards |= is_sheet & (sizes < ALIKE * np.median(sizes[cards]))
    frame, up = mesh.points[~(cards | scene.sheets)[mesh.part]], scene.guide.up
    if (
        len(frame)
        and min(np.ptp(frame @ up) / max(np.ptp(mesh.points @ up), 1e-9), length(np.ptp(frame, axis=0)) / diagonal)
        > FRAME_SPAN
    ):
        return [Found("Leaves and other small parts", cards, "alone", is_foliage=True)]
    if np.count_nonzero(cards) > HOST:
        return [Found("Leaves and other small parts", cards, "alone", is_foliage=True, frame=_envelope(middles[cards]))]
    return []


def _envelope(points: Array) -> tuple[Array, Array]:
    """Points (n, 3) and triangles of a smooth, closed surface around a cloud."""
    low, step = points.min(axis=0), max(np.ptp(points, axis=0).max() / FRAME_STEPS, 1e-6)
    voxels = np.rint((points - low) / step).astype(int) + 3
    solid = np.zeros(voxels.max(axis=0) + 1 + 3, bool)
    solid[tuple(voxels.T)] = True
    solid = ndimage.binary_fill_holes(ndimage.binary_closing(solid, np.ones((3, 3, 3))))
    corners, quads = surface_nets(0.5 - 2 * solid - ndimage.uniform_filter(solid.astype(float)) / 3)
    corners = np.clip(low + (corners - 3) * step, low - step / 3, points.max(axis=0) + step / 3)
    return corners, np.r_[quads[:, :3], quads[:, [0, 2, 3]]]
