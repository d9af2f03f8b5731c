"""The paper's extraction, each formula against an answer known from geometry."""

import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest
import shapes
from folders import ROOT

import fishbone_core as fishbone
from fishbone_core import Settings
from fishbone_core.extraction.paper.contours import trace_contours
from fishbone_core.extraction.paper.gaussians import gaussian_weights
from fishbone_core.extraction.paper.heat import heat_distance
from fishbone_core.extraction.paper.parts import level_counts, root_mask, shells
from fishbone_core.extraction.paper.score import spine_point
from fishbone_core.extraction.paper.stages import OPEN_NOTE
from fishbone_core.extraction.surface.cleaning import clean
from fishbone_core.extraction.surface.guide import guide_for
from fishbone_core.geometry import projection
from fishbone_core.model.rig import RIB_POINTS, Rib
from fishbone_core.model.rig_checks import check_rig

X, Y, Z = np.eye(3)
ANGLES = np.linspace(0, 2 * np.pi, RIB_POINTS, endpoint=False)
CIRCLE = np.c_[np.cos(ANGLES), np.sin(ANGLES), 0 * ANGLES]


def paper_rig(mesh, **choices):
    rig = fishbone.extract(*mesh, Settings.paper(**choices))
    check_rig(rig)
    return rig


def plane(rows, columns):
    y, x = np.meshgrid(np.linspace(0, 2, rows), np.linspace(0, 1, columns), indexing="ij")
    return np.c_[x.ravel(), y.ravel(), np.zeros(x.size)], shapes.grid_faces(rows, columns)


def moved(mesh, offset):
    return mesh[0] + offset, mesh[1]


@pytest.fixture(scope="module")
def tube():
    return paper_rig(shapes.tube(rings=81))


@pytest.mark.parametrize("rings", [41, 3000])
def test_heat_distance_up_a_tube_is_height_however_many_edges_long_it_is(rings):
    points, faces = shapes.tube(length=rings / 10, rings=rings, sides=8, capped=False)
    distance = heat_distance(points, faces, np.zeros(len(points), int), points[:, 1] == 0)
    assert distance == pytest.approx(points[:, 1], abs=1e-3 * rings / 10)


def test_heat_distance_on_two_planes_is_the_straight_line_from_each_ones_root():
    points, faces = shapes.join(plane(81, 41), moved(plane(81, 41), 3 * Z))
    part = (points[:, 2] > 0).astype(int)
    straight = np.linalg.norm(points - np.array([[0.5, 1, 0], [0.5, 0.5, 3]])[part], axis=1)
    assert heat_distance(points, faces, part, straight < 1e-9) == pytest.approx(straight, abs=0.04)


@pytest.mark.parametrize(
    ("along", "centre", "choices", "end"),
    [
        (Y, -9, {}, 0),
        (Y, -9, {"up": "-y"}, 1),
        (X, 9, {}, 0),
        (X, -9, {}, 1),
        (X, 0, {}, 0),
        (Y, 0, {"root": "y"}, 1),
        (Y, 0, {"root": (0, 1e3, 0)}, 1),
        (Y, 0, {"root": "z"}, 0),
    ],
)
def test_the_root_is_one_percent_at_the_box_face(along, centre, choices, end):
    points = np.linspace(centre - 1, centre + 1, 500)[:, None] * along
    guide = guide_for(Settings.paper(**choices), clean(*shapes.box()))
    assert np.flatnonzero(root_mask(points, guide)).tolist() == list(range(495, 500) if end else range(5))


def test_levels_follow_the_extent_between_three_and_ten():
    assert level_counts(np.array([1, 0.7, 0.5, 0.3, 0.05])).tolist() == [10, 7, 5, 3, 3]
    assert level_counts(np.array([1, 0.05]), detail=2).tolist() == [20, 3]
    rig = paper_rig(shapes.join(moved(shapes.tube(length=2), X), shapes.tube()))
    assert [(branch.name, len(branch.nodes)) for branch in rig.spine.branches] == [("body", 10), ("body_2", 5)]


def test_a_tube_gets_even_rings_that_run_anticlockwise(tube):
    assert tube.spine.parents.tolist() == list(range(-1, 9))
    for level, rib in enumerate(tube.ribs, 1):
        assert rib.closed and rib.axes[:, 2] == pytest.approx(Y, abs=1e-3)
        # The field runs from the middle of one cap to the middle of the other.
        assert rib.points[:, 1] == pytest.approx(4.5 * level / 11 - 0.25, abs=0.02)
        assert np.hypot(*rib.points[:, ::2].T) == pytest.approx(0.25, abs=0.006)
        assert (np.cross(rib.points - rib.centre, np.roll(rib.points, -1, axis=0) - rib.centre) @ Y > 0).all()


