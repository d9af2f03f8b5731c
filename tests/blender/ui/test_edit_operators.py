"""The editing operators, against the core's pose."""

import json
from dataclasses import replace

import bpy
import numpy as np
import pytest
import shapes
from bl_ext.user_default.fishbone.scene.posing.pose import editing_pose, read_pose, write_pose
from known_rigs import cross_rig
from scene_rigs import assert_near, assert_shows, random_state, rigged_mesh, tree_rig, with_rib_names
from scipy.spatial import cKDTree

import fishbone_core as fishbone
from fishbone_core import Bend, Drag, Reshape, Rotate, Scale, Stretch, Translate, Twist
from fishbone_core.edits.pose import Poser
from tools import demo_scene
from tools.demo_scene import evaluated_vertices, select_only

TREE, CROSS = with_rib_names(tree_rig()), with_rib_names(cross_rig())
STAND_UP = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
ops = bpy.ops.fishbone


def primitives(random):
    """Each of the nine with random arguments: the operator, its arguments, and the core's edit."""

    def between(low, high, *shape):
        return random.uniform(low, high, shape).tolist()

    rib, branch = int(random.choice([2, 3, 6, 7, 10])), int(random.integers(5))
    for operator, kind, arguments in [
        (ops.scale, Scale, {"factor": between(1.3, 2)}),
        (ops.scale_axes, Scale, {"factor": between(1.2, 2, 3)}),
        (ops.translate, Translate, {"offset": between(0.1, 0.2, 3)}),
        (ops.rotate, Rotate, {"angle": between(0.3, 1, 3)}),
        (ops.drag, Drag, {"offset": between(0.1, 0.2, 3), "at": between(0, 1), "width": between(0.1, 0.3)}),
    ]:
        arguments["falloff"] = between(0, 3)
        yield operator, {"rib": rib, **arguments}, kind(rib, **arguments)
    template, blend = str(random.choice(["square", "triangle", "star"])), between(0.6, 1)
    arguments = {"rib": rib, "template": template.upper(), "blend": blend, "falloff": 2}
    yield ops.reshape, arguments, Reshape(rib, template, blend, falloff=2)
    for operator, kind, arguments in [
        (ops.stretch, Stretch, {"factor": between(1.2, 2), "anchor": between(0, 1)}),
        (ops.twist, Twist, {"angle": between(1, 3), "start": between(0, 0.4), "end": between(0.6, 1)}),
        (ops.bend, Bend, {"angle": between(1, 3), "direction": between(-3, 3), "anchor": 0.25, "length": 0.5}),
    ]:
        yield operator, {"branch": branch, **arguments}, kind(branch, **arguments)


def test_each_primitive_matches_the_core():
    mesh, _ = rigged_mesh(TREE)
    for operator, arguments, edit in primitives(np.random.default_rng(0)):
        assert np.abs(TREE.pose([edit]).vertices - TREE.vertices).max() > 0.01, edit
        assert operator(**arguments) == {"FINISHED"}
        assert_shows(mesh, TREE, [edit])
        ops.reset()
        assert_shows(mesh, TREE, [])


def test_random_mixtures_match_the_core():
    mesh, _ = rigged_mesh(TREE)
    for seed in range(6):
        random = np.random.default_rng(seed)
        calls = [list(primitives(random))[kind] for kind in range(9)]
        del calls[seed % 2]  # both scales set one slider
        ops.reset()
        for index in random.permutation(len(calls)):
            calls[index][0](**calls[index][1])
        assert_shows(mesh, TREE, [edit for _, _, edit in calls])


def test_operators_set_sliders_and_keep_what_is_left_out():
    mesh, _ = rigged_mesh(TREE)
    ops.bend(branch=1, angle=2, direction=1)
    ops.bend(branch=1, angle=0.5)
    ops.stretch(branch=0, factor=2)
    ops.stretch(branch=0, factor=1.5)
    ops.scale(rib=2, factor=3)
    ops.scale(rib=2, factor=2)
    ops.scale(rib=2)
    ops.reshape(rib=2, template="STAR")
    ops.reshape(rib=2, blend=0.5)
    assert_shows(mesh, TREE, [Bend(1, 0.5, direction=1), Stretch(0, 1.5), Scale(2, 2), Reshape(2, "star", 0.5)])


