"""A thumb folds across its palm, and the other fingers toward it."""

from dataclasses import replace

import numpy as np
import pytest
from known_rigs import tube_rig

from fishbone_core.geometry.vectors import unit
from fishbone_core.model.joints.thumbs import finger_fold
from fishbone_core.model.rig import Branch, Spine

DOWN = np.array([0.0, 0, -1])
FINGERS = [[(1, y, 0), (2, y, 0)] for y in (0, 0.3, 0.6, 0.9)]  # of a hand that lies along x with its palm down


def folds(fingers):
    points = np.array([(-3, 0.4, 0), (0, 0.4, 0), (0.8, 0.4, 0), *np.concatenate(fingers)])
    branches = [Branch("arm", (0, 1, 2), -1, DOWN, 1, role="arm", pivots=(0, 1))]
    starts = range(3, len(points), 2)
    branches += [Branch(f"finger_{start}", (2, start, start + 1), 0, DOWN, 1, role="finger") for start in starts]
    parents = np.array([-1, 0, 1, *(parent for start in starts for parent in (2, start))])
    rig = replace(tube_rig(), spine=Spine(points, parents, tuple(branches)))
    return unit(np.array([finger_fold(rig, finger, DOWN) for finger in branches[1:]]))


def test_only_a_splayed_finger_that_leaves_nearest_to_the_wrist_folds_across():
    thumb = [(0.4, -0.2, 0), (0.9, -0.9, 0)]
    first, *others = folds([thumb, *FINGERS])
    assert first[1] > 0.9
    assert first[2] < 0
    assert np.array(others) == pytest.approx(np.tile(DOWN, (4, 1)))
    assert folds(FINGERS) == pytest.approx(np.tile(DOWN, (4, 1)))
    assert folds([thumb, *FINGERS[:2]])[0] == pytest.approx(DOWN)
