"""One rig in the place of another, and weights on their way into and out of Blender."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
import scipy.sparse as sp
from bl_ext.user_default.fishbone.scene.posing import carry_pose
from bl_ext.user_default.fishbone.scene.posing.pose import read_pose, write_pose
from bl_ext.user_default.fishbone.scene.rig import skin
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.scene.rig.weights import read_groups
from bl_ext.user_default.fishbone.scene.rigging import build
from bl_ext.user_default.fishbone.scene.rigging.remove import remove_rig
from bl_ext.user_default.fishbone.scene.rigging.replace import replace_rig
from job_runs import scene_contents
from numpy.testing import assert_allclose
from scene_rigs import add_mesh, assert_near, random_state, tree_rig

from fishbone_core.edits.pose import Poser
from fishbone_core.geometry.vectors import move
from fishbone_core.model.influences import strongest
from tools.demo_scene import evaluated_vertices, select_only

RIG = tree_rig()
STATE = random_state(RIG)
# The same names, with other rest points and weights.
NUDGED = replace(
    RIG,
    spine=replace(RIG.spine, points=RIG.spine.points + np.random.default_rng(0).normal(0, 0.03, (25, 3))),
    ribs=tuple(replace(rib, points=rib.centre + 1.2 * (rib.points - rib.centre)) for rib in RIG.ribs),
    spine_weights=RIG.spine_weights[np.roll(np.arange(len(RIG.vertices)), 1)],
)


@pytest.fixture
def old():
    blender_rig = build.build_rig(bpy.context, [add_mesh(RIG.vertices, RIG.faces)], RIG)
    write_pose(blender_rig, STATE)
    return blender_rig


def test_the_pose_names_and_selection_pass_to_the_new_rig_of_a_moved_mesh(old):
    obj = old.meshes[0]
    obj.location, obj.rotation_euler, obj.scale = (1, 2, 3), (1, 0, 2), (2, -1, 3)
    bpy.ops.object.empty_add()
    hat = bpy.context.object
    hat.parent, old.ribs[3].name = old.ribs[3], "Neck"
    select_only([old.ribs[3]])
    before = scene_contents()
    new = replace_rig(bpy.context, old, NUDGED)
    assert_near(evaluated_vertices(obj), move(np.array(obj.matrix_world), Poser(NUDGED).pose(STATE).vertices))
    assert scene_contents() == before
    assert bpy.context.selected_objects == [new.ribs[3]] == [bpy.context.active_object] == [hat.parent]
    remove_rig(new)
    assert (set(bpy.data.objects), len(obj.vertex_groups), len(obj.modifiers)) == ({obj, hat}, 0, 0)


def test_keys_strips_and_drivers_play_on(old):
    branch, rib = old.branches[1], old.ribs[2]
    for frame in (1, 9):
        write_pose(old, random_state(RIG, frame))
        branch.keyframe_insert('["bend"]', frame=frame)
        branch.data.keyframe_insert("splines[0].points[2].co", frame=frame)
        rib.keyframe_insert("scale", frame=frame)
        rib.keyframe_insert('["template"]', frame=frame)
    strip = rib.animation_data.nla_tracks.new().strips.new("Pulse", 3, rib.animation_data.action)
    strip.scale, rib.animation_data.action = 0.5, None
    old.branches[0].driver_add('["twist"]').driver.expression = "frame / 10"

    def frames():
        for frame in (1, 4, 6, 9):
            bpy.context.scene.frame_set(frame)
            yield

    wanted, obj = [Poser(NUDGED).pose(read_pose(old)).vertices for _ in frames()], old.meshes[0]
    assert np.abs(wanted[1] - wanted[2]).max() > 0.01
    replace_rig(bpy.context, old, NUDGED)
    for _, vertices in zip(frames(), wanted, strict=True):
        assert_near(evaluated_vertices(obj), vertices)


def test_by_name_other_counts_keep_the_sliders_and_new_names_start_at_rest(old):
    state = read_pose(replace_rig(bpy.context, old, tree_rig(nodes=6), {}))
    assert_allclose(state.spine.bend, STATE.spine.bend)
    assert not state.spine.node_offsets.any()
    assert_allclose(state.ribs.scale[:25], STATE.ribs.scale, atol=1e-6)
    assert (state.ribs.scale[25:] == 1).all()


def test_masks_and_copies_stay_and_lost_parts_come_back(old):
    obj = old.meshes[0]
    obj.vertex_groups.new(name="Still").add(range(200), 1.0, "REPLACE")
    bpy.ops.object.duplicate()
    copy = bpy.context.object
    copy.modifiers.remove(copy.modifiers[0])
    skin.set_mask(obj, old, "Still")
    bpy.data.objects.remove(old.ribs[4])
    new = replace_rig(bpy.context, old, NUDGED)
    posed = Poser(NUDGED).pose(read_pose(new)).vertices
    assert_near(evaluated_vertices(obj), np.r_[RIG.vertices[:200], posed[200:]])
    assert_near(evaluated_vertices(copy), posed)


@pytest.mark.parametrize(
    ("module", "stage"), [(build, "add_rib_table"), (carry_pose, "_copy_points"), (skin, "write_attribute")]
)
def test_a_failure_leaves_the_old_rig_whole(old, monkeypatch, module, stage):
    def fail(*_):
        raise MemoryError

    obj = old.meshes[0]
    old.branches[1].data.keyframe_insert("splines[0].points[2].co", frame=1)
    bpy.context.view_layer.update()
    before = scene_contents()
    monkeypatch.setattr(module, stage, fail)
    with pytest.raises(MemoryError):
        replace_rig(bpy.context, old, NUDGED)
    bpy.context.scene.frame_set(2)
    assert (scene_contents(), find_rig(obj)) == (before, old)
    assert_near(evaluated_vertices(obj), Poser(RIG).pose(STATE).vertices)


def test_the_fifth_weight_is_subtracted():
    weights = sp.csr_matrix([[0.1, 0.3, 0.05, 0.2, 0.15, 0.2], [0, 0.25, 0, 0.75, 0, 0], [0.2] * 5 + [0], [0] * 6])
    wanted = [np.array([0, 4, 0, 2, 1, 2]) / 9, [0, 0.25, 0, 0.75, 0, 0], [0.25] * 4 + [0, 0], [0] * 6]
    assert_allclose(strongest(weights).toarray(), wanted, atol=1e-6)


def test_groups_are_read_as_painted():
    obj = add_mesh(RIG.vertices, RIG.faces)
    wanted = np.zeros((len(RIG.vertices), 4))
    wanted[[0, 7], 0], wanted[[7, 9], 2] = 0.25, 1e-3
    obj.vertex_groups.new(name="Other").add([3], 1, "REPLACE")
    obj.vertex_groups.new(name="é" * 31).add([0, 7], 0.25, "REPLACE")
    obj.vertex_groups.new(name='a "b" ').add([7, 9], 1e-3, "REPLACE")
    obj.vertex_groups.new(name="Empty")
    assert_allclose(read_groups(obj, ["é" * 31, "Absent", 'a "b" ', "Empty"]).toarray(), wanted, rtol=1e-6)
    assert read_groups(obj, ["Empty"]).nnz == 0
    assert list(bpy.data.objects) == [obj]
