"""The editor's commands give the poses of the public edits, and its files play what it showed."""

import numpy as np
import pytest
from gltf_check import validate
from three_player import gap, played

import fishbone_core as fishbone
from fishbone_core.io.meshes import read_mesh
from fishbone_core.model.sliders import SLIDERS
from fishbone_core.programs.editor.controls import CONTROLS
from fishbone_core.programs.editor.exports import exported
from fishbone_core.programs.editor.work import FPS


def index_of(session, name):
    return [branch.name for branch in session.work.model.rig.spine.branches].index(name)


def shape(session):
    return session.work.shown().vertices


def saved(session, kind, folder):
    name, data, _ = exported(session.work, kind, session.progress)
    (folder / name).write_bytes(data)
    return folder / name


def test_every_slider_of_the_table_has_a_control():
    wanted = {name for name, slider in SLIDERS.items() if slider.held_as != "curve"}
    assert {control.slider.name for control in CONTROLS.values()} == wanted


@pytest.mark.parametrize(
    ("key", "value", "edit"),
    [
        ("bend", 90, lambda rig: fishbone.Bend(0, np.pi / 2)),
        ("twist", -45, lambda rig: fishbone.Twist(0, -np.pi / 4)),
        ("stretch", 1.5, lambda rig: fishbone.Stretch(0, 1.5)),
        ("grow", 0.5, lambda rig: fishbone.Grow(0, 0.5)),
        ("scale", 1.5, lambda rig: fishbone.Scale(2, 1.5, falloff=2)),
        ("scale.y", 2, lambda rig: fishbone.Scale(2, (1, 2, 1), falloff=2)),
        ("rotation.z", 30, lambda rig: fishbone.Rotate(2, np.pi / 6, falloff=2)),
        ("profile", "star", lambda rig: fishbone.Reshape(2, "star", falloff=2)),
        ("location.x", 10, lambda rig: fishbone.Translate(2, tenth(rig) * rig.ribs[2].axes[:, 0])),
        ("drag.y", 10, lambda rig: fishbone.Drag(2, tenth(rig) * rig.ribs[2].axes[:, 1])),
    ],
)
def test_a_control_is_its_edit(session, key, value, edit):
    rig = session.work.model.rig
    session.select(0, [2])
    session.spread(True, getattr(edit(rig), "falloff", 0))
    session.slide(key, value)
    assert np.allclose(shape(session), rig.pose(edit(rig)).vertices)
    assert session.status()["values"][key] == pytest.approx(value)
    session.reset("blend" if key == "profile" else key.partition(".")[0])
    assert np.allclose(shape(session), rig.vertices)


def tenth(rig):
    return np.ptp(rig.vertices, axis=0).max() / 10


@pytest.mark.parametrize("mirror", [True, False])
def test_mirror_takes_the_partner_along(session, mirror):
    rig, left = session.work.model.rig, index_of(session, "front_leg.L")
    ends = [rig.spine.branches[index].nodes[-1] for index in (left, rig.spine.branches[left].partner)]
    session.spread(mirror, 0)
    session.reach(left, [0.02, 0.08, 0.03])
    wanted = 10 * tenth(rig) * np.array([[0.02, 0.08, 0.03], np.multiply(mirror, [-0.02, 0.08, 0.03])])
    assert np.allclose((session.work.shown().spine.points - rig.spine.points)[ends], wanted, atol=2e-3)
    session.slide("bend", 40)
    assert np.count_nonzero(session.work.pose.spine.bend) == 1 + mirror


