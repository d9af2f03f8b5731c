"""Arrays that a caller gives or gets, and then changes."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import shapes
from known_rigs import cross_rig, tube_rig
from numpy.testing import assert_array_equal
from scipy.spatial.transform import Rotation

import fishbone_core as fishbone
from fishbone_core import Bend, Dynamics, Scale, Sphere, Translate


@pytest.fixture(scope="module")
def rig():
    return fishbone.extract(*shapes.tube())


def test_a_rigs_arrays_suit_scipy_which_refuses_read_only_ones(rig):
    for points in (rig.vertices, rig.ribs[0].points, rig.spine.points):
        assert_array_equal(Rotation.identity().apply(points), points)


def test_the_callers_mesh_and_a_poses_points_stay_the_callers():
    vertices, faces = shapes.tube()
    rig = fishbone.extract(vertices, faces)
    pose, before = rig.pose(), rig.pose(Bend(0, 1)).vertices
    for array in (vertices, faces, pose.vertices, pose.ribs[0].points, pose.spine.points):
        array += 1
    assert_array_equal(rig.pose(Bend(0, 1)).vertices, before)


def test_a_used_rig_can_be_pickled(rig):
    edits = [Scale(1, 2), Bend(0, 1)]
    before = rig.pose(edits).vertices
    assert_array_equal(pickle.loads(pickle.dumps(rig)).pose(edits).vertices, before)


def test_an_edit_keeps_what_it_was_given(rig):
    ribs, offset = [1], np.array([0.1, 0, 0])
    edit = Translate(ribs, offset)
    ribs.append(2)
    offset *= 2
    assert_array_equal(rig.pose(edit).vertices, rig.pose(Translate(1, (0.1, 0, 0))).vertices)


def test_a_loop_sees_each_frames_collider_though_its_array_is_reused():
    rig, reused = tube_rig(), np.zeros(3)

    def last_frame(handed):
        def dynamics(frame):
            reused[:] = rig.spine.points[-1] + (0.3 - 0.05 * frame) * rig.spine.branches[0].toward
            return Dynamics(colliders=[Sphere(handed(reused), 0.2)])

        return list(rig.simulate(dynamics, 6, loop=True))[-1].vertices

    assert_array_equal(last_frame(np.asarray), last_frame(np.copy))


def test_changing_one_branch_of_a_preset_changes_no_other():
    rig = cross_rig()
    body, tail, *others = rig.spine.branches
    rig = replace(rig, spine=replace(rig.spine, branches=(body, replace(tail, name="tail", role="tail"), *others)))
    changed = Dynamics.preset("tail", rig)
    changed.branches[body.name]["stiffness"] = 0.1
    assert changed.branches[others[0].name]["stiffness"] == 1
    assert Dynamics.preset("tail", rig).branches[body.name]["stiffness"] == 1
