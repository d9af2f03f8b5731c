"""What only rides along leaves the spine as it is, and goes wherever its carrier goes."""

import numpy as np
import pytest
import shapes
from scipy.spatial import KDTree
from stages import ball_at, rod

from fishbone_core import Bend, Scale, Settings, Tip, extract

BENT = [Bend(0, np.pi / 2)]


def post():
    return rod([0, 0, 0], [0, 4, 0], 0.3, rings=81, sides=32)


def ridden(*riders, **settings):
    """The rig of the post with some parts chosen to ride on it, and where their vertices start."""
    points = [vertices[0] for vertices, _ in riders]
    return extract(*shapes.join(post(), *riders), Settings(passengers=points, **settings)), len(post()[0])


def spans(points):
    return np.linalg.norm(points[:, None] - points[::7], axis=2)


def test_a_passenger_changes_nothing_of_the_spine():
    rig, _ = ridden(rod([0.25, 3, 0], [3, 3, 0], 0.2))
    assert rig.spine.points == pytest.approx(extract(*post()).spine.points, abs=0.03)
    assert "Chosen parts that only ride along: 1" in rig.notes


def test_a_prop_of_two_parts_moves_as_one_with_the_place_that_holds_it():
    rig, first = ridden(rod([0.3, 3, 0], [2, 3, 0], 0.08), rod([2, 3, 0], [2, 0.5, 0], 0.08))
    posed = rig.pose(BENT).vertices
    assert spans(posed[first:]) == pytest.approx(spans(rig.vertices[first:]), abs=0.06)
    assert KDTree(posed[:first]).query(posed[first:])[0].min() < 0.05


@pytest.mark.parametrize("edits", [BENT, [Scale([4, 5], 1.6)]])
def test_a_sleeve_keeps_its_distance_from_the_surface(edits):
    rig, first = ridden(shapes.sweep(np.linspace([0, 0.5, 0], [0, 3.5, 0], 61), 0.33, 32))
    on_the_side = first + np.flatnonzero(np.hypot(*rig.vertices[first:, ::2].T) > 0.32)
    under = KDTree(rig.vertices[:first]).query(rig.vertices[on_the_side])[1]
    posed = rig.pose(edits).vertices
    assert np.linalg.norm(posed - rig.vertices, axis=1)[on_the_side].max() > 0.1
    assert np.linalg.norm(posed[on_the_side] - posed[under], axis=1) == pytest.approx(0.035, abs=0.025)


def test_a_stud_follows_the_rib_under_it():
    rig, first = ridden(ball_at([0.3, 2, 0], 0.04, 1))
    posed = rig.pose([Scale(range(len(rig.ribs)), 2.0)]).vertices
    assert posed[first:].mean(axis=0) == pytest.approx([0.6, 2, 0], abs=0.03)


def test_a_point_on_a_long_face_chooses_that_part_and_not_the_nearest_vertex():
    mesh = shapes.join(post(), shapes.box((0.2, 3, 0.2), (0.42, 2, 0)))
    rig = extract(*mesh, Settings(passengers=[(0.52, 2, 0)]))
    assert np.abs(rig.spine.points[:, 0]).max() < 0.02 and np.abs(rig.ribs[3].points[:, 0]).max() < 0.31


def test_the_only_part_cannot_ride():
    rig = extract(*post(), Settings(passengers=[(0.3, 2, 0)]))
    assert any("Not everything can ride" in note for note in rig.notes) and len(rig.ribs) > 4


def test_a_part_with_a_marked_tip_does_not_ride():
    rig, _ = ridden(rod([0.2, 3, 0], [2, 3, 0], 0.2), tips=[Tip((2, 3, 0))])
    assert rig.spine.points[:, 0].max() > 1.5 and any("marked tip" in note for note in rig.notes)
