"""Simulation in Blender: it equals the core's, and a frame's shape does not depend on how it was reached."""

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.scene.motion import cache
from bl_ext.user_default.fishbone.scene.motion.pokes import point_hit
from bl_ext.user_default.fishbone.scene.motion.settings import pin_places
from bl_ext.user_default.fishbone.scene.rigging.replace import replace_rig
from bl_ext.user_default.fishbone.ui import motion_handlers
from mathutils import Vector
from panel_check import draw_tab
from scene_rigs import assert_near, key, rigged_mesh
from simulated_rigs import RIG, added, afresh, gap, moving, shape

from fishbone_core import Bend, Dynamics
from fishbone_core.dynamics.settings import DIALS
from tools.demo_scene import evaluated_vertices, select_only

ops = bpy.ops.fishbone


def add_empty():
    empty = bpy.data.objects.new("Empty", None)
    bpy.context.scene.collection.objects.link(empty)
    return empty


def nodes(rig):
    solver = rig.armature.evaluated_get(bpy.context.evaluated_depsgraph_get())
    return np.array([solver.matrix_world @ solver.pose.bones[name].head for name in rig.bone_names])


def sidebar():
    return draw_tab("MOTION")


@pytest.mark.parametrize("loop", [False, True])
def test_blender_equals_the_core(loop):
    mesh, rig = moving()
    settings, parent = mesh.fishbone_motion, add_empty()
    mesh.parent, settings.start, settings.end, settings.loop = parent, 0, 11, loop
    key(parent, "rotation_euler", {0: (0, 0, 0), 9: (0.3, 0, 1)})
    key(mesh, "location", {2: (0, 0, 0), 8: (1, 0, 0.5)})
    key(rig.branches[1], '["bend"]', {0: 0.0, 10: 1.0})
    key(settings, "droop", {0: 0, 10: 0.5})
    ops.override(branch=0, dial="STIFFNESS", value=0.75)
    seen = {}
    for frame in reversed(range(12)):
        seen[frame] = shape(mesh, frame), np.array(mesh.matrix_world), rig.branches[1]["bend"], settings.droop
    dials = {"wind_direction": (1, 0, 0), "branches": {0: {"stiffness": 0.75}}}
    poses = RIG.simulate(
        lambda frame: Dynamics.preset("breeze", RIG, droop=seen[frame][3], **dials),
        12,
        edits=lambda frame: [Bend(1, seen[frame][2])],
        motion=lambda frame: seen[frame][1],
        preroll=1,
        loop=loop,
    )
    for frame, pose in enumerate(poses):
        shown, matrix, *_ = seen[frame]
        assert_near(shown, pose.vertices @ matrix[:3, :3].T + matrix[:3, 3])
    if loop:
        mesh.animation_data_clear(), parent.animation_data_clear(), rig.branches[1].animation_data_clear()
        assert_near(shape(mesh, 12), shape(mesh, 0))


def test_one_click_moves_the_mesh_and_off_stills_it():
    for preset in ("WIND", "DROOP"):
        mesh, _ = moving(preset)
        assert gap(shape(mesh, 1), shape(mesh, 12)) > 0.1
        ops.preset(name="OFF")
        assert_near(shape(mesh, 6), RIG.vertices)


def test_a_frame_is_the_same_however_it_is_reached():
    mesh, _ = moving("DROOP")
    shapes = []
    for frames in (range(1, 20), range(1, 20, 3), [19], range(25, 18, -1), [2, 1, 30, -5, 19]):
        afresh(mesh, 1)
        shapes.append([shape(mesh, frame) for frame in frames][-1])
    assert all(np.array_equal(each, shapes[0]) for each in shapes)
    early, late = shape(mesh, 7), shape(mesh, 8)
    assert gap(shape(mesh, 7, 0.5), (early + late) / 2) < 0.05 * gap(early, late)
    half_a_second = shape(mesh, 13)
    bpy.context.scene.render.fps = 60
    assert gap(shape(mesh, 31), half_a_second) < 0.01 * gap(half_a_second, RIG.vertices)


