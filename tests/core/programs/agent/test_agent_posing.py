import json
import struct
from dataclasses import replace

import numpy as np
import pytest
import trimesh

from fishbone_core import Settings, load_edits, load_rig
from fishbone_core.io.meshes import read_mesh
from fishbone_core.programs.agent.guides import GROUND
from fishbone_core.programs.agent.tools import call

FORWARD, UP, LEFT = np.array([[1.0, 0, 0], [0, 1, 0], [0, 0, -1]])


def use(session, tool, **arguments):
    return call(session, tool, arguments)


def deform(session, branch, mode, **params):
    session.subject.branches, session.subject.ribs = session.subject.find_selection([branch])
    return use(session, "deform", mode=mode, params=params)


def nodes(session, branch):
    subject = session.subject
    return subject.points[list(subject.rig.spine.branches[subject.find_branches([branch])[0]].own_nodes)]


def joint(session, name):
    return next(each for each in session.subject.rig.joints if each.name == name)


def heading(session, name):
    bone = np.diff(session.subject.points[[joint(session, name).node, joint(session, name).end]], axis=0)[0]
    return bone / np.linalg.norm(bone)


def edges(points):
    return np.linalg.norm(np.diff(points, axis=0), axis=1)


def pixel_of(session, point):
    return session.subject.panels[0].camera.project(point)[:2].tolist()


def test_stretch_acts_between_the_selected_ribs(session):
    subject, before = session.subject, edges(nodes(session, "tail"))
    ribs = subject.find_ribs(["tail"])[1:4]
    use(session, "select_ribs", ribs=ribs)
    reply = use(session, "deform", mode="stretch", params={"factor": 2})
    first, last = subject.rib_nodes[[ribs[0], ribs[-1]]] - subject.chains.first[subject.branches[0]]
    expected = np.where((np.arange(len(before)) >= first) & (np.arange(len(before)) < last), 2, 1)
    assert edges(nodes(session, "tail")) / before == pytest.approx(expected)
    assert "length of tail went from" in reply.text


def test_the_neck_and_the_skull_have_names(session):
    before, base = edges(nodes(session, "head")), joint(session, "head").node - joint(session, "neck").node
    deform(session, "neck", "stretch", factor=2)
    deform(session, "skull", "grow", factor=1.5)
    assert edges(nodes(session, "head")) / before == pytest.approx([2] * base + [1.5] * (len(before) - base))


def test_limbs_follow_moved_ribs(session):
    subject = session.subject
    deform(session, "body", "translate", direction="left", distance=0.1)
    moves = subject.pose.vertices - subject.rest.vertices
    assert moves == pytest.approx(np.broadcast_to(0.1 * subject.bearings.size * LEFT, moves.shape), abs=1e-3)
    subject.set_steps([])
    feet = nodes(session, "front_leg.L")
    deform(session, "body", "scale", factor=1.5)
    assert nodes(session, "front_leg.L") == pytest.approx(feet)


def test_directions_are_those_of_the_pose(session):
    subject = session.subject
    use(session, "turn", joint="hips", direction="left")
    assert heading(session, "hips") == pytest.approx(LEFT, abs=1e-6)
    deform(session, "front_leg.L", "grow", factor=1.3)
    before = subject.pose
    deform(session, "front_leg.L", "translate", direction="forward", distance=0.1)
    shift = subject.pose.ribs[subject.ribs[-1]].centre - before.ribs[subject.ribs[-1]].centre
    assert shift == pytest.approx(0.1 * subject.bearings.size * FORWARD, abs=1e-6)
    foot = nodes(session, "hind_leg.R")[-1]
    deform(session, "hind_leg.R", "bend", angle=10, direction="forward")
    step = nodes(session, "hind_leg.R")[-1] - foot
    assert step @ FORWARD > 0.9 * np.linalg.norm(step)


def test_a_knee_that_is_pointed_sideways_folds_in_its_own_plane(session):
    use(session, "turn", joint="shin.L", direction="left")
    assert heading(session, "shin.L") == pytest.approx(LEFT, abs=0.02)
    knee = joint(session, "shin.L")
    turn = session.subject.state.joints.turns[session.subject.rig.joints.index(knee)]
    assert abs(turn @ knee.axis) > 0.95 * np.linalg.norm(turn)


def test_a_turn_about_a_pixel_keeps_distances_from_it(session):
    use(session, "screenshot", view="left")
    before = nodes(session, "tail")
    pivot = before[0] + 0.2 * UP
    use(session, "turn", joint="tail", direction=[0, 1, 0], angle=40, pivot=pixel_of(session, pivot))
    after = nodes(session, "tail")
    assert np.linalg.norm(after - pivot, axis=1) == pytest.approx(np.linalg.norm(before - pivot, axis=1), abs=1e-3)
    assert after[-1] @ UP > before[-1] @ UP + 0.1


