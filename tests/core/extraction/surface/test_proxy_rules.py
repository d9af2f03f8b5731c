"""Each rule of the patches and of the fields on them, with a shape that needs it."""

import numpy as np
import scipy.sparse as sp
import shapes
from rules import Rule, check_needed, each_of
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation
from stages import ball_at, proxy_of, sheet

from fishbone_core.extraction.surface.field import saddles, surface_of
from fishbone_core.extraction.surface.refinement import MAX_ADDED_FACES, split_long_edges
from fishbone_core.geometry.graphs import adjacency, unique_pairs

PROXY, FIELD = "extraction.surface.proxy.", "extraction.surface.field."
TURN = Rotation.from_euler("xyz", [20, 35, 50], degrees=True)


def egg():
    return ball_at(0, [0.5, 1, 0.7])


def egg_and_a_speck():
    return shapes.join(egg(), ball_at([3, 4, 5], 0.015, 1))


def turned_egg():
    vertices, faces = egg()
    return TURN.apply(vertices), faces


def off_the_eggs_patches(points):
    """In cells, for nine in ten of the points."""
    alone = proxy_of(*egg())
    return np.quantile(KDTree(alone.points).query(points)[0], 0.9) / (alone.proxy.cell * alone.mesh.size)


def nearly_round(radii):
    """Its principal axes lie askew, but only by a thousandth of its size."""
    vertices, faces = ball_at(0, radii)
    return vertices + 1e-3 * np.outer(vertices @ [0.8, 0, 0.6], [0.8, 0, 0.6]) + 1e-3 * vertices[:, [1, 0, 2]], faces


def lopsidedness(made):
    """How far, in cells, a typical patch is from the image of another in the plane x = 0."""
    return np.median(KDTree(made.proxy.points).query(made.proxy.points * [-1, 1, 1])[0]) / made.proxy.cell


def joins_the_arms(made):
    ends = made.points[made.proxy.edges]
    return ((ends[:, 0, 0] * ends[:, 1, 0] <= 0) & (ends[:, 0, 1] > 0.5)).any()


def whole_cells(faces, keys):
    patch_of = np.unique(keys, return_inverse=True)[1]
    return patch_of, unique_pairs(patch_of[np.c_[faces.ravel(), np.roll(faces, 1, axis=1).ravel()]])


def widest_rib_gap(rig):
    return np.diff(np.sort([0, *(rib.centre[1] for rib in rig.ribs), 4])).max()


def slivers():
    return *shapes.tube(radius=0.01, rings=2, sides=200, capped=False), 0.04


def distance_error(vertices, faces):
    """On a flat sheet, the way over the surface is the straight line."""
    proxy = proxy_of(vertices, faces).proxy
    straight = np.linalg.norm(proxy.points - proxy.points[0], axis=1)
    far = straight > 10 * proxy.cell
    return np.mean(surface_of(proxy, proxy.edges).distance_from(0)[far] / straight[far]) - 1


def hills_found(vertices, faces):
    """With room for ten, on a field of 25 like hills and two tall ones. The tallest has no saddle."""
    made = proxy_of(vertices, faces)
    x, _, z = made.points.T
    hills = (np.cos(np.pi * x) * np.cos(np.pi * z)) ** 2 * (1 + 0.02 * x + 0.003 * z)
    hills *= np.where((np.abs(x) > 1.5) & (np.abs(z) < 0.5), 4, 1)
    return len(saddles(surface_of(made.proxy, made.proxy.edges), hills, 0.3, 10))


RULES = [
    Rule(
        "specks do not move the grid",
        egg_and_a_speck,
        lambda made: off_the_eggs_patches(made.points) < 0.01,
        {PROXY + "SPECK": 0},
        stage=proxy_of,
    ),
    Rule(
        "the grid turns with the mesh",
        turned_egg,
        lambda made: off_the_eggs_patches(TURN.inv().apply(made.points)) < 0.1,
        {PROXY + "own_frame": lambda points, areas: (np.zeros(3), np.eye(3))},
        stage=proxy_of,
    ),
    Rule(
        "a ball's grid keeps to the axes",
        lambda: nearly_round(1),
        lambda made: lopsidedness(made) < 0.15,
        {PROXY + "DISTINCT_SPREAD": 0},
        stage=proxy_of,
    ),
    Rule(
        "a spindle's grid keeps to the axes",
        lambda: nearly_round([1, 2, 1]),
        lambda made: lopsidedness(made) < 0.15,
        {PROXY + "DISTINCT_SPREAD": 0},
        stage=proxy_of,
    ),
    Rule(
        "surfaces in one cell stay apart",
        lambda: shapes.hairpin(gap=0.01),
        lambda made: not joins_the_arms(made),
        {PROXY + "_patches": whole_cells},
        stage=proxy_of,
    ),
    Rule(
        "long edges are split",
        lambda: shapes.tube(rings=2),
        lambda rig: any(abs(rib.centre[1] - 2) < 0.3 for rib in rig.ribs) and np.ptp(rig.spine.points[:, 1]) > 3.5,
        {PROXY + "LONGEST_EDGE": np.inf},
    ),
    Rule(
        "slivers are split within a budget",
        slivers,
        lambda split: len(split[1]) <= 400 + MAX_ADDED_FACES,
        {"extraction.surface.refinement.MAX_ADDED_FACES": np.inf},
        stage=split_long_edges,
    ),
    Rule(
        "paths take two steps at once",
        lambda: sheet(1, 1.2),
        lambda error: abs(error) < 0.03,
        {FIELD + "_two_steps": lambda edges, count: adjacency(edges, 1.0, count) + sp.identity(count)},
        stage=distance_error,
    ),
    Rule(
        "of a crowd of like hills, none is kept",
        lambda: sheet(5, 4.9),
        lambda count: count == 1,
        {FIELD + "ABOVE_CROWD": 1},
        stage=hills_found,
    ),
]


@each_of(RULES)
def test_the_proxy_needs(rule, monkeypatch):
    check_needed(rule, monkeypatch)
