"""Turn and Reach, against what rigid bones would do."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapes
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation

import fishbone_core as fishbone
from fishbone_core import Bend, FishboneError, Grow, Reach, Stretch, Turn
from fishbone_core.edits.compose import apply_edits
from fishbone_core.edits.decompose import edits_of
from fishbone_core.edits.pose import Poser
from fishbone_core.io.meshes import read_mesh
from fishbone_core.samples.creature import creature

CROUCH = Turn("hips", (0.2, 0.3, 0), offset=(0.05, -0.25, -0.1))


@pytest.fixture(scope="module")
def man():
    return fishbone.extract(*shapes.subdivided(shapes.biped()))


@pytest.fixture(scope="module")
def animal():
    return fishbone.extract(*creature(0.5))


def joint(rig, name):
    return next(each for each in rig.joints if each.name == name)


def nodes(rig, branch):
    return list(next(each for each in rig.spine.branches if each.name == branch).own_nodes)


def end(rig, branch, pose=None):
    return (pose or rig).spine.points[nodes(rig, branch)[-1]]


def bone_lengths(rig, pose):
    return np.array([np.linalg.norm(np.subtract(*pose.spine.points[[each.node, each.end]])) for each in rig.joints])


def test_all_beyond_a_joint_turns_about_it_and_the_rest_stays(man):
    knee, turn = joint(man, "shin.L").node, (1.2, 0.2, -0.3)
    beyond, wanted = [node for node in nodes(man, "leg.L") if node > knee], man.spine.points.copy()
    wanted[beyond] = wanted[knee] + Rotation.from_rotvec(turn).apply(wanted[beyond] - wanted[knee])
    pose = man.pose(Turn("shin.L", turn))
    assert pose.spine.points == pytest.approx(wanted, abs=0.005)
    assert pose.spine.points[beyond] == pytest.approx(wanted[beyond])
    assert pose.vertices[man.vertices[:, 1] > 1.1] == pytest.approx(man.vertices[man.vertices[:, 1] > 1.1])


def test_the_hips_carry_everything_and_two_turns_follow_each_other(animal):
    first, second, hips = (0.4, 0, 0), (0, 1, 0), animal.spine.points[joint(animal, "hips").node]
    turn = Rotation.from_rotvec(second) * Rotation.from_rotvec(first)
    pose = animal.pose([Turn("hips", first, offset=(1, 2, 3)), Turn(0, second)])
    assert pose.vertices == pytest.approx(turn.apply(animal.vertices - hips) + hips + np.array([1, 2, 3]))


def test_a_turn_is_in_rest_space_and_pivots_where_the_sliders_put_its_joint(man):
    sliders, knee = [Stretch("leg.L", 1.4), Bend("leg.L", 0.5), Grow("body", 1.2)], joint(man, "shin.L")
    before, after = man.pose(sliders), man.pose([Turn("shin.L", knee.axis), *sliders])
    assert after.spine.points[knee.node] == pytest.approx(before.spine.points[knee.node])
    assert bone_lengths(man, after) == pytest.approx(bone_lengths(man, before))
    raised = [Turn("upper_arm.L", (0, 0, 2))]
    folded = [Turn("forearm.L", (0, -1, 0))]
    arm = nodes(man, "arm.L")
    assert pdist(man.pose(raised + folded).spine.points[arm]) == pytest.approx(
        pdist(man.pose(folded).spine.points[arm])
    )


def strongest(rig):
    return rig.spine_weights.argmax(axis=1).A1


def girth(rig, pose, node):
    """The mean distance from a node's place to the vertices around it, over the same at rest."""
    ring = np.flatnonzero(strongest(rig) == node)
    offsets = [each.vertices[ring] - each.spine.points[node] for each in (pose, rig)]
    return np.divide(*np.linalg.norm(offsets, axis=2).mean(axis=1))


@pytest.mark.parametrize("name", ["shin.L", "forearm.R"])
def test_a_folded_joint_keeps_its_thickness_and_a_firm_bone(man, name):
    hinge = joint(man, name)
    pose = man.pose(Turn(name, np.radians(120) * hinge.axis))
    bone = np.flatnonzero((strongest(man) >= hinge.node + 2) & (strongest(man) <= hinge.end))[::9]
    firm = 0.03 * np.linalg.norm(man.spine.points[hinge.end] - man.spine.points[hinge.node])
    assert girth(man, pose, hinge.node) > 0.8
    assert pdist(pose.vertices[bone]) == pytest.approx(pdist(man.vertices[bone]), abs=firm)


def test_a_twisted_wrist_does_not_pinch(man):
    elbow, wrist = joint(man, "forearm.L").node, joint(man, "hand.L").node
    along = man.spine.points[wrist] - man.spine.points[elbow]
    pose = man.pose(Turn("hand.L", np.radians(120) * along / np.linalg.norm(along)))
    assert min(girth(man, pose, node) for node in range(elbow, wrist + 1)) > 0.88


def test_a_tail_bends_without_corners(animal):
    pose = animal.pose([Turn(each.name, 0.7 * each.axis) for each in animal.joints if each.name.startswith("tail.")])
    ribs = [pair for pair in zip(animal.ribs, pose.ribs, strict=True) if pair[0].node in nodes(animal, "tail")]
    turns = Rotation.from_matrix([after.axes @ before.axes.T for before, after in ribs])
    assert (turns[1:] * turns[:-1].inv()).magnitude().max() < 0.4 and turns[-1].magnitude() > 1.3


