"""Each kind of damage gives a warning, and its button gives back the right shape."""

import bpy
import numpy as np
import pytest
import shapes
from bl_ext.user_default.fishbone.scene.data import versions
from bl_ext.user_default.fishbone.scene.posing.pose import read_pose, write_pose
from bl_ext.user_default.fishbone.scene.rig import skin
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.scene.rig.storage import rest_rig
from file_states import POSED, RIG, STATE, in_edit_mode, posed, press_first_remedy, warnings
from scene_rigs import add_mesh, assert_near, random_state

from fishbone_core.edits.pose import Poser
from fishbone_core.geometry.vectors import move
from tools.demo_scene import evaluated_vertices, select_only

curve = bpy.ops.curve
DAMAGE = {
    "was deleted": lambda: bpy.ops.object.delete(),
    "runs the other way": lambda: in_edit_mode(curve.switch_direction),
    "no longer a poly curve": lambda: in_edit_mode(lambda: curve.spline_type_set(type="BEZIER")),
    "has a bevel": lambda: setattr(bpy.context.object.data, "bevel_depth", 0.1),
}


@pytest.mark.parametrize(
    ("words", "kind", "index"),
    [*((words, kind, 1) for words in DAMAGE for kind in ("ribs", "branches")), ("runs the other way", "ribs", 4)],
)
def test_a_damaged_handle_is_repaired_with_its_pose(words, kind, index):
    blender_rig = posed()
    obj = blender_rig.meshes[0]
    assert not warnings()
    select_only([getattr(blender_rig, kind)[index]])
    DAMAGE[words]()
    state = random_state(RIG)
    if kind == "branches" and "poly" in words:  # Blender's own conversion discards the tilt
        assert not any(point.tilt for point in bpy.context.object.data.splines[0].bezier_points)
        state.spine.tilt[list(RIG.spine.branches[index].own_nodes)] = 0
    if bpy.context.object:
        assert words in warnings().text
    select_only([obj])
    press_first_remedy(words)
    assert_near(evaluated_vertices(obj), Poser(RIG).pose(state).vertices)


def test_removed_handles_come_back_at_rest_and_subdivided_ones_keep_their_sliders():
    blender_rig, state = posed(), random_state(RIG, only=("scale", "bend"))
    obj = blender_rig.meshes[0]
    write_pose(blender_rig, state)
    select_only([blender_rig.branches[0]])
    in_edit_mode(curve.subdivide)
    assert "gained or lost points" in warnings().text
    bpy.data.objects.remove(blender_rig.ribs[3])
    with pytest.raises(RuntimeError, match="was deleted"):
        bpy.ops.fishbone.apply()
    press_first_remedy("So does one more")
    state.ribs.scale[3] = 1
    assert_near(evaluated_vertices(obj), Poser(RIG).pose(state).vertices)


def test_a_deleted_helper_is_rebuilt():
    obj = posed().meshes[0]
    bpy.data.objects.remove(find_rig(obj).record["table"])
    press_first_remedy("hidden part")
    assert_near(evaluated_vertices(obj), POSED)


def test_new_topology_gets_new_weights():
    obj = add_mesh(*shapes.tube())
    bpy.ops.fishbone.rig()
    find_rig(obj).branches[0]["bend"] = 1.0
    in_edit_mode(bpy.ops.mesh.subdivide)
    press_first_remedy("topology")
    rig = rest_rig(find_rig(obj))
    assert np.allclose(rig.rib_weights.sum(axis=1), 1, atol=1e-5)
    assert find_rig(obj).branches[0]["bend"] == 1
    assert_near(evaluated_vertices(obj), Poser(rig).pose(read_pose(find_rig(obj))).vertices)
    obj.data = add_mesh(*shapes.tube()).data.copy()
    select_only([obj])
    press_first_remedy("remeshed or replaced")


