"""Moving and extruding the rest spine, on one side or on both."""

from dataclasses import replace

import numpy as np
import pytest
from measures import edge_stretch, moved_by

import fishbone_core as fishbone
from fishbone_core.extraction.correction import plans
from fishbone_core.extraction.correction.refit import corrected
from fishbone_core.extraction.correction.wire import plan_of_wire
from fishbone_core.model.rig_checks import check_rig
from fishbone_core.samples.creature import creature

FLIP = np.array([-1, 1, 1])
EAR_TIP, HIP = np.array([0.185, 1.68, 0.71]), np.array([0.09, 0.86, -0.53])


@pytest.fixture(scope="module")
def rig():
    return fishbone.extract(*creature())


@pytest.fixture(scope="module")
def earless(rig):
    plan = plans.plan_of(rig)
    for name in ("ear.L", "ear.R"):
        plan = plans.delete_branch(plan, rig.spine.branches.index(branch(rig, name)))
    return corrected(rig, plan)


def branch(rig, name):
    return next(branch for branch in rig.spine.branches if branch.name == name)


def points_of(rig, name):
    return rig.spine.points[list(branch(rig, name).own_nodes)]


def drawn(rig, moves=(), extrusions=(), mirrors=True):
    """The plan of a wire with some (node, place) moved, and some (point to extrude from, place) added."""
    points = np.array([*rig.spine.points, *(place for _, place in extrusions)])
    for node, place in moves:
        points[node] = place
    parents = [*rig.spine.parents, *(parent for parent, _ in extrusions)]
    return plan_of_wire(rig, points, np.array([edge for edge in enumerate(parents) if edge[1] >= 0]), mirrors)


def nearest_node(rig, name, place):
    return branch(rig, name).own_nodes[np.linalg.norm(points_of(rig, name) - place, axis=1).argmin()]


def held_by(rig, name):
    return np.asarray(rig.spine_weights[:, list(branch(rig, name).own_nodes)].sum(axis=1)).ravel()


def test_a_raised_hip_has_no_rib_takes_the_thigh_and_is_mirrored(rig):
    hip = branch(rig, "hind_leg.L").own_nodes[0]
    new = corrected(rig, drawn(rig, [(hip, HIP)]))
    check_rig(new)
    assert points_of(new, "hind_leg.L")[0] == pytest.approx(HIP)
    assert points_of(new, "hind_leg.R")[0] == pytest.approx(HIP * FLIP, abs=0.01)
    assert hip not in [rib.node for rib in new.ribs]
    haunch = np.linalg.norm(rig.vertices - (0.26, 0.8, -0.53), axis=1).argmin()
    assert held_by(new, "hind_leg.L")[haunch] > max(0.5, held_by(rig, "hind_leg.L")[haunch])
    assert held_by(new, "hind_leg.L")[rig.vertices[:, 0] < -0.1].max() < 0.05
    assert edge_stretch(new, [fishbone.Bend("hind_leg.L", 0.8)]) < 2


def test_without_the_mirror_the_other_side_stays(rig):
    plan = drawn(rig, [(branch(rig, "hind_leg.L").own_nodes[0], HIP)], mirrors=False)
    other = next(each for each in plan if each.name == "hind_leg.R")
    assert np.array_equal([node.point for node in other.nodes], points_of(rig, "hind_leg.R"))


@pytest.mark.parametrize("place", [(0, 0.4, 0), (0.45, 0.8, -0.53), (50, 0, 0)], ids=["under", "beside", "far"])
def test_a_node_outside_the_mesh_is_refused(rig, place):
    with pytest.raises(fishbone.FishboneError, match=r"hind_leg\.L lies outside the mesh"):
        corrected(rig, drawn(rig, [(branch(rig, "hind_leg.L").own_nodes[0], place)]))


def test_one_extrusion_gives_a_pair_of_ears_that_survive_a_new_rig(earless):
    middle = (0, 1.33, 0.78)  # of the skull
    node = nearest_node(earless, "head", middle)
    new = corrected(earless, drawn(earless, [(node, middle)], [(node, EAR_TIP)]))
    again = fishbone.extract(new.vertices, new.faces, replace(new.settings, device="cpu"))
    for one in (new, again):
        check_rig(one)
        left, right = branch(one, "limb.L"), branch(one, "limb.R")
        assert one.spine.branches[left.partner] is right and one.spine.branches[left.parent].name == "head"
        assert points_of(one, "limb.R") == pytest.approx(points_of(one, "limb.L") * FLIP, abs=0.01)
        moved = moved_by(one, [fishbone.Bend("limb.L", 1.0)])
        assert np.linalg.norm(one.vertices[moved.argmax()] - EAR_TIP) < 0.07 < moved.max()
        assert moved[(one.vertices[:, 0] < 0) | (one.vertices[:, 1] < 1.3)].max() < 0.01
        assert sum(rib.node in left.own_nodes for rib in one.ribs) >= 2
    assert [rib.name for rib in again.ribs] == [rib.name for rib in new.ribs]


def test_chains_fork_lengthen_a_tip_and_are_not_mirrored_twice(earless):
    count, head = len(earless.spine.points), nearest_node(earless, "head", (0, 1.33, 0.78))
    old = len(earless.spine.branches)
    both = drawn(earless, extrusions=[(head, EAR_TIP), (head, EAR_TIP * FLIP + 0.01)])
    assert [(each.name, each.partner) for each in both[old:]] == [("limb.L", old + 1), ("limb.R", old)]
    fork = [(head, (0, 1.4, 0.75)), (count, (0, 1.5, 0.7)), (count + 1, (0, 1.6, 0.7)), (count, (0, 1.4, 0.9))]
    assert [(len(each.nodes), each.anchor) for each in drawn(earless, extrusions=fork)[old:]] == [(3, head), (1, count)]
    tail = points_of(earless, "tail")
    tip = branch(earless, "tail").nodes[-1]
    longer = corrected(earless, drawn(earless, extrusions=[(tip, tail[-1] + 0.2 * (tail[-1] - tail[-2]))]))
    assert (len(longer.spine.branches), len(points_of(longer, "tail"))) == (old, len(tail) + 1)
    assert len(drawn(earless, extrusions=[(head, earless.spine.points[head])])) == old


def test_a_wire_that_is_no_tree_is_refused(rig):
    edges = np.array([edge for edge in enumerate(rig.spine.parents) if edge[1] >= 0])
    loose = np.r_[rig.spine.points, [HIP]]
    for points, joined in ((rig.spine.points, edges[1:]), (rig.spine.points, np.r_[edges, [(0, 9)]]), (loose, edges)):
        with pytest.raises(fishbone.FishboneError, match="other than by extruding"):
            plan_of_wire(rig, points, joined, True)
