"""Which nodes are joints, what they are called, and which way they fold."""

from functools import cache

import numpy as np
import pytest
import shapes
from folders import FIXTURES

from fishbone_core import Turn, extract, load_rig
from fishbone_core.samples.family import made_shape

LEG, ARM = ("thigh", "shin", "foot"), ("upper_arm", "forearm", "hand")
TRUNK = {"hips", "spine", "chest", "neck", "head"}


@cache
def made(kind):
    shape = made_shape(kind, "plain", 7)
    return shape, extract(shape.vertices, shape.faces)


def by_name(rig):
    return {joint.name: joint for joint in rig.joints}


def paired(*names):
    return {f"{name}.{side}" for name in names for side in "LR"}


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("biped", TRUNK | paired(*LEG, *ARM)),
        ("quadruped", TRUNK | paired(*LEG, *(f"front_{name}" for name in LEG)) | {"tail", "tail.001"}),
        ("bug", paired("thigh_1", "shin_2", "foot_3") | {"hips"}),
        ("snake", {"spine", "spine.001", "spine_rear", "head"}),
        ("tree", {"stem", "stem.001"}),
    ],
)
def test_joints_are_a_named_tree_of_few_nodes(kind, names):
    joints = made(kind)[1].joints
    assert names <= {joint.name for joint in joints}
    assert len({joint.name for joint in joints}) == len({joint.node for joint in joints}) == len(joints)
    assert [joint.parent for joint in joints].count(-1) == 1
    assert all(joint.parent < index for index, joint in enumerate(joints))
    assert len(joints) < (0.7 if kind == "snake" else 0.6) * len(made(kind)[1].spine.points)


def test_a_figure_has_some_twenty_joints_that_hang_as_an_artist_would_hang_them():
    rig = made("biped")[1]
    parents = {joint.name: rig.joints[joint.parent].name for joint in rig.joints if joint.parent >= 0}
    assert 17 <= len(rig.joints) <= 22
    wanted = {"spine": "hips", "chest": "spine", "neck": "chest", "thigh.L": "hips", "upper_arm.R": "chest"}
    assert parents.items() >= (wanted | {"shin.R": "thigh.R", "hand.L": "forearm.L"}).items()


def test_a_quadrupeds_hips_are_over_its_hind_legs():
    rig = made("quadruped")[1]
    at = {name: rig.spine.points[joint.node] for name, joint in by_name(rig).items()}
    assert abs(at["hips"][2] - at["thigh.L"][2]) < 0.2 * (at["front_thigh.L"][2] - at["thigh.L"][2])
    assert at["hips"][2] < at["spine"][2] < at["chest"][2] < at["head"][2] and at["thigh.L"][0] > 0


@pytest.mark.parametrize("side", "LR")
@pytest.mark.parametrize(("joint", "end", "way"), [("shin", "foot", -1), ("forearm", "hand", 1)])
def test_straight_knees_fold_backward_and_elbows_forward(joint, end, way, side):
    rig = extract(*shapes.biped()) if side == "L" else made("biped")[1]
    joint, node = by_name(rig)[f"{joint}.{side}"], by_name(rig)[f"{end}.{side}"].node
    moved = rig.pose(Turn(joint.name, 0.5 * joint.axis)).spine.points[node] - rig.spine.points[node]
    assert way * moved[2] > 0.8 * np.linalg.norm(moved)


def test_a_rig_of_the_first_release_has_joints():
    rig = load_rig(FIXTURES / "format-1" / "sapling.fishbone")
    joint = rig.joints[1]
    moved = np.linalg.norm(rig.pose(Turn(joint.name, joint.axis)).spine.points - rig.spine.points, axis=1)
    assert moved[0] == 0 and moved[rig.spine.branches[0].nodes[-1]] > 0.5
