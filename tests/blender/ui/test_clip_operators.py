import bpy
import numpy as np
import pytest
from jointed_rigs import armature_of, figure, place
from scene_rigs import rigged_mesh
from walking_rigs import add_curve, quadruped, shapes

from tools.demo_scene import select_only

fishbone = bpy.ops.fishbone


def action_of(obj):
    return obj.animation_data.action


def curves_of(action):
    return [curve for bag in action.layers[0].strips[0].channelbags for curve in bag.fcurves]


def gap(got, wanted):
    """The largest, over the size."""
    return np.linalg.norm(got - wanted, axis=-1).max() / np.linalg.norm(np.ptp(wanted.reshape(-1, 3), axis=0))


@pytest.mark.parametrize(
    ("make", "name", "frames", "foot"), [(quadruped, "walk", 24, "front_foot.L"), (figure, "run", 16, "foot.L")]
)
def test_a_cycle_follows_the_core_between_its_keys_and_closes(make, name, frames, foot):
    mesh, _ = rigged_mesh(rig := make())
    fishbone.cycle(name=name.upper())
    action, count = action_of(mesh), 48
    clip, poses = rig.cycle(name, count), np.arange(0, count, 5)
    shown = shapes(mesh, 1 + poses * frames / count)
    wanted = np.array([rig.pose(clip[pose]).vertices for pose in poses])
    feet = wanted[..., 2] < rig.vertices[:, 2].min() + 0.01
    assert np.linalg.norm(shown - wanted, axis=-1)[feet].max() < 0.004  # legs are about 0.8 long
    assert gap(shown, wanted) < 0.01  # a knee that is nearly straight moves far more than its foot
    assert gap(shapes(mesh, [1 + 3 * frames]), shown[:1]) < 1e-5
    assert action["fishbone_speed"] == pytest.approx(np.linalg.norm(clip.velocity) * count / frames * 24)
    assert np.mean([len(curve.keyframe_points) for curve in curves_of(action)]) < frames / 2
    for frame in (4, 11):
        bpy.context.scene.frame_set(frame)
        assert place(armature_of(mesh), foot) == pytest.approx(
            place(armature_of(mesh), foot.replace(".", "_ik.")), abs=2e-3
        )


def test_cycles_keep_earlier_actions_and_the_shape():
    mesh, blender_rig = rigged_mesh(figure())
    fishbone.scale(branch=0, factor=1.3)
    scales = np.array([rib.scale for rib in blender_rig.ribs])
    mesh.keyframe_insert("location", frame=1)
    action_of(mesh).name = "Mine"
    with pytest.raises(RuntimeError, match="needs two wings"):
        fishbone.cycle(name="FLY")
    assert not armature_of(mesh)
    fishbone.cycle(name="IDLE", speed=3)
    bpy.context.scene.frame_set(13)
    assert (np.array([rib.scale for rib in blender_rig.ribs]) / scales).max() == pytest.approx(1.04, abs=0.01)
    fishbone.cycle(name="WALK", stride=0.2)
    fishbone.cycle(name="WALK", speed=2)
    assert np.array([rib.scale for rib in blender_rig.ribs]) == pytest.approx(scales)
    assert {action.name for action in bpy.data.actions if action.use_fake_user} == {"Mine", "Idle", "Walk"}
    assert tuple(action_of(mesh).frame_range) == (1, 13)
    next(curve for curve in curves_of(action_of(mesh)) if "hips" in curve.data_path).keyframe_points[1].co.y += 0.1
    fishbone.cycle(name="WALK")
    assert action_of(mesh).name == "Walk.001"


def test_the_simulation_rides_on_a_cycle_and_both_bake():
    mesh, _ = rigged_mesh(quadruped())
    bpy.context.scene.frame_end = 10
    fishbone.cycle(name="RUN")
    plain = shapes(mesh, [6, 10])
    fishbone.preset(name="TAIL")
    moving = shapes(mesh, [6, 10])
    assert 0.002 < gap(moving, plain) < 0.3
    fishbone.bake()
    assert gap(shapes(mesh, [6, 10]), moving) < 1e-4


def test_a_walk_along_a_curve_ends_there_and_exports(tmp_path):
    mesh, _ = rigged_mesh(quadruped())
    mesh.location.x, bpy.context.scene.frame_end = 5, 2
    with pytest.raises(RuntimeError, match="No curve is chosen"):
        fishbone.follow_path()
    angles = np.linspace(0, np.pi / 2, 30)
    road = add_curve(np.c_[np.cos(angles), np.sin(angles), 0 * angles])
    road.location.z, road.data.bevel_depth = 2, 0.1
    fishbone.follow_path(curve="Road", speed=2)
    first, last = shapes(mesh, [1, bpy.context.scene.frame_end])
    assert first.mean(axis=0)[:2] == pytest.approx((1, 0), abs=0.2)
    assert last.mean(axis=0)[:2] == pytest.approx((0, 1), abs=0.2)
    assert (first[:, 2].min(), last[:, 2].min()) == pytest.approx((2, 2), abs=0.02)
    fishbone.export(filepath=str(tmp_path / "walk.glb"), frame_start=1, frame_end=3)
    assert (tmp_path / "walk.glb").stat().st_size


def test_another_armatures_actions_are_taken_as_the_matching_says():
    dancer, _ = rigged_mesh(figure())
    fishbone.cycle(name="WALK", speed=2)
    wanted, source = shapes(dancer, [3, 8]), armature_of(dancer)
    mesh, _ = rigged_mesh(figure())
    dancer.scale, dancer.rotation_euler.z = (0.01,) * 3, 1.0
    select_only([mesh])
    with pytest.raises(RuntimeError, match="no other armature named 'Nobody'"):
        fishbone.retarget(source="Nobody")
    fishbone.retarget(source=source.name)
    assert np.median(np.linalg.norm(shapes(mesh, [3, 8]) - wanted, axis=-1)) < 0.02
    assert gap(shapes(mesh, [3, 8]), wanted) < 0.05
    count = len(bpy.data.objects)
    fishbone.retarget(source=source.name, matching=[{"name": "arm.L", "bone": ""}])
    fishbone.retarget(source=source.name)
    bones = armature_of(mesh).pose.bones
    assert bones["upper_arm.L"].rotation_quaternion.angle == 0 < bones["upper_arm.R"].rotation_quaternion.angle
    assert len(bpy.data.objects) == count


def test_all_fitting_actions_are_taken_and_root_motion_can_be_removed():
    mesh, _ = rigged_mesh(figure())
    fishbone.add_joints()
    source = bpy.data.objects.new("Source", armature_of(mesh).data.copy())
    bpy.context.scene.collection.objects.link(source)
    bpy.context.view_layer.update()
    with pytest.raises(RuntimeError, match="plays no action"):
        fishbone.retarget(source="Source")
    for name, way in (("Aside", (1, 0, 0)), ("Ahead", (0, -1, 0))):
        source.animation_data_create().action = bpy.data.actions.new(name)
        for frame in (1, 3):
            source.pose.bones["root"].location = np.multiply(way, frame - 1)
            source.pose.bones["root"].keyframe_insert("location", frame=frame)
    for root_motion in (True, False):
        fishbone.retarget(source="Source", actions="ALL", root_motion=root_motion)
        travel = np.diff(shapes(mesh, [1, 3]).mean(axis=1), axis=0)[0]
        assert travel == pytest.approx((0, -2 * root_motion, 0), abs=0.05)
    assert sorted(bpy.data.actions.keys()) == ["Ahead", "Aside", f"{mesh.name} Ahead", f"{mesh.name} Aside"]
