"""A bake equals the preview however the scene's time is set, and repeats just where the preview does."""

import bpy
import pytest
from bl_ext.user_default.fishbone.scene.data.animation import keyed_curves
from bl_ext.user_default.fishbone.scene.rigging.build import build_rig
from file_states import RIG
from moving_rigs import distance, file_state, moving, shapes, with_morph
from scene_rigs import add_mesh, key

from tools.demo_scene import evaluated_vertices, select_only

MODES = [{"mode": "SHAPE_KEYS"}, {"mode": "COMPACT", "max_keys": 30}, {"mode": "ARMATURE"}]
ops = bpy.ops.fishbone


def in_range(first, last, **render):
    scene = bpy.context.scene
    scene.use_preview_range = first < 0
    stem = "frame_preview" if first < 0 else "frame"
    scene.frame_end = 10
    for name, frame in (("start", first), ("end", last), ("start", first)):
        setattr(scene, f"{stem}_{name}", frame)
    for name, value in render.items():
        setattr(scene.render, name, value)
    return range(first, last + 1)


def assert_bakes_equal(obj, frames, modes=MODES):
    """Gives the period that the bake notes."""
    preview, before = shapes([obj], frames), file_state()
    assert distance(preview[1:], preview[:-1]) > 2e-3
    for options in modes:
        ops.bake(**options)
        assert distance(shapes([obj], frames), preview) < (1.1e-3 if options["mode"] == "COMPACT" else 1e-4)
    period = obj.data["fishbone_bake"]["loop"]
    ops.clear_bake()
    assert file_state() == before
    return period


def cyclic(blender_rig, period):
    key(handle := blender_rig.branches[0], '["bend"]', {1: 0.0, 1 + period / 2: 1.0, 1 + period: 0.0})
    for curve in keyed_curves(handle):
        curve.modifiers.new("CYCLES")


def still(obj=None):
    blender_rig = build_rig(bpy.context, [obj := obj or add_mesh(RIG.vertices, RIG.faces)], RIG)
    select_only([obj])
    return obj, blender_rig


@pytest.mark.parametrize(
    ("first", "render", "mode"),
    [
        (-5, {"fps": 30, "fps_base": 1.001}, MODES[0]),
        (301, {"frame_map_new": 230}, MODES[2]),
        (2, {"frame_map_old": 170}, MODES[1]),
    ],
)
def test_any_range_rate_and_stretching_moves_and_bakes_as_previewed(first, render, mode):
    frames = in_range(first, first + 5, **render)
    bpy.context.scene.frame_step = 3
    obj = moving(with_morph(add_mesh(RIG.vertices, RIG.faces))).meshes[0]
    ops.preset(name="WIND")
    obj.fishbone_motion.preroll = 0.1
    bpy.context.scene.frame_set(first + 1, subframe=0.4)
    ops.bake(frame_start=first, frame_end=first)
    assert bpy.context.scene.frame_float == pytest.approx(first + 1.4, abs=1e-4)
    ops.clear_bake()
    bpy.context.scene.frame_set(first)
    assert not assert_bakes_equal(obj, frames, [mode])
    assert distance(*(shapes([obj], [frame]) for frame in frames[:2])) > 1e-4


def test_a_stepped_simulation_visits_the_stretched_times():
    obj, _ = still()
    frames = in_range(1, 6)
    obj.driver_add("location", 0).driver.expression = "frame * frame / 20"
    ops.preset(name="JIGGLE")
    ops.update_simulation()
    plain = shapes([obj], frames)
    in_range(1, 12, frame_map_new=200)
    ops.update_simulation()
    assert distance(shapes([obj], range(2, 13, 2)), plain) < 1e-5


@pytest.mark.parametrize("has_own_action", [False, True])
def test_a_looped_simulation_with_cyclic_keys_repeats_before_and_after(has_own_action):
    obj = add_mesh(RIG.vertices, RIG.faces)
    if has_own_action:  # so the baked keys go into a strip
        obj.shape_key_add()
        key(obj.shape_key_add(), "value", {1: 0.5})
    obj, blender_rig = still(obj)
    in_range(3, 8)
    ops.preset(name="WIND")
    obj.fishbone_motion.loop, obj.fishbone_motion.preroll = True, 0
    cyclic(blender_rig, 3)
    in_range(2, 10)
    assert assert_bakes_equal(obj, [-601, -3, 0, 1, 2, 5, 7, 8, 10, 11, 12, 9002], MODES[has_own_action::2]) == 6
    live = [shapes([obj], [frame]) for frame in (7, 8)]
    ops.bake()
    assert len(obj.data.shape_keys.key_blocks) == 7 + has_own_action
    bpy.context.scene.frame_set(7, subframe=0.5)
    assert distance(evaluated_vertices(obj)[None], sum(live) / 2) < 1e-4


def test_a_loop_that_stretching_ends_between_frames_is_exact_on_each():
    obj, blender_rig = still()
    in_range(1, 12, frame_map_new=130)
    cyclic(blender_rig, 4)
    assert assert_bakes_equal(obj, range(1, 13), MODES[:1]) == pytest.approx(5.2)


def test_a_loop_with_keys_that_play_once_is_no_loop():
    obj, blender_rig = still()
    frames = in_range(1, 12)
    cyclic(blender_rig, 12)
    key(blender_rig.ribs[2], "scale", {4: (1, 1, 1), 5: (2, 2, 2), 6: (1, 1, 1)})
    assert not assert_bakes_equal(obj, frames, MODES[:1])
    last = shapes([obj], [12])
    ops.bake()
    assert distance(shapes([obj], [17]), last) < 1e-4
