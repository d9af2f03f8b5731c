"""Small shapes that each need one rule of segmentation. Each gives vertices and triangles, with y up."""

import numpy as np
import shapes

from fishbone_core.samples.blobs import blob_mesh
from fishbone_core.samples.family import made_shape

LOG = [(0, 0, -1, 0.3), (0, 0, 1, 0.3)]


def blobs(*strokes, spacing=0.035, blend=0.02):
    return blob_mesh(strokes, spacing, blend)


def both_sides(*strokes):
    return [*strokes, *([(-x, y, z, radius) for x, y, z, radius in stroke] for stroke in strokes)]


def rod(start, end, radius, end_radius=None):
    return [(*start, radius), (*end, end_radius or radius)]


def turned(*profile):
    """A solid of revolution about y, through rows of (radius, height)."""
    rows = np.array(profile, float)
    steps = np.linspace(0, len(rows) - 1, 8 * (len(rows) - 1) + 1)
    return shapes.lathe(np.c_[tuple(np.interp(steps, np.arange(len(rows)), column) for column in rows.T)], 32)


def kettlebell():
    angles = np.linspace(0, np.pi, 9)
    return blobs([(0, 0, 0, 0.5)], [(0.4 * np.cos(a), 0.3 + 0.8 * np.sin(a), 0, 0.06) for a in angles])


def bored_ball():
    outer = [(np.sin(a), -np.cos(a)) for a in np.linspace(0, np.pi - 0.2, 9)]
    return turned(*outer, (0.2, -0.5), (0, -0.5))


def lobed_leaf():
    points, faces = shapes.flag(41, 41)
    angle, reach = np.pi * (points[:, 0] / 1.7 - 0.5) * 1.6, points[:, 1] + 0.05
    reach = reach * (1 + 0.22 * np.cos(5 * angle))
    return np.c_[reach * np.sin(angle), 0 * reach, reach * np.cos(angle)], faces


def whip_with_a_spike():
    return blobs(
        [(0, 0, 0, 0.45)],
        rod((0, 0, 0), (2.6, 0, 0), 0.08),
        rod((1.1, 0, 0), (1.1, 0.4, 0), 0.07),
        rod((0, 0, 0), (-1.2, 0.3, 0.2), 0.1),
    )


def tadpole():
    return blobs(rod((0, 0, 0), (0, 0, 0.9), 0.35), rod((0, 0, 0), (0, 0, -1.6), 0.08, 0.05))


def bottle_on_its_side():
    vertices, faces = turned((0, 0), (0.5, 0), (0.5, 2), (0.2, 2.3), (0.2, 2.85), (0, 2.85))
    return vertices[:, [1, 2, 0]], faces


def strapped_log():
    angles = np.linspace(0, 1.5 * np.pi, 30)
    strap = shapes.sweep(np.c_[0.29 * np.cos(angles), 2 + 0.25 * angles, 0.29 * np.sin(angles)], 0.02, 6)
    return shapes.join(shapes.tube(), strap, (strap[0] - [0, 1.5, 0], strap[1]))  # one alone would ride as a prop


def carrot():
    return shapes.sweep(np.linspace([0, 0, 0], [0, 4, 0], 40), np.linspace(0.35, 0.1, 40))


def strutted_pole():
    """A pole that stands on a ball by two struts."""
    struts = both_sides([(0, 1.3, 0, 0.06), (0.13, 1, 0, 0.06), (0.13, 0.4, 0, 0.06)])
    return blobs([(0, 0, 0, 0.55)], rod((0, 1.3, 0), (0, 2.6, 0), 0.08), *struts)


def walker(thigh=0.3, kneecap=0.0):
    """A cabin on a thin neck, over two heavy legs."""
    legs = [[(0.1, 1.6, 0, 0.14), (0.55, 1.6, 0, 0.14)], rod((0.6, 1.6, 0), (0.6, 0.9, 0.3), thigh)]
    legs += [rod((0.6, 0.9, 0.3), (0.6, -0.4, 0), 0.13), rod((0.6, 0.9, 0.3), (0.6, 0.9, 0.3 + kneecap), thigh)]
    return blobs(rod((0, 1.6, 0), (0, 2.2, 0), 0.09), rod((0, 2.5, 0), (0, 2.8, 0), 0.4), *both_sides(*legs))


def sapling():
    boughs = [rod((0, height, 0), (np.cos(a), height + 0.6, np.sin(a)), 0.07) for height, a in ((1, 0), (1.6, 2.3))]
    return blobs(rod((0, 0, 0), (0, 2.7, 0), 0.09, 0.07), *boughs)


def ant():
    body = [[(0, 0, -0.9, 0.35)], [(0, 0, 0.8, 0.3)], rod((0, 0, -0.8), (0, 0, 0.8), 0.12), [(0, 0, 0, 0.25)]]
    return blobs(*body, *both_sides(rod((0, 0, 0), (0.9, -0.3, 0), 0.05)))


