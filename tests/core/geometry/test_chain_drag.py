"""Dragging points of a polyline."""

import numpy as np
import pytest

from fishbone_core.geometry.chain_drag import dragged_chain
from fishbone_core.geometry.vectors import dot, length, unit

LINE = np.c_[np.linspace(0, 2, 11), np.zeros((11, 2))]
LIMP = np.zeros(11, bool)


def drag(row, offset, pivot=0, stiff=LIMP):
    rows = np.atleast_1d(row)
    points = dragged_chain(LINE, rows, LINE[rows] + offset, pivot, stiff)
    np.testing.assert_allclose(length(np.diff(points, axis=0)), 0.2, atol=1e-6)
    return points


def turns(points):
    headings = unit(np.diff(points, axis=0))
    return np.arccos(np.clip(dot(headings[:-1], headings[1:]), -1, 1))


@pytest.mark.parametrize("offset", [(-0.3, 0.8, 0), (-0.5, 0, 0), (-1.5, 0.5, 0.7), (-3, 0.5, 0)])
def test_the_end_reaches_its_goal_on_a_smooth_curve(offset):
    points = drag(10, offset)
    np.testing.assert_allclose(points[[0, -1]], [LINE[0], LINE[-1] + offset], atol=1e-4)
    assert turns(points).max() < 0.7
    assert np.abs(np.diff(turns(points))).max() < 0.25


def test_a_goal_out_of_reach_is_pointed_at():
    np.testing.assert_allclose(drag(10, (1, 4, 0))[-1], 2 * np.array([0.6, 0.8, 0]), atol=0.01)
    np.testing.assert_allclose(drag(10, (5, 0, 0)), LINE, atol=0.005)


def test_what_lies_beyond_is_carried_and_goes_back_to_its_heading():
    points = drag(4, (-0.1, 0.3, 0))
    np.testing.assert_allclose(points[4], (0.7, 0.3, 0), atol=1e-4)
    rises = np.diff(points[:, 1])
    assert (np.diff(rises[3:]) < 0).all() and 0 < rises[-1] < rises[3] / 2


def test_the_other_side_of_the_pivot_stays():
    np.testing.assert_allclose(drag(10, (-0.2, 0.5, 0), pivot=4)[:5], LINE[:5], atol=1e-12)


def test_a_dragged_pivot_leaves_the_end_on_its_line():
    points = drag(0, (0.1, 0.4, 0))
    np.testing.assert_allclose(points[0], (0.1, 0.4, 0))
    assert abs(points[-1, 1]) < 0.01


def test_all_points_move_as_one_and_none_without_an_offset():
    np.testing.assert_allclose(drag(range(11), (1, 2, 3)) - LINE, np.tile((1, 2, 3), (11, 1)), atol=1e-5)
    np.testing.assert_array_equal(drag(7, (0, 0, 0)), LINE)


def test_stiff_points_do_not_bend():
    bends = turns(drag(10, (-0.6, 0.8, 0), stiff=np.arange(11) != 5))
    assert bends[4] > 0.5 and np.delete(bends, 4).max() < 0.002
