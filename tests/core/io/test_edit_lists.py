"""Poses as lists and files, mirrored, and part of the way from one to another."""

import json

import numpy as np
import pytest
import shapes
from scipy.spatial import KDTree

import fishbone_core as fishbone
from fishbone_core.edits.compose import apply_edits
from fishbone_core.edits.decompose import edits_of
from fishbone_core.edits.mirroring import mirror_branches, mirror_ribs
from fishbone_core.edits.pose import Poser
from fishbone_core.samples.creature import creature


@pytest.fixture(scope="module")
def rig():
    return fishbone.extract(*creature())


@pytest.fixture(scope="module")
def tube():
    return fishbone.extract(*shapes.tube())


def every_edit(rig, limb="front_leg.L", rib="front_leg_rib_3.L"):
    random = np.random.default_rng(0)
    count = len(next(branch for branch in rig.spine.branches if branch.name == limb).own_nodes)
    return [
        fishbone.MoveRibPoints(rib, random.normal(0, 0.004, (32, 3))),
        fishbone.Reshape(rib, [[1, 0], [0.2, 0.8], [-1, 0.3], [0, -1]], 0.7),
        fishbone.Drag(rib, (0.02, 0.01, 0.03), at=0.3, width=0.15),
        fishbone.Scale(limb, (1.5, 1.2, 1)),
        fishbone.Rotate([rib], (0.2, 0.1, 0.4), falloff=2),
        fishbone.Translate(rib, np.array([0.02, 0, 0.01])),
        fishbone.MoveNodes(limb, random.normal(0, 0.01, (count, 3)), np.linspace(0, 0.5, count)),
        fishbone.Stretch(limb, 1.2, anchor=0.2),
        fishbone.Twist(limb, 0.7, start=0.2),
        fishbone.Bend(limb, 0.8, direction=0.4, anchor=0.1, length=0.6),
    ]


def test_a_saved_list_gives_the_same_pose(rig, tmp_path):
    fishbone.save_edits(every_edit(rig), tmp_path / "pose.json")
    loaded = fishbone.load_edits(tmp_path / "pose.json")
    assert rig.pose(loaded).vertices == pytest.approx(rig.pose(every_edit(rig)).vertices, abs=1e-10)


def test_a_file_has_a_version_and_degrees(tmp_path):
    fishbone.save_edits([fishbone.Bend("tail", np.pi / 2)], tmp_path / "pose.json")
    document = json.loads((tmp_path / "pose.json").read_text())
    assert document["version"] == 2 and document["edits"] == [{"edit": "Bend", "branch": "tail", "angle": 90}]


def test_offsets_turn_with_the_up_axis(tmp_path):
    fishbone.save_edits([fishbone.Translate(0, (1, 2, 3))], tmp_path / "pose.json", up="y")
    assert fishbone.load_edits(tmp_path / "pose.json", up="z")[0].offset == [1, -3, 2]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_bare_list_as_an_editor_saves_it_is_read(tmp_path, encoding):
    (tmp_path / "pose.json").write_text('[\r\n\t{"edit": "Twist", "branch": 0, "angle": 180}]', encoding=encoding)
    assert fishbone.load_edits(tmp_path / "pose.json") == [fishbone.Twist(0, np.pi)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("[1,", "not valid JSON"),
        ('{"version": 1, "edits": [', "not valid JSON"),
        ("[" * 100_000, "nested"),
        ('{"version": 3, "edits": []}', "newer"),
        ('{"edits": []}', "version"),
        ('{"meshes": []}', "not an edit list"),
        ('[{"edit": "Squash"}]', "edit 1.*Scale"),
        ('[{"edit": "Bend", "angle": 3}]', "needs 'branch'"),
        ('[{"edit": "Bend", "branch": 0, "angel": 3}]', "no 'angel'.*angle"),
        ('[{"edit": "Bend", "branch": 0, "angle": NaN}]', "finite"),
        ('[{"edit": "Translate", "ribs": 0, "offset": [1, 2]}]', "3 numbers"),
    ],
    ids=lambda value: value[:20],
)
def test_a_wrong_file_is_refused_with_the_cause(tmp_path, text, cause):
    (tmp_path / "pose.json").write_text(text)
    with pytest.raises(fishbone.FishboneError, match=cause):
        fishbone.load_edits(tmp_path / "pose.json")


def test_any_state_becomes_a_list_with_the_same_pose(rig):
    poser = Poser(rig)
    state = apply_edits(poser, [*every_edit(rig), *every_edit(rig, "tail", "body_rib_2"), fishbone.Bend("tail", 1)])
    state.ribs.scale[0] = (-1, 1, 0)
    assert rig.pose(edits_of(poser, state)).vertices == pytest.approx(poser.pose(state).vertices, abs=1e-9)
    assert edits_of(poser, apply_edits(poser, [])) == []


def test_mirrored_edits_give_a_symmetric_mesh(rig):
    poser = Poser(rig)
    state = apply_edits(poser, every_edit(rig))
    mirror_ribs(rig, state, [index for index, rib in enumerate(rig.ribs) if rib.name.endswith(".L")])
    mirror_branches(rig, state, [index for index, b in enumerate(rig.spine.branches) if b.name.endswith(".L")])
    posed, image = poser.pose(state).vertices, KDTree(rig.vertices).query(rig.vertices * [-1, 1, 1])[1]
    assert np.abs(posed - rig.vertices).max() > 0.2
    assert posed * [-1, 1, 1] == pytest.approx(posed[image], abs=0.01)


def spine_length(pose):
    return np.linalg.norm(np.diff(pose.spine.points, axis=0), axis=1).sum()


def test_half_way_to_a_bend_is_half_the_bend(tube):
    half = tube.pose_between([], [fishbone.Bend(0, 3.0, direction=1.0, anchor=0.2)], 0.5)
    assert half.vertices == pytest.approx(tube.pose([fishbone.Bend(0, 1.5, direction=1.0, anchor=0.2)]).vertices)


def test_hand_moved_nodes_swing_on_an_arc(tube):
    heights = tube.spine.points[:, 1] - tube.spine.points[0, 1]
    laid_down = [fishbone.MoveNodes(0, np.outer(heights, [1, -1, 0]))]
    half = tube.pose_between([], laid_down, 0.5)
    assert half.spine.points[-1] - half.spine.points[0] == pytest.approx(heights[-1] * np.sqrt([0.5, 0.5, 0]), abs=0.01)
    assert tube.pose_between([], laid_down, 1).vertices == pytest.approx(tube.pose(laid_down).vertices)
    linear = tube.pose_between([], laid_down, 0.5, linear=True)
    assert linear.vertices == pytest.approx((tube.vertices + tube.pose(laid_down).vertices) / 2)
    assert spine_length(linear) == pytest.approx(np.sqrt(0.5) * spine_length(half), rel=0.01)
