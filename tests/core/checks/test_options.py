"""Options of the wrong kind, through the public interface."""

import io

import numpy as np
import pytest
from known_rigs import tube_rig

import fishbone_core as fishbone
from fishbone_core import Dynamics, Plane, Poke, Settings, Variation


@pytest.fixture(scope="module")
def rig():
    return tube_rig()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda rig: fishbone.extract(rig.vertices, rig.faces, {"up": "z"}), "settings"),
        (lambda rig: fishbone.extract(rig.vertices, rig.faces, progress=True), "progress"),
        (lambda rig: Settings(root=np.array(1.0)), "root"),
        (lambda rig: Settings(up=np.eye(3)), "up"),
        (lambda rig: rig.pose([fishbone.Reshape(0, np.array(1.0))]), "template"),
        (lambda rig: Dynamics(branches=["tail"]), "branches"),
        (lambda rig: Dynamics(branches={"tail": 0.2}), "branches"),
        (lambda rig: Dynamics(colliders=Plane()), "colliders"),
        (lambda rig: Dynamics(pokes=None), "pokes"),
        (lambda rig: Dynamics(pins=3), "pins"),
        (lambda rig: Dynamics(pins=[False, True]), "pins"),
        (lambda rig: Dynamics(gravity=np.eye(3)), "gravity"),
        (lambda rig: Dynamics.preset("wind", None), "rig"),
        (lambda rig: Poke(0.5, (0, 0, 0), (1, 0, 0)), "whole number"),
        (lambda rig: rig.simulate(Dynamics(), 2, motion=np.eye(4)), "function of the frame"),
        (lambda rig: rig.simulate(Dynamics(), 2, forces=rig.vertices), "function of the frame"),
        (lambda rig: Variation(locked=None), "locked"),
        (lambda rig: rig.variants(1, variation=1.5), "variation"),
        (lambda rig: rig.pose("pose.json"), "'pose.json' is not an edit.*load_edits"),
        (lambda rig: rig.pose(np.array(1)), "not an edit"),
    ],
)
def test_a_wrong_option_is_refused_in_one_line(rig, call, cause):
    with pytest.raises(fishbone.FishboneError, match=cause) as refusal:
        call(rig)
    assert "\n" not in str(refusal.value)


def test_a_lock_given_by_a_generator_holds(rig):
    variation = Variation(locked=(branch.name for branch in rig.spine.branches))
    assert np.allclose(next(rig.variants(1, variation=variation)).vertices, rig.vertices)


def test_pokes_given_by_a_generator_act(rig):
    poke = Poke(0, rig.spine.points[-1], (3, 3, 3))
    *_, last = rig.simulate(Dynamics(pokes=iter([poke])), 3)
    assert np.abs(last.vertices - rig.vertices).max() > 0.01


@pytest.mark.parametrize("path", [None, 3, b"a.fishbone", "", "a\0b", io.BytesIO()])
def test_what_is_no_path_is_refused(rig, path):
    for call in (rig.save, fishbone.load_rig, fishbone.load_edits, lambda path: fishbone.save_edits([], path)):
        with pytest.raises(fishbone.FishboneError, match="give the name of a file"):
            call(path)


def test_the_name_of_a_new_folder_does_not_become_a_file(rig, tmp_path):
    with pytest.raises(fishbone.FishboneError, match="it is a folder"):
        rig.save(f"{tmp_path}/rigs/")
    assert not any(tmp_path.iterdir())


def test_one_edit_is_saved_and_a_list_that_would_not_load_does_not_replace_it(tmp_path):
    path, edit = tmp_path / "pose.json", fishbone.Scale(1, 2.0)
    fishbone.save_edits(edit, path)
    with pytest.raises(fishbone.FishboneError, match="give 3 numbers"):
        fishbone.save_edits([fishbone.Translate(0, (1, 2))], path)
    assert fishbone.load_edits(path) == [edit]