def test_reach_and_move_go_by_the_ground(session):
    subject, size = session.subject, session.subject.bearings.size
    ground, foot, hips = (subject.rest.vertices @ UP).min(), nodes(session, "hind_leg.L")[-1], subject.points[0]
    use(session, "move", direction="down", distance=0.03, hold="*leg*")
    assert nodes(session, "hind_leg.L")[-1] == pytest.approx(foot, abs=2e-3)
    assert subject.points[0] == pytest.approx(hips - 0.03 * size * UP)
    reply = use(session, "reach", branch="hind_leg.L", height=0.05)
    assert nodes(session, "hind_leg.L")[-1] == pytest.approx([foot[0], ground + 0.05 * size, foot[2]], abs=2e-3)
    assert ", 0.05, " in reply.text and "falls short" in use(session, "reach", branch="tail", height=3).text
    subject.set_steps([])
    assert "0.20 above the ground" in use(session, "move", direction="up", distance=0.2).text
    use(session, "move")
    assert subject.pose.vertices == pytest.approx(subject.rest.vertices, abs=1e-6)


def test_the_ground_line_runs_under_the_feet(session):
    session.subject.view = "left"
    picture = np.asarray(use(session, "done", message="Bare, since labels cover the line.").picture)
    vertices = session.subject.rest.vertices
    rows = np.flatnonzero((picture == GROUND).all(axis=2).mean(axis=1) > 0.9)
    assert rows.mean() == pytest.approx(pixel_of(session, vertices[(vertices @ UP).argmin()])[1], abs=1.5)


def test_a_correction_keeps_the_pose_though_joints_are_renamed(session):
    deform(session, "tail", "stretch", factor=1.5)
    use(session, "turn", joint="front_thigh.L", direction="forward")
    use(session, "move", direction="up", distance=0.1)
    first = session.subject
    use(session, "set_role", branch="front_leg.L", role="arm")
    subject = session.subject
    assert "upper_arm.L" in [each.name for each in subject.rig.joints]
    slips = np.linalg.norm(subject.pose.vertices - first.pose.vertices, axis=1)
    assert slips.max() < 0.04 * subject.bearings.size
    use(session, "export", path="pose.json")
    replayed = load_rig(session.folder / "pose.fishbone").pose(load_edits(session.folder / "pose.json"))
    assert replayed.vertices == pytest.approx(subject.pose.vertices, abs=1e-5)
    use(session, "undo")
    assert session.subject is first and len(first.steps) == 3


def test_a_limb_is_added_and_a_part_rides_where_the_picture_is_pointed_at(session, animal):
    rod = trimesh.creation.capsule(1.2, 0.04, count=[8, 8]).subdivide()
    top = animal.vertices[(animal.vertices @ UP - 3 * np.abs(animal.vertices @ FORWARD)).argmax()]
    rod.vertices = rod.vertices[:, [1, 2, 0]] + top + 0.55 * UP
    trimesh.util.concatenate([trimesh.Trimesh(animal.vertices, animal.faces), rod]).export(session.folder / "a.ply")
    session.settings, tip = Settings(detail=0.5), rod.vertices[(rod.vertices @ UP).argmax()]
    use(session, "open", path="a.ply")
    use(session, "add_limb", pixel=pixel_of(session, tip), role="fin", mirror=False)
    assert nodes(session, "fin*")[-1] == pytest.approx(tip, abs=0.2)
    use(session, "undo")
    use(session, "ride_along", pixel=pixel_of(session, tip))
    assert (session.subject.points @ UP).max() < tip @ UP - 0.4


def test_a_cycle_plays_on_the_edited_shape(session, animal):
    trimesh.Trimesh(animal.vertices, animal.faces, process=False).export(session.folder / "a.ply")
    subject = session.subject
    subject.source = read_mesh(session.folder / "a.ply")
    deform(session, "tail", "stretch", factor=2)
    strip = np.asarray(use(session, "cycle", name="walk", stride=1.2).picture)
    assert (strip[:300, :320] != strip[:300, 320:640]).any() and len(subject.steps) == 1
    use(session, "export", path="walk.glb", cycles=["walk", "idle"])
    data = (session.folder / "walk.glb").read_bytes()
    document = json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])
    assert [clip["name"] for clip in document["animations"]] == ["walk", "idle"]
    written = read_mesh(session.folder / "walk.glb").vertices
    assert np.ptp(written, axis=0) == pytest.approx(np.ptp(subject.pose.vertices, axis=0), abs=1e-4)


def test_only_flip_front_turns_the_model_round(session):
    use(session, "flip_front")
    flipped = session.subject
    assert flipped.bearings.axes[0] == pytest.approx(-FORWARD, abs=0.02)
    # As if the front had been guessed, and the next guess fell the other way.
    flipped.rig = replace(flipped.rig, settings=Settings())
    use(session, "set_role", branch="hind_leg.L", role="leg")
    assert session.subject.bearings.axes[0] == pytest.approx(-FORWARD, abs=0.02)