@pytest.mark.parametrize(
    ("branch", "move"),
    [
        ("hind_leg.L", (0.1, 0.3, 0.1)),
        ("front_leg.R", (0, 0.2, 0.3)),
        ("tail", (0.3, -0.4, 0.3)),
        ("head", (0.2, -0.5, 0)),
    ],
)
def test_an_end_reaches_its_target_and_bones_keep_their_length(animal, branch, move):
    target = end(animal, branch) + move
    pose = animal.pose(Reach(branch, target))
    assert end(animal, branch, pose) == pytest.approx(target, abs=1e-5)
    assert bone_lengths(animal, pose) == pytest.approx(bone_lengths(animal, animal))
    assert pose.spine.points[nodes(animal, "body")] == pytest.approx(animal.spine.points[nodes(animal, "body")])


@pytest.mark.parametrize("branch", ["leg.L", "arm.R", "head", "body"])
def test_reaching_for_its_own_end_changes_nothing(man, branch):
    assert man.pose(Reach(branch, end(man, branch))).vertices == pytest.approx(man.vertices, abs=0.003)


@pytest.mark.parametrize("branch", ["hind_leg.L", "tail"])
def test_a_far_target_pulls_a_limb_straight(animal, branch):
    first, way = nodes(animal, branch)[0], np.array([2, -1, 2]) / 3
    reach = bone_lengths(animal, animal)[[each.node in nodes(animal, branch) for each in animal.joints]].sum()
    pose = animal.pose(Reach(branch, animal.spine.points[first] + 50 * way))
    assert end(animal, branch, pose) - animal.spine.points[first] == pytest.approx(reach * way, abs=0.03 * reach)


def test_a_straight_stem_curls_to_reach_inward():
    rig = fishbone.extract(*shapes.tube())
    assert end(rig, "body", rig.pose(Reach(0, (0, 2.5, 0)))) == pytest.approx((0, 2.5, 0), abs=1e-4)


def test_feet_stay_flat_and_planted_while_the_hips_sink_and_knees_go_forward(man):
    planted = [Reach(leg, end(man, leg)) for leg in ("leg.L", "leg.R")]
    soles, knee = man.vertices[:, 1] < 0.02, joint(man, "shin.L").node
    for pose in (man.pose([*planted, CROUCH]), man.pose_between(planted, [CROUCH, *planted], 0.5)):
        assert pose.vertices[soles] == pytest.approx(man.vertices[soles], abs=0.01)
        assert pose.spine.points[knee, 2] > man.spine.points[knee, 2] + 0.1


def test_in_betweens_swing_on_arcs(man):
    half = man.pose_between([], [Turn("thigh.L", (-1.6, 0, 0))], 0.5)
    assert half.vertices == pytest.approx(man.pose(Turn("thigh.L", (-0.8, 0, 0))).vertices)
    raised = [Reach("arm.L", (0.3, 2, 0.2))]
    assert bone_lengths(man, man.pose_between([], raised, 0.5)) == pytest.approx(bone_lengths(man, man))
    assert man.pose_between([], raised, 1).vertices == pytest.approx(man.pose(raised).vertices)


def test_a_simulation_rides_on_joints(animal):
    edits = [Turn("head", (0, 1, 0))]
    (pose,) = animal.simulate(fishbone.Dynamics(droop=0, wind=0), 1, edits=edits)
    assert pose.vertices == pytest.approx(animal.pose(edits).vertices, abs=1e-6)


def test_a_list_holds_joints_for_another_rig_and_another_up(man, tmp_path):
    edits = [CROUCH, Turn(man.joints.index(joint(man, "head")), (0, 0.5, 0)), Reach("leg.L", end(man, "leg.L"))]
    fishbone.save_edits(edits, tmp_path / "pose.json", rig=man)
    wanted, upright = man.pose(edits).vertices, Rotation.from_euler("x", 90, degrees=True)
    assert man.pose(fishbone.load_edits(tmp_path / "pose.json")).vertices == pytest.approx(wanted)
    assert man.pose(edits_of(Poser(man), apply_edits(Poser(man), edits))).vertices == pytest.approx(wanted)
    other = fishbone.extract(upright.apply(man.vertices), man.faces, replace(man.settings, up="z", detail=1.3))
    posed = other.pose(fishbone.load_edits(tmp_path / "pose.json", up="z")).vertices
    assert np.linalg.norm(posed - upright.apply(wanted), axis=1).mean() < 0.025


def test_deform_takes_joints(run):
    Path("pose.json").write_text('[{"edit": "Turn", "joint": "body.001", "rotation": [90, 0, 0]}]', encoding="utf-8")
    assert run("deform tube.obj pose.json -o bent.obj")[0] == 0
    assert read_mesh("bent.obj").vertices[:, 2].max() > 2


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (Turn("knee", (1, 0, 0)), "no joint 'knee'.*shin.L"),
        (Turn("head", 1.0), "rotation is 1.0; give 3 numbers"),
        (Reach("leg.L", (0, np.nan, 0)), "target"),
        (Reach("shin.L", (0, 0, 0)), "no branch 'shin.L'.*leg.L"),
    ],
)
def test_a_wrong_edit_names_its_cause(man, edit, words):
    with pytest.raises(FishboneError, match=words):
        man.pose(edit)
