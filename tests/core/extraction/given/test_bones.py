"""A spine from an artist's bones."""

from functools import cache

import numpy as np
import pytest
from boned_creature import creature_bones
from measures import edge_stretch

import fishbone_core as fishbone
from fishbone_core.extraction.given.bones import Bones, spine_of_bones
from fishbone_core.model.rig_checks import check_rig
from fishbone_core.samples.creature import creature

LEGS = {"front_leg.L", "front_leg.R", "hind_leg.L", "hind_leg.R"}


@cache
def model():
    vertices, faces = creature()
    return vertices, faces, *creature_bones(vertices)


def spine_with(rename=lambda name: name, scale=1):
    vertices, faces, names, ends, parents, weights = model()
    bones = Bones([rename(name) for name in names], ends[:, 0], parents, weights * scale)
    return spine_of_bones(bones, vertices, faces, np.array([0, 1.0, 0]))


def test_chains_become_branches_with_nodes_at_the_joints_and_the_artists_surface():
    vertices, faces, names, ends, _, weights = model()
    rig = fishbone.extract(vertices, faces, fishbone.Settings(spine=spine_with()))
    check_rig(rig)
    branches = {branch.name: branch for branch in rig.spine.branches}
    assert set(branches) == {"body", "head", "tail", *LEGS} and rig.forward == pytest.approx([0, 0, 1], abs=0.02)
    assert rig.spine.branches[branches["hind_leg.L"].partner].name == "hind_leg.R"
    assert np.linalg.norm(ends[1:, :1] - rig.spine.points, axis=2).min(axis=1).max() < 1e-9
    assert rig.spine.points[rig.spine.parents < 0] == pytest.approx(ends[[names.index("Hips")], 0])
    joints = ends[[names.index(name) for name in ("Thigh.L", "Shin.L", "IKBack.L")], 0]
    assert rig.spine.points[list(branches["hind_leg.L"].pivots)] == pytest.approx(joints)
    assert rig.spine.points[branches["head"].rigid_end[0] - 1] == pytest.approx(ends[names.index("Head"), 0])
    theirs = weights[:, [names.index(name) for name in ("Thigh.L", "Shin.L", "IKBack.L")]].sum(axis=1)
    ours = rig.spine_weights[:, list(branches["hind_leg.L"].own_nodes)].sum(axis=1)
    assert np.mean((theirs > 0.5) != (ours > 0.5)) < 0.01
    assert edge_stretch(rig, [fishbone.Bend(name, 0.8) for name in branches]) < 2


@pytest.mark.parametrize("spelling", ["mixamorig:{side}{stem}", "{stem}_{letter}", "DEF-{letter}_{stem}"])
def test_sides_are_read_in_the_usual_spellings_and_set_the_front(spelling):
    def swapped(name):
        side = {".L": "Right", ".R": "Left"}.get(name[-2:])
        return spelling.format(stem=name[:-2], side=side, letter=side[0].lower()) if side else name

    spine = spine_with(swapped)
    assert spine.forward == pytest.approx([0, 0, -1], abs=0.02)
    assert all((branch.side == "R") == (branch.points[0][0] > 0) for branch in spine.branches)


def test_nameless_bones_get_sides_and_legs_from_their_places():
    spine = spine_with(lambda name: "Bone")
    assert {branch.name for branch in spine.branches} == {"body", "limb", *LEGS}


def test_stray_weight_on_a_root_on_the_ground_draws_no_spine_to_it():
    vertices, faces, names, ends, parents, weights = model()
    stray = weights.tolil()
    stray[np.flatnonzero(vertices[:, 1] < 0.05), 0] = 0.2
    spine = spine_of_bones(Bones(names, ends[:, 0], parents, stray.tocsr()), vertices, faces, np.array([0, 1.0, 0]))
    assert spine.branches[0].points[0] == pytest.approx(ends[names.index("Hips"), 0])


def test_chains_that_all_hang_from_a_control_are_joined_along_the_middle():
    vertices, faces, names, ends, parents, weights = model()
    loose = np.where(np.isin(names, ["Tail1", "Thigh.L", "Thigh.R", "FrontUpLeg.L", "FrontUpLeg.R"]), 0, parents)
    spine = spine_of_bones(Bones(names, ends[:, 0], loose, weights), vertices, faces, np.array([0, 1.0, 0]))
    assert {branch.name: branch.parent for branch in spine.branches[1:]} == dict.fromkeys({"head", "tail", *LEGS}, 0)


def test_bones_that_deform_nothing_are_refused():
    with pytest.raises(fishbone.FishboneError, match="No face has weights"):
        spine_with(scale=0)