def test_a_deleted_mesh_is_restored_or_its_rig_removed():
    blender_rig = posed()
    obj = blender_rig.meshes[0]
    bpy.ops.object.delete()
    select_only([blender_rig.ribs[0]])
    press_first_remedy("Creature was deleted")
    assert_near(evaluated_vertices(obj), POSED)
    bpy.data.objects.remove(obj)
    press_first_remedy("no longer in the file")
    assert not bpy.data.objects


@pytest.mark.parametrize("harm", ["mirror above", "swapped", "deleted", "cleared"])
def test_the_modifiers_are_put_back_with_their_mask(harm):
    blender_rig = posed()
    obj = blender_rig.meshes[0]
    obj.vertex_groups.new(name="Still").add(range(50), 1.0, "REPLACE")
    bpy.ops.fishbone.mask(group="Still")
    obj.modifiers.new("Mirror", "MIRROR").use_mirror_merge = False
    assert not warnings()
    if harm == "deleted":
        obj.modifiers.remove(obj.modifiers[0])
    elif harm == "cleared":
        versions.set_input(obj.modifiers[0], "table", None)
    else:
        obj.modifiers.move(3 if harm == "mirror above" else 1, 0)
    press_first_remedy("must come first")
    half = np.r_[RIG.vertices[:50], POSED[50:]]
    assert_near(evaluated_vertices(obj), np.r_[half, half * (-1, 1, 1)])


@pytest.mark.parametrize("sign", ["built there", "saved there"])
def test_a_rig_from_a_newer_blender_is_rebuilt_with_fresh_node_groups(sign):
    blender_rig = posed()
    obj = blender_rig.meshes[0]
    if sign == "built there":
        blender_rig.record["blender_version"] = (99, 0, 0)
    else:
        for driver in blender_rig.objects("twins")[0].animation_data.drivers:
            driver.data_path = driver.data_path.replace("]", "].of_the_future", 1)
    for tree in bpy.data.node_groups:
        tree.links.clear()
    press_first_remedy("newer Blender")
    assert_near(evaluated_vertices(obj), POSED)


def test_a_rig_of_a_newer_format_is_made_afresh():
    obj = add_mesh(*shapes.tube())
    bpy.ops.fishbone.rig()
    count = len(bpy.data.objects)
    find_rig(obj).record["version"] += 1
    press_first_remedy("newer Fishbone")
    assert (find_rig(obj).version, len(bpy.data.objects)) == (versions.FORMAT_VERSION, count)


def test_a_coarse_mesh_is_subdivided_and_then_bends():
    obj = add_mesh(*shapes.box((10, 1, 1)))
    obj.shape_key_add(name="Basis")
    bpy.ops.fishbone.rig()
    press_first_remedy("too few vertices")
    assert np.allclose(np.ptp(evaluated_vertices(obj), axis=0), (10, 1, 1), atol=1e-4)
    assert len(obj.data.shape_keys.key_blocks[0].points) == len(obj.data.vertices) > 100


def duplicated(with_handles=False, linked=False):
    """A posed original, and a copy of it that is moved, turned and mirrored."""
    blender_rig = posed()
    obj = blender_rig.meshes[0]
    blender_rig.branches[0].keyframe_insert('["bend"]', frame=1)
    select_only([obj, *(blender_rig.ribs + blender_rig.branches if with_handles else ())])
    bpy.ops.object.duplicate(linked=linked)
    copy = bpy.context.object
    copy.location, copy.rotation_euler, copy.scale = (5, 1, 0), (1, 0, 2), (2, -1, 1)
    bpy.context.view_layer.update()
    return obj, copy, move(np.array(copy.matrix_world), POSED)


@pytest.mark.parametrize("how", ["alone", "with handles", "linked", "applied"])
def test_a_copy_gets_its_own_rig_and_keys(how):
    obj, copy, wanted = duplicated(how == "with handles", how == "linked")
    if how == "applied":
        bpy.ops.object.transform_apply()
    assert not bpy.ops.fishbone.rerig.poll()
    bpy.ops.fishbone.separate()
    assert not warnings()
    assert_near(evaluated_vertices(copy), wanted)
    assert len(bpy.data.objects) == 2 * len(find_rig(obj).members())
    handle = find_rig(copy).branches[0]
    handle["bend"] += 1
    handle.keyframe_insert('["bend"]', frame=1)
    bpy.context.scene.frame_set(1)
    assert np.abs(evaluated_vertices(copy) - wanted).max() > 0.1
    assert_near(evaluated_vertices(obj), POSED)