def test_the_shell_test_goes_by_the_share_of_border_edges():
    meshes = [plane(20, 10), plane(200, 100), shapes.tube()]  # 11%, 1% and none
    assert [shells(clean(*mesh)).item() for mesh in meshes] == [True, False, False]


def test_open_ribs_stay_on_shells_alone_unless_nothing_else_is_left():
    coarse, fine = (paper_rig(shapes.join(shapes.tube(), moved(plane(2 * n, n), X))) for n in (10, 100))
    assert [rib.closed for rib in coarse.ribs] == [True] * 10 + [False] * 5
    assert [rib.closed for rib in fine.ribs] == [True] * 10
    alone = paper_rig(plane(200, 100))
    assert len(alone.ribs) == 10 and OPEN_NOTE in alone.notes


def test_both_arms_of_a_y_descend_from_its_stem():
    strokes = [
        [(0, 0, 0, 0.15), (0, 1.5, 0, 0.15)],
        *([(0, 1.5, 0, 0.15), (*tip, 0, 0.15)] for tip in ((-1, 3), (0.7, 2.3))),
    ]
    spine = paper_rig(shapes.blob_mesh(strokes, 0.05, 0.02), alpha=0, beta=1).spine
    body, limb = spine.branches
    assert np.count_nonzero(spine.parents < 0) == 1 and spine.points[0, 1] < 0.5
    assert spine.points[limb.nodes[0]] == pytest.approx([0, 1.5, 0], abs=0.3)
    assert spine.points[body.nodes[-1], 0] < -0.7 and spine.points[limb.nodes[-1], 0] > 0.4


def test_a_parent_is_found_over_the_surface_not_through_the_air():
    # Two tubes cross, so that each one's second ring stands right above the other's first.
    steps = np.linspace(0, 1, 30)[:, None]
    mesh = clean(*shapes.join(*(shapes.sweep((steps - 0.5) * [x, 3, 0] + [0, 0, x / 50], 0.1) for x in (-9, 9))))
    heights = mesh.points[:, 1]
    contours = trace_contours(mesh, 3 * (heights - heights.min()) / np.ptp(heights), np.zeros(2, bool))
    assert [contour.parent for contour in contours[:2]] == [-1, -1]
    assert [contours[contour.parent].part for contour in contours[2:]] == [contour.part for contour in contours[2:]]
    assert len(contours) == 4


def scored(points, closed=True, parent=None, **weights):
    return spine_point(Rib("rib", points, closed, 0, np.eye(3)), Y, parent, Settings.paper(**weights))


def test_flatness_picks_the_level_floor_of_a_rib():
    arch = np.c_[CIRCLE[:, 0], np.maximum(CIRCLE[:, 1], -0.5), CIRCLE[:, 2]]
    assert scored(arch) == pytest.approx([0, -0.5, 0], abs=0.02)


def test_centring_and_the_parent_pull_by_their_weights():
    parent = np.array([0.5, 0.3, -7])
    assert scored(CIRCLE, parent=parent, alpha=0, beta=1) == pytest.approx([0, 0, 0], abs=0.01)
    assert scored(CIRCLE, parent=parent, alpha=0, gamma=1) == pytest.approx([0.5, 0.3, 0], abs=0.01)
    assert scored(CIRCLE, parent=parent, alpha=0, beta=1, gamma=0.2) == pytest.approx([0, 0, 0], abs=0.01)
    assert scored(CIRCLE, parent=parent, alpha=0, beta=0.2, gamma=1) == pytest.approx([0.5, 0.3, 0], abs=0.02)


