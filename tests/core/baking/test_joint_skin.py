"""A skin on a rig's joints."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import scipy.sparse as sp
from animated_rigs import made_rig, size_of
from node_skins import node_skin, posed_nodes
from scipy.spatial.transform import Rotation

from fishbone_core import Bend, FishboneError, Turn
from fishbone_core.baking.fitting import skin_error, skinned
from fishbone_core.baking.humanoid import as_humanoid
from fishbone_core.baking.joint_skin import joint_skin
from fishbone_core.baking.skin import Skin
from fishbone_core.edits.joint_frames import carriers
from fishbone_core.geometry.vectors import dot, unit

TURN = Rotation.from_rotvec([0.4, 1, -2]).as_matrix()
SPACE = np.block([[3 * TURN, np.array([[5], [-2], [7]])], [np.zeros(3), 1]])
LIMBS = ("Spine2 {0}Shoulder {0}Arm {0}ForeArm {0}Hand", "Hips {0}UpLeg {0}Leg {0}Foot {0}ToeBase")
CHAINS = ["Hips Spine Spine1 Spine2 Neck", *(limb.format(side) for limb in LIMBS for side in ("Left", "Right"))]


def at_rest(kind, mixamo):
    rig = made_rig(kind)
    return joint_skin(rig, *node_skin(rig, posed_nodes(rig, [[]]), SPACE), mixamo)


def check_chains(skin):
    for chain in CHAINS:
        for parent, child in pairwise(skin.names.index(f"mixamorig:{name}") for name in chain.split()):
            assert skin.parents[child] == parent
            assert skin.weights[:, child].sum() > 0
            if not skin.names[child].endswith(("Shoulder", "UpLeg")):
                np.testing.assert_allclose(skin.tails[parent], skin.heads[child])


@pytest.mark.parametrize("kind", ["biped", "quadruped", "fish", "bug"])
def test_bones_move_as_their_joints_do(kind):
    rig, random = made_rig(kind), np.random.default_rng(0)
    clip = [[Turn(joint.name, rotation=tuple(random.uniform(-0.3, 0.3, 3))) for joint in rig.joints] for _ in range(3)]
    nodes, shapes, targets = node_skin(rig, posed_nodes(rig, clip), SPACE)
    skin, rest = joint_skin(rig, nodes, shapes, targets), posed_nodes(rig, [[]])[0]
    wanted = np.array(
        [carriers(rig._poser.tree, rig.spine.points, rest, rig._state(each).joints)[:-1] for each in clip]
    )
    bones = [skin.names.index(joint.name) for joint in rig.joints]
    np.testing.assert_allclose(skin.motions[:, bones], SPACE @ wanted @ np.linalg.inv(SPACE), atol=1e-6)
    assert skin_error(skin, shapes, targets) < 0.03 * 3 * size_of(rig)
    assert (skin.parents < np.arange(len(skin.names))).all()
    assert np.diff(skin.weights.indptr).max() <= 4
    np.testing.assert_allclose(skin.weights.sum(axis=1), 1, atol=1e-5)
    np.testing.assert_allclose(dot(skin.ups, unit(skin.tails - skin.heads)), 0, atol=1e-6)


def test_a_bend_by_sliders_is_fitted():
    rig = made_rig("quadruped")
    nodes, shapes, targets = node_skin(rig, posed_nodes(rig, [[Bend("tail", angle=1.2), Bend("body", angle=0.4)]]))
    skin = joint_skin(rig, nodes, shapes, targets)
    copied = replace(skin, motions=nodes.motions[:, [0, *(joint.node + 1 for joint in rig.joints)]])
    assert skin_error(skin, shapes, targets) < skin_error(copied, shapes, targets) / 2


def test_a_biped_gets_mixamos_hierarchy_and_axes():
    skin, forward = at_rest("biped", True), TURN @ made_rig("biped").forward
    check_chains(skin)
    ups = dict(zip((name.removeprefix("mixamorig:") for name in skin.names), skin.ups, strict=True))
    assert min(ups[name] @ forward for name in ("Hips", "Spine2", "Head", "LeftUpLeg", "RightLeg")) > 0.8
    assert max(ups[name] @ TURN[:, 1] for name in ("LeftShoulder", "LeftArm", "RightForeArm")) < 0
    own = at_rest("biped", False)
    assert own.names[own.parents[own.names.index("shoulder.L")]] == "chest"


def test_missing_bones_are_added_and_fingers_are_named_across_the_palm():
    ends = {"root": (-1, 0, 0, 0, 0, 1, 0), "hips": (0, 0, 4, 0, 0, 9, 0)}
    for side, x in (("L", 1), ("R", -1)):
        ends |= {f"thigh.{side}": (1, x, 4, 0, x, 0, 0), f"upper_arm.{side}": (1, x, 7, 0, 5 * x, 7, 0)}
    fingers = {"Ring": (4.8, -0.1, -0.1), "Thumb": (4, 0.3, 1), "Pinky": (4.5, -0.2, -0.3), "Index": (4.6, 0.2, 0.2)}
    fingers["Middle"] = (5, 0, 0)
    ends |= {name: (3, x, 7, z, x + 0.5, 7, tip) for name, (x, z, tip) in fingers.items()}
    table = np.array(list(ends.values()), float)
    heads, tails = table[:, 1:4], table[:, 4:]
    points = np.linspace(heads, tails, 200).reshape(-1, 3) + np.random.default_rng(0).uniform(-0.5, 0.5, (2200, 3))
    motions = np.tile(np.eye(4), (1, len(ends), 1, 1))
    motions[0, :, 0, 3] = range(len(ends))
    weights = sp.vstack([sp.eye(len(ends))] * 200, "csr")
    old = Skin(
        list(ends), table[:, 0].astype(int), heads, tails, np.tile([0.0, 0, 1], (len(ends), 1)), weights, motions
    )
    skin = as_humanoid(old, points, np.eye(3)[2], dict.fromkeys(range(6, 11), "L"), True)
    check_chains(skin)
    for name in fingers:
        bone = skin.names.index(f"mixamorig:LeftHand{name}1")
        assert skin.names[skin.parents[bone]] == "mixamorig:LeftHand"
        np.testing.assert_array_equal(skin.heads[bone], ends[name][1:4])
    np.testing.assert_allclose(
        skinned(skin.weights, skin.motions, points[None]), skinned(weights, motions, points[None])
    )


@pytest.mark.parametrize(("kind", "cause"), [("quadruped", "has more legs"), ("fish", "has no hips")])
def test_mixamos_names_need_a_humanoid(kind, cause):
    with pytest.raises(FishboneError, match=f"{cause}; keep the joints' own names"):
        at_rest(kind, True)


def test_bones_of_another_rig_are_refused():
    rig = made_rig("fish")
    skin, shapes, targets = node_skin(rig, posed_nodes(rig, [[]]))
    with pytest.raises(FishboneError, match="don't match"):
        joint_skin(rig, replace(skin, names=skin.names[1:]), shapes, targets)