def test_a_copy_of_a_handle_is_cleared_away():
    blender_rig = posed()
    count = len(bpy.data.objects)
    select_only([blender_rig.ribs[0]])
    bpy.ops.object.duplicate()
    press_first_remedy("moves nothing")
    assert len(bpy.data.objects) == count


@pytest.mark.parametrize("linked", [False, True])
@pytest.mark.parametrize("from_copy", [False, True])
def test_removing_the_rig_of_one_leaves_the_other_posed(linked, from_copy):
    obj, copy, wanted = duplicated(linked=linked)
    freed, other = (copy, obj) if from_copy else (obj, copy)
    select_only([freed])
    bpy.ops.fishbone.remove()
    assert (find_rig(freed), len(freed.modifiers), len(freed.vertex_groups)) == (None, 0, 0)
    assert_near(evaluated_vertices(other), POSED if from_copy else wanted)


def test_removing_the_rig_from_a_copied_handle_spares_the_original():
    obj, copy, _ = duplicated(with_handles=True)
    bpy.context.view_layer.objects.active = next(each for each in bpy.context.selected_objects if each != copy)
    assert not bpy.ops.fishbone.apply.poll()
    bpy.ops.fishbone.remove()
    assert (find_rig(copy), bpy.context.selected_objects) == (None, [copy])
    assert_near(evaluated_vertices(obj), POSED)


def test_re_rigging_the_original_gives_a_reshaped_copy_its_own_rig():
    obj, copy, wanted = duplicated()
    copy.data.vertices[0].co.x += 0.1
    select_only([obj])
    bpy.ops.fishbone.rerig()
    assert find_rig(copy) not in (None, find_rig(obj))
    assert_near(evaluated_vertices(copy)[1:], wanted[1:])


@pytest.mark.parametrize("really", [False, True])
def test_editing_goes_on_after_undo_renaming_and_deleting_the_original(really):
    add_mesh(RIG.vertices, RIG.faces).location = (0, 0, 0)
    bpy.ops.ed.undo_push()
    posed(bpy.data.objects["Creature"])
    bpy.ops.ed.undo_push()
    write_pose(find_rig(bpy.data.objects["Creature"]), random_state(RIG, 5))
    bpy.ops.ed.undo_push()
    for step in (bpy.ops.ed.undo, bpy.ops.ed.undo, bpy.ops.ed.redo):
        step()
    obj = bpy.data.objects["Creature"]
    obj.name = "Cat"
    select_only([obj])
    bpy.ops.object.duplicate()
    copy = bpy.context.object
    select_only([obj])
    bpy.data.objects.remove(obj) if really else bpy.ops.object.delete()
    select_only([copy])
    bpy.context.scene.frame_set(7)
    press_first_remedy("is a copy")
    assert_near(evaluated_vertices(copy), POSED)
    assert np.allclose(read_pose(find_rig(copy)).spine.bend, STATE.spine.bend)
    write_pose(find_rig(copy), state := random_state(RIG, 6))
    assert_near(evaluated_vertices(copy), Poser(RIG).pose(state).vertices)


def test_an_appended_rig_is_sound_beside_its_original(tmp_path):
    posed()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "rig.blend"), copy=True)
    bpy.ops.wm.append(directory=str(tmp_path / "rig.blend" / "Object"), filename="Creature")
    obj = bpy.data.objects["Creature.001"]
    select_only([obj])
    assert not warnings()
    assert len(skin.rig_modifiers(obj, find_rig(obj))) == 3
    bpy.ops.fishbone.remove()
    assert_near(evaluated_vertices(bpy.data.objects["Creature"]), POSED)
