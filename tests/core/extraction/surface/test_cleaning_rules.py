"""Each rule of cleaning, with a shape that needs it."""

import numpy as np
import shapes
from rules import Rule, check_needed, each_of
from stages import rod

from fishbone_core.extraction.surface.cleaning import clean

CLEANING = "extraction.surface.cleaning."


def stacked_cans():
    """Both are closed, so there is no crack between them."""
    vertices, faces = shapes.tube(length=1.0, rings=5)
    return shapes.join((vertices, faces), (vertices + np.array([0, 1, 0]), faces))


def cracked_tube():
    vertices, faces = shapes.detached(shapes.tube(rings=9))
    return vertices + np.random.default_rng(0).uniform(-5e-5, 5e-5, vertices.shape), faces


def hair():
    return shapes.tube(radius=1e-4, rings=9, sides=8, capped=False)


def two_sided_flag():
    vertices, faces = shapes.flag()
    return vertices, np.r_[faces, faces[:, ::-1]]


def rods_and_a_collapsed_face():
    vertices, faces = shapes.join(rod([0, 0, 0], [0, 1, 0], 0.1), rod([1, 0, 0], [1, 1, 0], 0.1))
    return vertices, np.r_[faces, [[0, 0, len(vertices) - 1]]]


def tube_with_a_hole():
    vertices, faces = shapes.tube()
    return vertices, faces[np.linalg.norm(vertices[faces].mean(axis=1) - [0.25, 2, 0], axis=1) > 0.1]


def tube_and_a_stray_vertex():
    vertices, faces = shapes.tube()
    return np.r_[vertices, [[0, 1e200, 0]]], faces


def part_count(mesh):
    return int(mesh.part.max()) + 1


def all_open(rig):
    return not any(rib.closed for rib in rig.ribs)


def all_have_a_point(vertices, faces):
    mesh = clean(vertices, faces)
    return np.isin(mesh.points_of(vertices), np.arange(len(mesh.points))).all()


RULES = [
    Rule(
        "vertices in one place are welded",
        stacked_cans,
        lambda mesh: part_count(mesh) == 1,
        {CLEANING + "_weld": lambda points: (points, np.arange(len(points)))},
        stage=clean,
    ),
    Rule(
        "cracks are closed",
        cracked_tube,
        lambda mesh: part_count(mesh) == 1,
        {CLEANING + "CRACK_WIDTH": 0},
        stage=clean,
    ),
    Rule(
        "a fine border is no crack",
        hair,
        lambda mesh: len(np.unique(mesh.point_of)) == len(mesh.point_of),
        {CLEANING + "CRACK_SHARE": np.inf},
        stage=clean,
    ),
    Rule("doubled faces count once", two_sided_flag, all_open, {CLEANING + "_undoubled": lambda faces, count: faces}),
    Rule(
        "a collapsed face joins nothing",
        rods_and_a_collapsed_face,
        lambda mesh: part_count(mesh) == 2,
        {CLEANING + "_uncollapsed": lambda faces: faces},
        stage=clean,
    ),
    Rule(
        "small holes are bridged",
        tube_with_a_hole,
        lambda mesh: not mesh.is_open.any(),
        {CLEANING + "LARGEST_HOLE": 0},
        stage=clean,
    ),
    Rule("a sheet's outline is no hole", shapes.flag, all_open, {CLEANING + "LARGEST_HOLE": np.inf}),
    Rule(
        "a far stray vertex follows the surface",
        tube_and_a_stray_vertex,
        bool,
        {CLEANING + "FARTHEST_STRAY": np.inf},
        stage=all_have_a_point,
    ),
]


@each_of(RULES)
def test_cleaning_needs(rule, monkeypatch):
    check_needed(rule, monkeypatch)