def arm_with_a_thumb():
    arms = rod((0, 0, 0), (1.5, 0, 0), 0.15), rod((0, 0, 0.3), (-1.6, 0, 0.3), 0.11)
    return blobs(LOG, *arms, rod((0.9, 0, 0), (1, 0.6, 0), 0.05))


def knotted_stem():
    return blobs([(0, 0, 0, 0.08), (0, 1.5, 0, 0.08), (1, 2.2, 0, 0.08)], [(-0.1, 1.55, 0, 0.13)], spacing=0.03)


def sword():
    guard, hook = rod((-0.3, 2.2, 0), (0.3, 2.2, 0), 0.1), rod((0, 1, 0), (0.9, 1, 0), 0.06)
    return blobs(rod((0, 0, 0), (0, 3, 0), 0.1), guard, hook, spacing=0.03)


def long_pole_with_a_thorn():
    return shapes.join(shapes.tube(20, 0.08, 200), shapes.sweep(np.linspace([0.07, 10, 0], [0.25, 10, 0], 4), 0.02, 6))


def flat_cross():
    x, z = np.meshgrid(np.linspace(-1, 1, 41), np.linspace(-1.6, 1.6, 65))
    vertices, faces = np.c_[x.ravel(), 0 * x.ravel(), z.ravel()], shapes.grid_faces(65, 41)
    x, _, z = vertices[faces].mean(axis=1).T
    return vertices, faces[(abs(x) < 0.2) | (abs(z - 0.2) < 0.1)]


def dunes():
    x, z = np.meshgrid(np.linspace(-1, 1, 40), np.linspace(-0.85, 0.85, 40))
    return np.c_[
        x.ravel(), (0.12 * np.cos(9 * x + 2 * z) + 0.45 * np.cos(2 * x)).ravel(), z.ravel()
    ], shapes.grid_faces(40, 40)


def tuft():
    steps = np.linspace(0, 1, 14)[:, None]
    ways = [np.array([0.7 * np.cos(a), 1 + 0.1 * a, 0.7 * np.sin(a)]) for a in (0, 1.9, 3.3, 5)]
    return shapes.join(*(shapes.sweep(steps * way + steps**2 * way * (0.5, 0, 0.5), 0.03, 8) for way in ways))


def trefoil():
    lobes = (rod((0, 0, 0), (0.5 * np.sin(a), 0, 0.5 * np.cos(a)), 0.4) for a in (0.3, 2.4, 4.6))
    return blobs(*lobes, spacing=0.05)


def spindle():
    cones = rod((0, 0, 0), (0, 1.2, 0), 0.6, 0.05), rod((0, 0, 0), (0, -1.2, 0), 0.6, 0.05)
    return blobs(*cones, rod((0, 0.1, 0), (1.5, 0.1, 0), 0.08), spacing=0.04)


def bristly_ball():
    pins = (shapes.sweep(np.linspace(0.99 * way, 1.055 * way, 4), 0.002, 6) for way in shapes.ball(0)[0])
    return shapes.join(shapes.ball(4), *pins)


def wheel():
    return turned((0, 0), (1, 0), (1, 1.05), (0, 1.05))


def squat_jar():
    return turned((0, 0), (1, 0), (1, 1.6), (0.9, 1.6), (0.9, 0.1), (0, 0.1))


def rounded_block():
    return shapes.box((1, 0.95, 1.05))


def square_tile():
    vertices, faces = shapes.box((1, 0.1, 1))
    vertices[:, [0, 2]] += 0.03 * vertices[:, [2, 0]]
    return vertices, faces


def horseshoe():
    angles = np.linspace(-0.6, np.pi + 0.6, 60)
    return shapes.sweep(np.c_[np.cos(angles), np.sin(angles), 0.5 * np.sin(angles) ** 2], 0.12)


def boom_with_a_pod():
    pod = rod((0.95, 0, 0), (0.95, 0, 0.4), 0.05), rod((0.95, 0, 0.4), (0.95, 0, 0.8), 0.11)
    return blobs(rod((0, 0, -0.6), (0, 0, 0.6), 0.4), rod((0, 0, 0), (2.8, 0, 0), 0.13, 0.08), *pod)


def open_pot():
    """It has no bottom, so its lowest point is on the rim."""
    pot = turned((0.4, 0), (0.55, 0.6), (0.06, 0.6), (0.06, 0.7), (0, 0.7))
    return shapes.join(pot, blobs(*both_sides(rod((0, 0.6, 0), (0.3, 1.8, 0), 0.07))))


def lamp():
    made = made_shape("lamp", "plain", 100)
    return made.vertices, made.faces
