"""Shapes with no mirror plane, and shapes that do not stand upright."""

from fnmatch import fnmatch

import numpy as np
import pytest
import shapes
from measures import edge_stretch
from scipy.spatial.transform import Rotation

import fishbone_core as fishbone
from fishbone_core.model.coarseness import COARSE_NOTE
from fishbone_core.samples.blobs import blob_mesh


def striding_sauropod():
    """It faces +z with its left at +x. Its neck is longer than its tail, which drags on the ground."""
    body = [(0, 0.8, -0.5, 0.22), (0, 0.85, 0, 0.25), (0, 0.85, 0.5, 0.22)]
    neck = [(0, 0.95, 0.65, 0.1), (0.1, 1.5, 0.95, 0.075), (0.3, 2, 1.1, 0.07), (0.35, 2.02, 1.3, 0.07)]
    tail = [(0, 0.8, -0.68, 0.085), (-0.1, 0.45, -1.1, 0.06), (-0.25, 0.1, -1.5, 0.04)]
    strides = [(0.17, 0.45, 0.3), (-0.17, 0.45, -0.15), (0.17, -0.42, -0.15), (-0.17, -0.42, 0.25)]
    legs = [[(x, 0.75, z, 0.09), (1.3 * x, 0.07, z + stride, 0.065)] for x, z, stride in strides]
    return blob_mesh([body, neck, tail, *legs], 0.03, 0.025)


@pytest.mark.parametrize("heading", [0, 110, 200])
def test_a_posed_animal_has_left_and_right_legs_whichever_way_it_faces(heading):
    vertices, faces = striding_sauropod()
    turn = Rotation.from_euler("y", heading, degrees=True)
    rig = fishbone.extract(turn.apply(vertices), faces)
    assert rig.mirror is None
    tips = {branch.name: turn.inv().apply(rig.spine.points[branch.nodes[-1]]) for branch in rig.spine.branches}
    assert tips["front_leg.L"] == pytest.approx([0.22, 0.1, 0.75], abs=0.1)
    assert tips["front_leg.R"] == pytest.approx([-0.22, 0.1, 0.3], abs=0.1)
    assert tips["hind_leg.L"] == pytest.approx([0.22, 0.1, -0.57], abs=0.1)
    assert tips["hind_leg.R"] == pytest.approx([-0.22, 0.1, -0.17], abs=0.1)
    assert tips["tail"] == pytest.approx([-0.25, 0.1, -1.5], abs=0.12)


def test_the_same_twist_turns_a_posed_pair_opposite_ways():
    rig = fishbone.extract(*striding_sauropod())
    turned = []
    for side in "LR":
        rib = max(index for index, rib in enumerate(rig.ribs) if fnmatch(rib.name, f"front_leg_rib_*.{side}"))
        before, after = rig.ribs[rib].points, rig.pose([fishbone.Twist(f"front_leg.{side}", 0.5)]).ribs[rib].points
        turned.append(Rotation.align_vectors(after - after.mean(0), before - before.mean(0))[0].as_rotvec()[1])
    assert abs(turned[0]) > 0.4 and turned[1] == pytest.approx(-turned[0], abs=0.06)


@pytest.mark.parametrize("symmetric", [True, False])
def test_a_posed_pair_varies_alike_unless_asked_otherwise(symmetric):
    rig = fishbone.extract(*striding_sauropod())
    (variant,) = rig.variants(1, seed=1, variation=fishbone.Variation(symmetric=symmetric))
    bends = {edit.branch: edit.direction for edit in variant.edits if isinstance(edit, fishbone.Bend)}
    assert (bends["front_leg.L"] == bends["front_leg.R"]) == symmetric


def test_a_cup_on_its_side_is_sliced_along_its_own_axis():
    heights = np.linspace(0, 1.1, 20)
    walls = np.r_[np.c_[0.5 + 0 * heights, heights], np.c_[0.45 + 0 * heights, heights][:0:-1]]
    vertices, faces = shapes.lathe(np.r_[[[0, 0]], walls, [[0, heights[1]]]])
    turn = Rotation.from_euler("xy", [90, 30], degrees=True)
    rig = fishbone.extract(turn.apply(vertices), faces)
    assert np.abs(turn.inv().apply(rig.spine.points)[:, [0, 2]]).max() < 0.02
    assert all(rib.closed for rib in rig.ribs)


def test_a_beak_does_not_shear_when_a_rib_near_it_is_scaled():
    body, beak = [(0, 0, 0, 0.25), (0, 1.6, 0, 0.25)], [(0, 1.3, 0, 0.15), (0, 1.3, 1, 0.15)]
    rig = fishbone.extract(*blob_mesh([body, beak], 0.025, 0.025), fishbone.Settings(kind="axis", root="-y"))
    assert max(edge_stretch(rig, [fishbone.Scale([rib], 1.5)]) for rib in range(len(rig.ribs))) < 1.65


def test_a_body_with_vertices_only_at_its_ends_is_too_coarse_whatever_hangs_on_it():
    can = shapes.tube(length=1.0, radius=0.4, rings=2, sides=32)
    angles = np.linspace(0, np.pi, 30)
    handle = shapes.sweep(np.c_[0.38 + 0.3 * np.sin(angles), 0.5 + 0.3 * np.cos(angles), 0 * angles], 0.05)
    assert COARSE_NOTE in fishbone.extract(*shapes.join(can, handle)).notes