def test_every_change_reaches_the_cache():
    mesh, rig = moving()
    scene, settings, limb = bpy.context.scene, mesh.fishbone_motion, rig.branches[1]
    settings.droop, settings.preroll = 0.2, 0
    key(mesh, "location", {1: (0, 0, 0), 6: (1, 0, 0)})
    curve = mesh.animation_data.action.fcurve_ensure_for_datablock(mesh, "location", index=0)
    wind = added(bpy.ops.object.effector_add, mesh, type="WIND")
    changes = [
        (settings, "stiffness", 0.1),
        (settings, "bend_damping", 5),
        (settings, "preroll", 0.1),
        (settings, "start", 2),
        (scene.render, "fps", 30),
        (scene, "gravity", (9, 0, 0)),
        (scene, "use_gravity", False),
        (curve.keyframe_points[1], "co", (5, 2)),
        (curve.keyframe_points[0], "interpolation", "BOUNCE"),
        (curve, "mute", True),
        (limb.data.splines[0].points[3], "co", (1, 1, 1, 1)),
        (wind.field, "strength", 4),
        (wind, "rotation_euler", (1, 0, 0)),
        (settings, "solver", "PAPER"),
    ]
    for owner, name, value in changes:
        before = shape(mesh, 8)
        setattr(owner, name, value)
        after = shape(mesh, 8)
        assert gap(after, before) > 1e-3, name
        assert np.array_equal(after, afresh(mesh, 8)), name
    settings.wind = 2
    while motion_handlers.catch_up() is not None:
        pass
    assert gap(evaluated_vertices(mesh), after) > 1e-3


def test_cached_frames_are_not_simulated_again(monkeypatch):
    mesh, rig = moving()
    key(mesh.fishbone_motion, "wind", {1: 0, 9: 1})
    key(rig.branches[0].data.splines[0].points[4], "tilt", {1: 0, 9: 1})
    last = shape(mesh, 12)
    cache.forget_runs()
    monkeypatch.delattr(cache, "_Run")
    cache.fill_cache(bpy.context.scene, rig)
    for frame in (3, 7, 12):
        bpy.context.scene.frame_set(frame)
        cache.fill_cache(bpy.context.scene, rig)
    assert np.array_equal(evaluated_vertices(mesh), last)


def test_nothing_drifts_or_explodes():
    mesh, _ = moving("TAIL")
    settings = mesh.fishbone_motion
    assert_near(shape(mesh, 1000), RIG.vertices)
    settings.wind = settings.droop = 0.5
    for dial, most in DIALS.items():
        for value in (most, 0):
            setattr(settings, dial, value)
            assert gap(shape(mesh, 24), RIG.vertices) < 8
            assert_near(shape(mesh, 1), RIG.vertices)


def test_pins_hold_their_nodes():
    mesh, rig = moving("DROOP")
    select_only([rig.ribs[8]])
    ops.pin()
    tip = rig.branches[0]
    select_only([tip])
    bpy.ops.object.mode_set(mode="EDIT")
    for index, point in enumerate(tip.data.splines[0].points):
        point.select = index == 4
    ops.pin()
    bpy.ops.object.mode_set(mode="OBJECT")
    pinned = [4, RIG.ribs[8].node]
    shape(mesh, 12)
    assert gap(nodes(rig)[pinned], RIG.spine.points[pinned]) < 1e-4
    ops.pin(action="CLEAR")
    assert gap(nodes(rig)[pinned], RIG.spine.points[pinned]) > 0.05


def test_fields_blow_without_the_wind_dial():
    mesh, _ = moving("TAIL")
    wind = added(bpy.ops.object.effector_add, mesh, type="WIND", rotation=(-np.pi / 2, 0, 0))
    lean = (shape(mesh, 24) - RIG.vertices).mean(axis=0)
    assert lean[1] > 0.7 * np.linalg.norm(lean) > 0.01
    wind.field.type = "TURBULENCE"
    assert gap(shape(mesh, 24), shape(mesh, 12)) > 0.01
    mesh.fishbone_motion.fields = 0
    assert_near(shape(mesh, 24), RIG.vertices)


def test_colliders_are_fitted_and_hold_the_spine_up():
    mesh, rig = moving("DROOP")
    mesh.fishbone_motion.droop, level = 2, RIG.spine.points[:, 2].min() - 0.2
    shape(mesh, 24)
    assert nodes(rig)[:, 2].min() < level
    floor = added(bpy.ops.mesh.primitive_plane_add, mesh, location=(0, 0, level), rotation=(np.pi, 0, 0))
    ops.add_collider()
    assert nodes(rig)[:, 2].min() == pytest.approx(level + 0.13, abs=0.03)
    added(bpy.ops.mesh.primitive_uv_sphere_add, mesh, location=(20, 0, 0))
    ops.add_collider()
    ops.add_collider(object=added(bpy.ops.mesh.primitive_cylinder_add, mesh, depth=6, location=(0, 20, 0)).name)
    assert [each.shape for each in mesh.fishbone_motion.colliders] == ["PLANE", "SPHERE", "CAPSULE"]
    select_only([floor])
    bpy.ops.object.delete()
    select_only([mesh])
    assert sidebar()
    shape(mesh, 24)
    assert nodes(rig)[:, 2].min() < level
    with pytest.raises(RuntimeError, match="No other object"):
        ops.add_collider()