def test_a_drag_is_one_step_whichever_moves_arrive(session):
    rig = session.work.model.rig
    for value in (5, 0.1, 1.2):
        session.slide("scale", value, gesture="a")
    session.slide("bend", 10, gesture="b")
    session.undo()
    assert np.allclose(shape(session), rig.pose(fishbone.Scale("body", 1.2)).vertices)
    session.undo()
    assert np.allclose(shape(session), rig.vertices) and not session.status()["canUndo"]
    session.redo()
    session.slide("twist", 5)
    assert session.status()["values"]["scale"] == pytest.approx(1.2) and not session.status()["canRedo"]


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("slide", {"key": "bend", "value": float("nan")}),
        ("slide", {"key": ["bend"], "value": 1}),
        ("slide", {"key": "profile", "value": 3}),
        ("slide", []),
        ("select", {"branch": 99, "ribs": []}),
        ("reach", {"branch": 1, "shift": [1]}),
        ("pick", {"point": -1}),
        ("move_key", {"frame": 3, "to": 4}),
        ("choose_motion", {"name": "fly"}),
        ("set_up", {"axis": "w"}),
        ("add_limb", {"point": 0, "role": "hat"}),
        ("start", {}),
    ],
)
def test_a_wrong_command_changes_nothing(session, name, arguments):
    work, status = session.work, session.status()
    with pytest.raises(fishbone.FishboneError):
        session.run(name, arguments)
    assert session.work is work and session.status() == status


def key_three_poses(session):
    session.slide("scale.x", 1.2)
    session.set_key()
    session.seek(6)
    session.slide("stretch", 1.4)
    session.slide("profile", "square")
    session.reach(index_of(session, "hind_leg.L"), [0, 0.1, 0.05])
    session.seek(12)
    session.select(index_of(session, "tail"), [])
    for key, value in (("scale", 2), ("bend", 70), ("grow", 1.3), ("twist", 90)):
        session.slide(key, value)


@pytest.mark.parametrize(
    ("motion", "settings"),
    [("keys", {}), ("walk", {}), ("tail", {}), ("keys", {"method": "paper"}), ("keys", {"up": "z"})],
)
def test_the_animated_file_plays_what_was_shown(opened, motion, settings, tmp_path):
    session = opened(**settings)
    if settings:
        session.set_key()
        session.seek(12)
        session.slide("scale", 1.3)
        session.slide("bend", 50)
    else:
        key_three_poses(session)
    session.choose_motion(motion)
    path, frames = saved(session, "animation", tmp_path), [0, 2, 6, 9, session.work.frames - 1]
    wanted = np.array([session.work.at(frame).shown().vertices for frame in frames]) @ session.work.model.turn.T
    assert np.ptp(wanted, axis=0).max() > 0.01
    (found,) = played(path, motion, np.divide(frames, FPS), loops=False).values()
    assert gap(found, wanted) < 5e-4
    validate(path)


def test_the_exported_mesh_and_edit_list_hold_the_shape_between_keys(session, tmp_path):
    key_three_poses(session)
    session.seek(9)
    assert session.status()["keys"] == [0, 6, 12]
    assert np.allclose(read_mesh(saved(session, "ply", tmp_path)).vertices, shape(session), atol=1e-5)
    rig, edits = (
        fishbone.load_rig(saved(session, "rig", tmp_path)),
        fishbone.load_edits(saved(session, "edits", tmp_path)),
    )
    assert np.allclose(rig.pose(edits).vertices, shape(session), atol=1e-4)


def test_a_still_pose_is_no_animation(session, tmp_path):
    with pytest.raises(fishbone.FishboneError, match="Nothing moves"):
        saved(session, "animation", tmp_path)


def test_a_correction_keeps_the_keys_and_can_be_undone(session):
    session.set_key()
    session.seek(10)
    session.select(index_of(session, "hind_leg.L"), [])
    session.slide("grow", 1.3)
    before, rig = shape(session), session.work.model.rig
    session.flip_front()
    assert session.work.model.rig.forward @ rig.forward < -0.9 and session.status()["keys"] == [0, 10]
    assert np.abs(shape(session) - before).mean() < 0.3 * np.abs(before - rig.vertices).mean()
    session.undo()
    assert session.work.model.rig is rig and np.array_equal(shape(session), before)
