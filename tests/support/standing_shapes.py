"""Things that stand on y = 0, and what they stand on, wear and bear."""

import numpy as np
import shapes
from stages import ball_at, rod, sheet

from fishbone_core.samples.blobs import blob_mesh

LEGS = [[(0.1 * side, 1, 0, 0.09), (0.2 * side, 0.03, 0, 0.06)] for side in (-1, 1)]
ARMS = [[(0, 1.5, 0, 0.06), (0.8 * side, 1.5, 0, 0.05)] for side in (-1, 1)]
FIGURE = [
    [(0, 1, 0, 0.18), (0, 1.5, 0, 0.18)],
    [(0, 1.6, 0, 0.06), (0, 1.8, 0, 0.06)],
    [(0, 1.92, 0, 0.14)],
    *LEGS,
    *ARMS,
]


def figure():
    return blob_mesh(FIGURE, 0.04, 0.02)


def slab(width, depth, thickness):
    return shapes.box((width, thickness, depth), (0, -thickness / 2, 0))


def post_on(base, foot=0.0):
    return shapes.join(base, rod([0.03, foot, 0], [0.03, 2, 0], 0.2))


def caped(width=0.6, drop=1.1, flare=0.3):
    """The figure, and then a sheet that hangs from its shoulders."""
    vertices, faces = sheet(1, 1, 15, 9)
    across, down = vertices[:, 0], vertices[:, 2] + 0.5
    return shapes.join(figure(), (np.c_[width * across, 1.55 - drop * down, -0.16 - flare * down], faces))


def tree():
    boughs = [[(0, height, 0, 0.07), (np.cos(a), height + 0.8, np.sin(a), 0.06)] for height, a in ((1, 0), (1.5, 2.3))]
    return blob_mesh([[(0, 0.1, 0, 0.1), (0, 2.7, 0, 0.07)], *boughs], 0.05, 0.02)


def boughs_with_lumps():
    return shapes.join(tree(), ball_at([0.8, 2, 0], 0.6), ball_at([-0.2, 2.5, 0.3], 0.7))


def cards(count, size=0.1):
    """Triangles around the tree's crown."""
    random = np.random.default_rng(0)
    corners = random.uniform((-1, 1.5, -1), (1, 3, 1), (count, 1, 3)) + random.normal(0, size, (count, 3, 3))
    return corners.reshape(-1, 3), np.arange(3 * count).reshape(-1, 3)


def cloud_of_cards():
    return cards(21_000, 0.02)


def lamp():
    arm = shapes.sweep(
        np.r_[np.linspace([0, -0.02, 0], [0, 1, -0.3], 20), np.linspace([0, 1.05, -0.28], [0, 1.5, 0.6], 20)], 0.04
    )
    return shapes.join(shapes.box((0.6, 0.08, 0.6), (0, -0.04, 0.2)), arm, ball_at([0, 1.45, 0.7], 0.25))


def potted():
    return shapes.join(slab(0.9, 0.9, 0.8), (tree()[0] * 0.6 - (0, 0.05, 0), tree()[1]))


def stool():
    """With a pole for a back."""
    legs = [[(x, 0.1, z, 0.1), (x, 0.6, z, 0.1)] for x in (-0.3, 0.3) for z in (-0.3, 0.3)]
    seat = [[(x, 0.65, -0.35, 0.12), (x, 0.65, 0.35, 0.12)] for x in np.linspace(-0.35, 0.35, 6)]
    return blob_mesh([*legs, *seat, [(0, 0.65, -0.35, 0.08), (0, 1.8, -0.35, 0.08)]], 0.04, 0.02)


def on_one_leg(*body):
    leg = [(0, 0.05, 0.2, 0.05), (0, 0.05, 0, 0.05), (0, 0.2, 0, 0.05), (0, 1.45, 0, 0.13)]
    return shapes.join(blob_mesh([leg], 0.03, 0.01), *body)