def test_a_click_acts_on_the_selection_and_shows():
    mesh, rig = rigged_mesh(CROSS)
    ops.select(kind="arm", handles="RIBS")
    assert set(bpy.context.selected_objects) == set(rig.ribs[9:])
    for name in ("bend", "twist", "stretch", "scale", "translate", "rotate", "drag", "reshape", "scale_axes"):
        getattr(ops, name)()
        moved = np.linalg.norm(evaluated_vertices(mesh) - CROSS.vertices, axis=1)
        assert [moved[part.vertices].max() > 0.02 for part in CROSS.parts] == [False, True, True], name
        ops.reset()
    bpy.context.object.fishbone_thickness = 1.5
    assert_shows(mesh, CROSS, [Scale(["arm.L", "arm.R"], 1.5)])


def test_reset_takes_a_handle_or_a_branch():
    mesh, rig = rigged_mesh(CROSS)
    for branch in (0, 1):
        ops.bend(branch=branch, angle=1)
        ops.scale(branch=branch, factor=2)
    select_only([rig.ribs[9]])
    ops.reset(scope="SELECTED")
    assert_shows(mesh, CROSS, [Bend(0, 1), Scale("body", 2), Bend(1, 1), Scale(range(10, 14), 2)])
    ops.reset(scope="BRANCH")
    assert_shows(mesh, CROSS, [Bend(0, 1), Scale("body", 2)])


def assert_symmetric(mesh):
    points = evaluated_vertices(mesh)
    assert np.abs(points - CROSS.vertices).max() > 0.02
    assert cKDTree(points).query(points * [-1, 1, 1])[0].max() < 1e-4


def test_the_mirror_option_and_button_give_a_symmetric_mesh():
    mesh, rig = rigged_mesh(CROSS)
    for handles in ([rig.ribs[16]], [rig.ribs[11], rig.ribs[16]]):
        select_only(handles)
        for operator, arguments, _ in primitives(np.random.default_rng(1)):
            operator(**arguments | dict.fromkeys(arguments.keys() & {"rib", "branch"}, -1), mirror=True)
            assert_symmetric(mesh)
            ops.reset()
    select_only([rig.branches[2]])
    ops.bend(angle=1, direction=1)
    ops.translate(offset=(0.1, 0.2, 0.3))
    rig.branches[2].data.splines[0].points[3].co.y += 0.5
    right = evaluated_vertices(mesh)[CROSS.parts[2].vertices]
    ops.mirror()
    assert_symmetric(mesh)
    assert_near(evaluated_vertices(mesh)[CROSS.parts[2].vertices], right)


def test_reshape_takes_the_users_curve():
    mesh, _ = rigged_mesh(CROSS)
    bpy.ops.curve.primitive_bezier_circle_add()
    curve = bpy.context.object
    curve.scale.x, curve.data.bevel_depth, curve.data.resolution_u = 2, 0.1, 64
    select_only([mesh])
    ops.reshape(branch=0, curve=curve.name, blend=0.5)
    ops.reshape(branch=0, blend=1)
    angles = np.linspace(0, 2 * np.pi, 400, endpoint=False)
    assert_shows(mesh, CROSS, [Reshape("body", np.c_[2 * np.cos(angles), np.sin(angles)])])


def test_hidden_handles_still_pose_the_mesh():
    mesh, rig = rigged_mesh(CROSS)
    ops.select(branch=1, handles="SPINE")
    ops.toggle_handles()
    assert not any(handle.visible_get() for handle in rig.ribs + rig.branches)
    ops.bend(branch=1, angle=1)
    ops.scale(rib=3, factor=2)
    assert_shows(mesh, CROSS, [Bend(1, 1), Scale(3, 2)])
    ops.toggle_handles()
    assert all(handle.visible_get() for handle in rig.ribs + rig.branches)
    ops.toggle_handles()
    ops.select(branch=1, handles="RIBS")
    assert set(bpy.context.selected_objects) == set(rig.ribs[9:14])


def test_an_edit_is_one_undo_step():
    rigged_mesh(CROSS)
    bpy.ops.ed.undo_push()
    ops.reshape("EXEC_DEFAULT", True, branch=0)
    bpy.ops.ed.undo()
    assert_shows(bpy.data.objects["Creature"], CROSS, [])
    bpy.ops.ed.redo()
    assert_shows(bpy.data.objects["Creature"], CROSS, [Reshape("body", "square")])