def test_the_point_stays_inside_a_closed_rib_and_on_an_open_one():
    arc = np.linspace(-2.5, 2.5, RIB_POINTS // 2)
    arc = np.c_[np.cos(arc), np.sin(arc), 0 * arc]
    assert 0.78 < np.linalg.norm(scored(np.r_[arc, 0.8 * arc[::-1]], alpha=0, beta=1)) < 1
    x = np.linspace(-1, 1, RIB_POINTS)
    valley = np.c_[x, (x - x[10]) ** 2, 0 * x]
    assert scored(valley, closed=False) == pytest.approx(valley[10])


def test_gaussians_end_at_two_spacings_and_the_nearest_holds_what_lies_beyond():
    weights = gaussian_weights(np.array([[0, 3, 5.99, 6.01], [9, 7, 8, 10]]), spacing=3)
    # At one spacing the Gaussian is the fourth root of 1e-4.
    assert weights[0, 1] / weights[0, 0] == pytest.approx((0.1 - 1e-4) / (1 - 1e-4))
    assert 0 < weights[0, 2] < 1e-5 and weights[0, 3] == 0 and weights[0].sum() == pytest.approx(1)
    assert weights[1].tolist() == [0, 1, 0, 0]


def test_a_tubes_weights_are_gaussians_of_height_and_of_distance_to_the_nodes(tube):
    heights = np.abs(tube.vertices[:, 1:2] - [rib.centre[1] for rib in tube.ribs])
    assert tube.rib_weights.toarray() == pytest.approx(gaussian_weights(heights, 0.4), abs=0.01)
    distances = np.linalg.norm(tube.vertices[:, None] - tube.spine.points, axis=2)
    assert tube.spine_weights.toarray() == pytest.approx(gaussian_weights(distances, 0.4), abs=1e-9)


def test_projection_finds_the_nearest_place_in_chunks(monkeypatch):
    monkeypatch.setattr(projection, "CHUNK_PAIRS", 4)
    corner = np.array([[[0, 0, 0], [2, 0, 0], [2, 4, 0]], [[5, 0, 0]] * 3]) + 1e6
    distances, places = projection.project(np.array([[0.5, -1, 0], [5, 3, 0], [2, 8, 3]]) + 1e6, corner)
    assert distances == pytest.approx(np.sqrt([[1, 21.25], [9, 9], [25, 82]]))
    assert places == pytest.approx(np.array([[0.25, 0], [1.75, 0], [2, 0]]))


ON_TORCH = """
import sys
import fishbone_core as fishbone
from fishbone_core.samples.creature import creature

fishbone.extract(*creature(), fishbone.Settings.paper(device="cpu")).save(sys.argv[1])
assert "torch" in sys.modules
"""


@pytest.mark.skipif(not find_spec("torch"), reason="torch is not installed")
def test_torch_gives_the_weights_that_numpy_gives(tmp_path):
    # This process may hold bpy, beside which torch is never loaded.
    path = tmp_path / "torch.fishbone"
    subprocess.run([sys.executable, "-c", ON_TORCH, path], cwd=ROOT, check=True, timeout=120)
    on_torch, on_numpy = fishbone.load_rig(path), paper_rig(shapes.creature())
    assert on_torch.notes == on_numpy.notes
    assert abs(on_torch.rib_weights - on_numpy.rib_weights).max() < 1e-9
    assert abs(on_torch.spine_weights - on_numpy.spine_weights).max() < 1e-9


@pytest.mark.parametrize(("extent", "choices"), [(0.02, {}), (1, {"largest_only": True})])
def test_a_part_with_no_ribs_follows_the_nearest_surface(extent, choices):
    rig = paper_rig(shapes.join(shapes.tube(), shapes.box([extent] * 3, (0, 4.1 + extent, 0))), **choices)
    assert len(rig.spine.branches) == 1 and any("no rib" in note for note in rig.notes)
    shifts = rig.pose([fishbone.Stretch(0, 2)]).vertices - rig.vertices
    assert shifts[-8:] == pytest.approx(np.tile(shifts[-9], (8, 1)), abs=0.05) and shifts[-9, 1] > 3


@pytest.mark.parametrize("shape", [shapes.creature, shapes.torus, shapes.vase, shapes.box, shapes.leafy_tree])
def test_rigs_have_unique_names_and_survive_a_file(shape, tmp_path):
    rig = paper_rig(shape(), lift="cylindrical")
    names = [item.name for items in (rig.parts, rig.ribs, rig.spine.branches) for item in items]
    assert len(set(names)) == len(names)
    assert shape is not shapes.creature or np.diff(rig.spine_weights.indptr).max() > 4
    rig.save(tmp_path / "paper.fishbone")
    edits = [fishbone.Scale(0, 1.2), fishbone.Twist(0, 1), fishbone.Bend(0, 1)]
    assert np.array_equal(fishbone.load_rig(tmp_path / "paper.fishbone").pose(edits).vertices, rig.pose(edits).vertices)
    assert rig.pose().vertices == pytest.approx(rig.vertices, abs=1e-12)


def test_slivers_fins_and_loose_vertices_are_worked_around():
    vertices, faces = shapes.tube()
    count = len(vertices)
    extra = [(vertices[320] + vertices[321]) / 2, [1, 2, 1], [np.nan] * 3]
    rig = paper_rig((np.r_[vertices, extra], np.r_[faces, [[320, 321, count], [320, 336, count + 1]]]))
    posed = rig.pose([fishbone.Scale(3, 2), fishbone.Twist(0, 1), fishbone.Bend(0, 1)])
    assert len(rig.ribs) >= 8 and np.isfinite(posed.vertices[:-1]).all() and np.isfinite(posed.spine.points).all()
