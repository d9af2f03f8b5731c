"""An edit list gives the same shape on any rig of its mesh."""

import json
from dataclasses import replace

import numpy as np
import pytest
from place_rigs import error_share, forked, pole

import fishbone_core as fishbone
from fishbone_core import Bend, Drag, MoveNodes, MoveRibPoints, Reshape, Rotate, Scale, Stretch, Translate, Twist
from fishbone_core.edits.places.lists import placed
from fishbone_core.edits.places.matching import Match
from fishbone_core.edits.places.naming import with_given_names
from fishbone_core.edits.pose import Poser
from fishbone_core.samples.creature import creature

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

OLD = pole(11)
OTHERS = {"finer": pole(21), "with a head": pole(21, head=13), "reversed": pole(21, flip=True)}
EDITS = [
    Scale(7, (2, 1.2, 1)),
    Translate("body_rib_7", (0.1, 0.2, 0), falloff=1),
    Rotate("body", 0.3),
    Drag(8, (0.1, 0.1, 0), at=0.2),
    Reshape("body", [[1, 0], [0.2, 0.8], [-1, 0.3], [0, -1]]),
    MoveRibPoints(3, np.outer(np.sin(np.arange(32) * np.pi / 16 + 1), (0.1, 0.05, 0))),
    Stretch(0, 1.4, anchor=0.2),
    Twist(0, 1, start=0.4, end=0.9),
    Bend("body", 1.2, direction=0.7, anchor=0.3, length=0.6),
    MoveNodes(0, np.outer(np.linspace(0, 1, 11) ** 2, (0.8, 0, 0)), np.linspace(0, 0.5, 11)),
]


@pytest.fixture
def saved(tmp_path):
    def through_a_file(edits, rig=OLD, up="y"):
        fishbone.save_edits(edits, tmp_path / "pose.json", rig=rig)
        return fishbone.load_edits(tmp_path / "pose.json", up=up)

    return through_a_file


@pytest.fixture
def first_version(tmp_path):
    def load(*entries):
        (tmp_path / "old.json").write_text(json.dumps({"version": 1, "edits": entries}))
        return fishbone.load_edits(tmp_path / "old.json")

    return load


@pytest.fixture(scope="module")
def animal():
    return fishbone.extract(*creature())


def test_on_its_own_rig_a_list_is_exact(saved):
    assert OLD.pose(saved(EDITS)).vertices == pytest.approx(OLD.pose(EDITS).vertices, abs=1e-10)


@pytest.mark.parametrize("new", OTHERS)
@pytest.mark.parametrize("edit", EDITS, ids=lambda edit: type(edit).__name__)
def test_each_edit_keeps_its_shape(saved, edit, new):
    assert error_share(OTHERS[new].pose(saved(edit)).vertices, OLD.pose(edit).vertices, OLD.vertices) < 0.1


def test_one_rib_becomes_the_three_that_cover_its_stretch(saved):
    edits, notes = placed(Poser(OTHERS["finer"]), saved(Scale(7, 2)))
    assert [edit.ribs for edit in edits] == ["body_rib_14", "body_rib_15", "body_rib_16"] and not notes
    assert [edit.factor for edit in edits] == pytest.approx([1.5, 2, 1.5])


def test_a_rib_between_two_wider_ones_is_shared_by_them(saved):
    edits, _ = placed(Poser(OLD), saved(Scale(13, 2), OTHERS["finer"]))
    assert [(edit.ribs, edit.factor) for edit in edits] == [(f"body_rib_{n}", pytest.approx(1.25)) for n in (7, 8)]


def test_loaded_edits_mix_with_new_ones_and_keep_their_places_when_saved_again(saved):
    new, loaded = OTHERS["finer"], saved(Scale(7, 2))
    wanted = new.pose([Scale([13, 15], 1.5), Scale(14, 2), Scale(2, 3)]).vertices
    assert new.pose([*loaded, Scale(2, 3)]).vertices == pytest.approx(wanted, abs=1e-6)
    assert new.pose([*saved(loaded, None), Scale(2, 3)]).vertices == pytest.approx(wanted, abs=1e-6)
    assert new.pose(saved([*loaded, Scale(2, 3)], new)).vertices == pytest.approx(wanted, abs=1e-6)
    with pytest.raises(fishbone.FishboneError, match="give save_edits the rig"):
        saved([*loaded, Scale(2, 3)], None)


def moved(rig, turn, shift=0):
    ribs = tuple(replace(rib, points=rib.points @ turn.T + shift, axes=turn @ rib.axes) for rib in rig.ribs)
    branches = tuple(replace(branch, toward=turn @ branch.toward) for branch in rig.spine.branches)
    spine = replace(rig.spine, points=rig.spine.points @ turn.T + shift, branches=branches)
    return replace(rig, vertices=rig.vertices @ turn.T + shift, ribs=ribs, spine=spine)