def test_an_edit_outlasts_keys_that_are_yet_to_be_played():
    mesh, rig = rigged_mesh(TREE)
    ops.bend(branch=1, angle=0.3)
    ops.twist(branch=1, angle=0.3)
    ops.key_pose()
    ops.twist(branch=1, angle=2)
    rig.branches[1].update_tag(refresh={"TIME"})  # as the redo panel's undo leaves it; bpy.ops would play them first
    with editing_pose(rig) as (_, state):
        state.spine.bend[1] = 1.5
    assert_shows(mesh, TREE, [Twist(1, 2), Bend(1, 1.5)])


def test_bad_input_is_one_line_and_changes_nothing(tmp_path):
    mesh, _ = rigged_mesh(TREE)
    ops.bend(branch=0, angle=1)
    foreign = tmp_path / "foreign.json"
    foreign.write_text(json.dumps([{"edit": "Twist", "branch": 0, "angle": 9}, {"edit": "Bend", "branch": "wing"}]))
    for call, message in [
        (lambda: ops.bend(branch=99, angle=1), "no branch 99"),
        (lambda: ops.scale(rib=-2), "no rib -2"),
        (ops.scale, "select ribs"),
        (ops.mirror, "another side"),
        (lambda: ops.reshape(rib=4), "Open ribs"),
        (lambda: ops.reshape(rib=2, template="CURVE"), "no such curve"),
        (lambda: ops.load_pose(filepath=str(foreign)), "no branch 'wing'"),
        (lambda: ops.load_pose(filepath=str(tmp_path / "absent.json")), "check the path"),
        (ops.save_pose, "No file"),
    ]:
        with pytest.raises(RuntimeError, match=message) as error:
            call()
        assert "Traceback" not in str(error.value)
    assert_shows(mesh, TREE, [Bend(0, 1)])


def test_a_saved_pose_loads_into_the_core_and_back(tmp_path):
    (mesh, rig), path = rigged_mesh(TREE), str(tmp_path / "pose.json")
    write_pose(rig, random_state(TREE))
    posed = Poser(TREE).pose(read_pose(rig)).vertices
    ops.save_pose(filepath=path)
    assert_near(TREE.pose(fishbone.load_edits(path, up="z")).vertices, posed)
    write_pose(rig, random_state(TREE, seed=1))
    ops.load_pose(filepath=path)
    assert_near(evaluated_vertices(mesh), posed)


def stood_up(rig):
    """A y-up rig as it stands in Blender."""
    ribs = tuple(replace(rib, points=rib.points @ STAND_UP.T, axes=STAND_UP @ rib.axes) for rib in rig.ribs)
    branches = tuple(replace(branch, toward=STAND_UP @ branch.toward) for branch in rig.spine.branches)
    spine = replace(rig.spine, points=rig.spine.points @ STAND_UP.T, branches=branches)
    return replace(rig, vertices=rig.vertices @ STAND_UP.T, ribs=ribs, spine=spine, settings=fishbone.Settings(up="z"))


def test_poses_pass_between_blender_and_a_y_up_core(tmp_path):
    vertices, faces = shapes.biped()
    core, path = fishbone.extract(vertices, faces, fishbone.Settings(up="y")), str(tmp_path / "pose.json")
    edits = [Bend("arm.L", 1, direction=0.5), Twist("body", 0.5), Translate("leg.R", (0.02, 0.03, 0.05))]
    edits += [Reshape("body", "triangle"), Drag("leg.L", (0, 0, 0.05), at=0.3), Scale("arm.R", (2, 1, 1))]
    fishbone.save_edits(edits, path, up="y")
    mesh = demo_scene.add_mesh("Biped", vertices, faces)
    ops.rig()
    ops.load_pose(filepath=path)
    # Rigged apart from the core's, this rig has nodes up to 6e-4 of the size away from that one's.
    assert_near(evaluated_vertices(mesh) @ STAND_UP, core.pose(edits).vertices, share=2e-3)

    mesh, _ = rigged_mesh(stood_up(core))
    ops.load_pose(filepath=path)
    assert_near(evaluated_vertices(mesh) @ STAND_UP, core.pose(edits).vertices)
    ops.translate(branch=1, offset=(0.05, 0.02, -0.03))
    ops.save_pose(filepath=path)
    assert_near(evaluated_vertices(mesh) @ STAND_UP, core.pose(fishbone.load_edits(path, up="y")).vertices)