def test_a_poke_replays_until_it_is_cleared():
    mesh, rig = rigged_mesh(RIG)
    shape(mesh, 4)
    origin, down = Vector(RIG.spine.points[8]) + Vector((0, 0, 0.5)), Vector((0, 0, -1))
    assert point_hit(bpy.context, rig, origin + Vector((50, 0, 0)), down) is None
    ops.poke(point=point_hit(bpy.context, rig, origin, down), direction=down)
    assert_near(shape(mesh, 4), RIG.vertices)
    poked = shape(mesh, 6)
    assert nodes(rig)[8, 2] < RIG.spine.points[8, 2] - 0.05
    assert np.array_equal(afresh(mesh, 6), poked)
    assert "fishbone.clear_pokes" in sidebar().operators
    with pytest.raises(RuntimeError, match="no direction"):
        ops.poke(point=origin, direction=(0, 0, 0))
    ops.clear_pokes()
    assert_near(evaluated_vertices(mesh), RIG.vertices)


@pytest.mark.parametrize("cause", ["constraint", "driver", "NLA"])
def test_update_simulation_follows_what_curves_do_not_tell(cause):
    mesh, _ = moving("TAIL")
    leader = add_empty()
    for obj in (mesh, leader):
        key(obj, "location", {1: (0, 0, 0), 6: (1, 0, 0)})
    wanted, animation = shape(mesh, 8), mesh.animation_data
    assert sidebar().operators.count("fishbone.update_simulation") == 1  # folded away, under the solver's settings
    action, animation.action = animation.action, None
    if cause == "constraint":
        mesh.constraints.new("COPY_LOCATION").target = leader
    elif cause == "driver":
        driver = mesh.driver_add("location", 0).driver
        driver.type, target = "SUM", driver.variables.new().targets[0]
        target.id, target.data_path = leader, "location.x"
    else:
        animation.nla_tracks.new().strips.new("Walk", 1, action)
    assert gap(shape(mesh, 8), wanted) > 0.05
    assert cause in sidebar().text and sidebar().operators.count("fishbone.update_simulation") == 2
    ops.update_simulation()
    assert bpy.context.scene.frame_current == 8
    shape(mesh, 2)
    assert_near(shape(mesh, 8), wanted)


def test_a_flattened_object_is_reported():
    mesh, rig = moving()
    mesh.scale.z = 0
    shape(mesh, 3)
    assert "scaled to nothing" in sidebar().text
    mesh.scale.z = 1
    shape(mesh, 3)
    assert not cache.motion_problem(rig)


def test_settings_outlast_a_new_rig_undo_and_duplication_and_go_with_the_rig():
    mesh, rig = moving()
    key(mesh.fishbone_motion, "wind", {1: 0.2, 9: 1})
    select_only([rig.ribs[8]])
    ops.pin(), ops.override(dial="DROOP", value=1)
    assert sidebar()
    wanted, pins = shape(mesh, 8), pin_places(rig)
    rig = replace_rig(bpy.context, rig, RIG)
    assert_near(shape(mesh, 8), wanted)
    assert pin_places(rig) == pins

    select_only([mesh])
    bpy.ops.ed.undo_push()
    ops.preset(name="DROOP")
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    mesh = bpy.data.objects["Creature"]
    assert_near(shape(mesh, 8), wanted)

    bpy.ops.object.duplicate()
    copy = bpy.context.object
    ops.separate()
    assert_near(shape(copy, 8), wanted, 1e-3)
    copy.fishbone_motion.stiffness = 1
    assert gap(shape(copy, 8), wanted) > 0.05
    assert_near(shape(mesh, 8), wanted)
    for obj in (copy, mesh):
        select_only([obj])
        ops.remove()
        assert not obj.is_property_set("fishbone_motion")
    assert [len(getattr(bpy.data, kind)) for kind in ("objects", "meshes", "node_groups", "actions")] == [2, 2, 0, 0]


def test_a_bake_and_another_frame_rate_give_the_played_shape():
    mesh, _ = moving("DROOP", end=13)
    played = [shape(mesh, frame) for frame in range(1, 14)]
    bpy.context.scene.render.fps = 60
    assert gap(shape(mesh, 31), played[12]) < 0.02 * gap(played[0], played[12])
    bpy.context.scene.render.fps = 24
    ops.bake(frame_start=1, frame_end=13)
    assert_near(shape(mesh, 13), played[12])