def test_places_turn_with_the_up_axis_and_follow_a_moved_mesh(saved):
    turn = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
    got = moved(OTHERS["finer"], turn, 7).pose(saved(EDITS, up="z")).vertices
    assert error_share((got - 7) @ turn, OLD.pose(EDITS).vertices, OLD.vertices) < 0.1


def test_on_another_mesh_a_list_goes_by_name(saved):
    other = moved(OLD, np.roll(np.eye(3), 1, axis=0))
    with pytest.warns(UserWarning, match="another shape"):
        assert other.pose(saved(Scale(7, 2))).vertices == pytest.approx(other.pose(Scale(7, 2)).vertices)


def test_an_edit_with_no_place_is_named(saved):
    with pytest.warns(UserWarning, match=r"no place for the edits of toe\.L"):
        got = OLD.pose(saved([Bend("toe.L", 1), Scale(7, 2)], forked())).vertices
    assert got == pytest.approx(OLD.pose(Scale(7, 2)).vertices, abs=1e-6)


@pytest.mark.parametrize(
    ("old", "new"),
    [('"parents": [1', '"parents": [9'), ('"node": 3', '"node": 30'), ('"radius"', '"r"'), ("[[0.0", "[[[]")],
)
def test_damaged_places_are_refused(saved, tmp_path, old, new):
    saved(Scale(7, 2))
    path = tmp_path / "pose.json"
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(fishbone.FishboneError, match="damaged"):
        fishbone.load_edits(path)


def test_a_first_version_bend_of_the_body_carries_on_into_the_head(first_version):
    edits = first_version({"edit": "Bend", "branch": 0, "angle": 60})
    with pytest.warns(UserWarning, match="branch 0 were guessed"):
        got = OTHERS["with a head"].pose(edits).vertices
    assert error_share(got, OLD.pose(Bend(0, np.pi / 3)).vertices, OLD.vertices) < 0.15


def test_a_first_version_list_is_exact_where_nothing_changed(first_version):
    edits = first_version({"edit": "Scale", "ribs": 12, "factor": 2})
    for rig in (OTHERS["finer"], replace(OTHERS["with a head"], forward=None)):
        assert np.array_equal(rig.pose(edits).vertices, rig.pose(Scale(12, 2)).vertices)


def test_first_version_indices_count_the_ears_first(animal, first_version):
    with pytest.warns(UserWarning, match="guessed"):
        got = animal.pose(first_version({"edit": "Bend", "branch": 1, "angle": 60})).vertices
    assert error_share(got, animal.pose(Bend("ear.L", np.pi / 3)).vertices, animal.vertices) < 0.1


def test_a_toe_is_left_out_with_a_note(animal, first_version):
    with pytest.warns(UserWarning, match=r"nothing like toe_2\.L"):
        got = animal.pose(first_version({"edit": "Bend", "branch": "toe_2.L", "angle": 60})).vertices
    assert got == pytest.approx(animal.vertices)


def test_a_program_may_name_a_rib_of_the_body_that_is_now_on_the_head():
    rig = pole(18, head=9)  # spaced as 0.1.0 spaced them
    with pytest.warns(UserWarning, match="body_rib_12 were guessed"):
        moves = np.linalg.norm(rig.pose([Scale("body_rib_12", 2)]).vertices - rig.vertices, axis=1)
    assert np.average(rig.vertices[:, 2], weights=moves) == pytest.approx(rig.spine.points[11, 2], abs=0.15)
    for name in ("body_rib_40", "wing.L", "toe.L", "nose"):
        with pytest.raises(fishbone.FishboneError, match="has no rib"):
            rig.pose([Scale(name, 2)])


def named(rig, *names):
    branches = tuple(replace(branch, name=name) for branch, name in zip(rig.spine.branches, names, strict=True))
    return replace(rig, spine=replace(rig.spine, branches=branches))


def test_a_name_that_the_user_gave_passes_on():
    rig, lost = with_given_names(Match(named(forked(), "trunk", "spur"), OTHERS["with a head"]))
    assert [branch.name for branch in rig.spine.branches] == ["trunk", "head"] and lost == ["spur"]
    assert (rig.ribs[2].name, rig.ribs[-1].name) == ("trunk_rib_3", "head_rib_8")


def test_a_given_name_is_not_given_twice():
    rig, _ = with_given_names(Match(named(OLD, "head"), OTHERS["with a head"]), given=["head"])
    assert [branch.name for branch in rig.spine.branches] == ["head", "head_2"]
