"""A creature's limbs start inside it and have nodes at their joints, and its skull is rigid."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapes
from rules import Rule, check_needed, each_of
from scipy.spatial.distance import pdist

from fishbone_core import Bend, Dynamics, Scale, Stretch, Twist, extract, load_rig
from fishbone_core.extraction.correction.plans import add_rib, plan_of
from fishbone_core.extraction.correction.refit import corrected
from fishbone_core.extraction.fit.sections import Slicer
from fishbone_core.model.rig_checks import check_rig
from fishbone_core.samples.creature import creature

PIVOTS = "extraction.fit.pivots."
HIP, KNEE, ANKLE = (0.09, 0.92, 0), (0.12, 0.5, 0.02), (0.13, 0.06, 0)  # of shapes.biped
HOCK = (0.18, 0.3, -0.62)  # of the creature

biped, quadruped = cache(shapes.biped), cache(creature)


@pytest.fixture(scope="module")
def rig():
    return extract(*quadruped())


def named(rig, name):
    return next(branch for branch in rig.spine.branches if branch.name == name)


def pivot_points(rig, name):
    return rig.spine.points[list(named(rig, name).pivots)]


def miss(rig, name, turn, point):
    return np.linalg.norm(pivot_points(rig, name)[turn] - point)


def held_by(rig, name, point):
    vertex = np.linalg.norm(rig.vertices - point, axis=1).argmin()
    return rig.spine_weights[vertex][:, list(named(rig, name).own_nodes)].sum()


def face_of(rig):
    """The muzzle, the crown and the ears."""
    return np.flatnonzero((rig.vertices[:, 2] > 0.6) & (rig.vertices[:, 1] > 1.42) | (rig.vertices[:, 2] > 0.95))[::5]


def face_change(rig, vertices):
    return np.abs(pdist(vertices[face_of(rig)]) - pdist(rig.vertices[face_of(rig)])).max()


def test_an_upright_figure_is_rooted_in_its_hips_and_has_nodes_at_its_joints():
    rig = extract(*biped())
    assert abs(rig.spine.points[rig.spine.parents.argmin(), 1] - HIP[1]) < 0.1
    assert np.linalg.norm(pivot_points(rig, "leg.L") - [HIP, KNEE, ANKLE], axis=1).max() < 0.09
    assert miss(rig, "arm.L", 1, (0.3, 1.17, -0.02)) < 0.09


def test_a_pair_has_mirrored_pivots(rig):
    normal, offset = rig.mirror[:3], rig.mirror[3]
    left, right = pivot_points(rig, "hind_leg.L"), pivot_points(rig, "hind_leg.R")
    assert np.allclose(left - 2 * np.outer(left @ normal - offset, normal), right, atol=1e-9)


def test_a_hip_has_no_rib(rig):
    hips = {branch.pivots[0] for branch in rig.spine.branches if branch.pivots}
    assert len(hips) == 6  # four legs, a neck and a tail
    assert not hips & {rib.node for rib in rig.ribs}


@pytest.mark.parametrize("branch", ["head", "body"])
@pytest.mark.parametrize(("edit", "amount"), [(Bend, 1.2), (Twist, 1.2), (Stretch, 1.6)])
def test_the_face_moves_rigidly(rig, branch, edit, amount):
    posed = rig.pose([edit(branch, amount)]).vertices
    assert np.abs(posed - rig.vertices)[face_of(rig)].max() > 0.05
    assert face_change(rig, posed) < 1e-5


def muzzle_change_in_a_simulation(rig):
    (pose,) = rig.simulate(Dynamics(droop=1, damping=0.9), 1, preroll=2)
    muzzle = np.flatnonzero((rig.vertices[:, 2] > 0.82) & (np.abs(rig.vertices[:, 1] - 1.32) < 0.12))[::5]
    assert np.abs(pose.vertices - rig.vertices)[muzzle].max() > 0.02
    return np.abs(pdist(pose.vertices[muzzle]) - pdist(rig.vertices[muzzle])).max()


def test_ribs_still_reshape_the_skull(rig):
    last = [rib.node for rib in rig.ribs].index(named(rig, "head").rigid_end[-1])
    assert face_change(rig, rig.pose([Scale([last], 1.5)]).vertices) > 0.02


def test_pivots_are_stored_and_checked(rig, tmp_path):
    rig.save(tmp_path / "creature.fishbone")
    loaded = load_rig(tmp_path / "creature.fishbone").spine.branches
    assert [(each.pivots, each.stiff) for each in loaded] == [(each.pivots, each.stiff) for each in rig.spine.branches]
    with pytest.raises(ValueError, match="pivots"):
        check_rig(replace(rig, spine=replace(rig.spine, branches=(*loaded[:-1], replace(loaded[-1], pivots=(0,))))))


def test_pivots_and_the_skull_survive_a_correction(rig):
    new = corrected(rig, add_rib(plan_of(rig), 0))
    assert all(np.allclose(pivot_points(new, name), pivot_points(rig, name)) for name in ("head", "hind_leg.R"))
    assert face_change(new, new.pose([Bend("head", 1.2), Stretch("head", 1.5)]).vertices) < 1e-5


def test_no_node_leaves_the_box_however_the_fit_strays(monkeypatch):
    sliced = Slicer.slice_branch

    def strayed(*arguments):
        sections, points = sliced(*arguments)
        return sections, points + np.array([5, 0, 0])

    monkeypatch.setattr(Slicer, "slice_branch", strayed)
    vertices, faces = shapes.tube()
    assert extract(vertices, faces).spine.points[:, 0].max() <= vertices[:, 0].max() + 1e-9


RULES = [
    Rule(
        "the face stays rigid while the ears droop",
        quadruped,
        lambda rig: muzzle_change_in_a_simulation(rig) < 1e-3,
        {"extraction.weights.skulls.TRACE": 1e-9},
    ),
    Rule(
        "a hip lies inside the body",
        quadruped,
        lambda rig: pivot_points(rig, "front_leg.L")[0, 1] > 0.72,
        {PIVOTS + "DEEPEST_SOCKET": 0},
    ),
    Rule(
        "a leg owns its thigh",
        quadruped,
        lambda rig: held_by(rig, "hind_leg.L", (0.26, 0.7, -0.53)) > 0.6,
        {"extraction.weights.thighs.THIGH_REACH": -1},
    ),
    Rule(
        "a joint stands at a corner",
        quadruped,
        lambda rig: np.linalg.norm(pivot_points(rig, "hind_leg.L") - HOCK, axis=1).min() < 0.06,
        {PIVOTS + "CORNER_SPREAD": np.inf},
    ),
    Rule(
        "the neck does not pull at the face",
        quadruped,
        lambda rig: face_change(rig, rig.pose([Twist("head", 1.2)]).vertices) < 1e-5,
        {"extraction.weights.diffusion.firm_skulls": lambda *arguments: None},
    ),
]


@each_of(RULES)
def test_pivots_need(rule, monkeypatch):
    check_needed(rule, monkeypatch)
