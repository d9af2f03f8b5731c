"""Re-rig and Remove Rig delete only what is Fishbone's own, and a deleted collection harms nothing."""

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from file_states import POSED, RIG, posed, warnings
from plain_meshes import file_contents, tube
from scene_rigs import add_mesh, assert_near

from tools.demo_scene import evaluated_vertices, select_only

ops = bpy.ops.fishbone


def keyed(obj):
    obj.data.shape_keys.key_blocks[1].keyframe_insert("value")


CHANGES = {
    "key": keyed,
    "driver": lambda obj: obj.data.shape_keys.key_blocks[1].driver_add("value"),
    "slider": lambda obj: setattr(obj.data.shape_keys.key_blocks[1], "slider_max", 3),
    "property": lambda obj: obj.data.__setitem__("note", "mine"),
    "shading": lambda obj: obj.data.shade_smooth(),
    "seam": lambda obj: setattr(obj.data.edges[3], "use_seam", True),
    "new map": lambda obj: obj.data.uv_layers.new(),
    "small move": lambda obj: setattr(obj.data.attributes["Map"].data[0], "vector", (1e-6, 0)),
    "option": lambda obj: setattr(obj.data, "use_mirror_x", True),
}


@pytest.mark.parametrize("change", [None, *CHANGES])
def test_a_linked_duplicate_shares_its_mesh_again_only_if_nothing_is_lost(change):
    obj = add_mesh(RIG.vertices, RIG.faces)
    obj.data.shade_flat()
    obj.data.uv_layers.new(name="Map")
    obj.shape_key_add(), obj.shape_key_add()
    bpy.context.scene.collection.objects.link(other := obj.copy())
    posed(obj)
    own = obj.data
    if change:
        CHANGES[change](obj)
    ops.remove()
    assert obj.data == (own if change else other.data)


@pytest.mark.parametrize("name", ["remove", "rebuild", "separate"])
def test_things_made_from_handles_and_put_among_them_stay(name):
    rig = posed()
    obj, made = rig.meshes[0], []
    for change in (lambda: setattr(bpy.context.object.data, "bevel_depth", 0.1), bpy.ops.object.convert):
        select_only([rig.ribs[2]])
        bpy.ops.object.duplicate()
        change()
        made.append(bpy.context.object)
        assert not warnings()
    rig.collection.objects.link(lamp := bpy.data.objects.new("Lamp", None))
    rig.ribs[0]["mine"] = 7
    bpy.context.view_layer.update()
    before = [(each.name, np.array(each.matrix_world)) for each in made]
    select_only([obj])
    getattr(ops, name)()
    bpy.context.view_layer.update()
    for each, (label, place) in zip(made, before, strict=True):
        assert (each.name, each.visible_get(), find_rig(each), len(each.modifiers)) == (label, True, None, 0)
        assert np.allclose(each.matrix_world.translation, place[:3, 3], atol=1e-4)
    assert lamp.visible_get()
    if name != "remove":
        assert lamp.users_collection == (find_rig(obj).collection,)
        assert find_rig(obj).ribs[0]["mine"] == 7
        assert not [each for each in bpy.data.collections if each.name.startswith("Old")]


def test_what_can_not_be_kept_is_named(capfd):
    obj = tube()
    ops.rig()
    find_rig(obj).ribs[1].modifiers.new("Mine", "SMOOTH")
    ops.paint_weights(kind="SPINE")
    obj.vertex_groups[0].add([600], 1, "REPLACE")
    ops.finish_painting()
    ops.rerig()
    bpy.context.scene.collection.objects.link(lamp := bpy.data.objects.new("Lamp", None))
    lamp.constraints.new("TRACK_TO").target = find_rig(obj).ribs[1]
    ops.remove()
    said = "".join(capfd.readouterr())
    assert all(words in said for words in ("modifiers on the handles", "weights painted on Tube", "Lamp followed"))


@pytest.mark.parametrize("kind", ["SPINE", "RIBS"])
@pytest.mark.parametrize("keep", [False, True])
def test_painting_ends_with_done_or_cancel(kind, keep):
    rig = posed()
    obj, groups = rig.meshes[0], len(rig.meshes[0].vertex_groups)
    select_only([rig.ribs[3]])
    ops.paint_weights(kind=kind)
    obj.vertex_groups.active.add(range(len(RIG.vertices)), 1, "REPLACE")
    ops.finish_painting(keep=keep)
    assert (bpy.context.mode, bpy.context.selected_objects, len(obj.vertex_groups)) == ("OBJECT", [rig.ribs[3]], groups)
    assert (
        np.abs(evaluated_vertices(obj) - POSED).max() > 0.05
        if keep
        else np.allclose(evaluated_vertices(obj), POSED, atol=1e-3)
    )


def delete(collection, how):
    """As the Outliner's Delete, its Delete Hierarchy, or a script."""
    scene = bpy.context.scene.collection
    if how == "hierarchy":
        bpy.data.batch_remove([*collection.all_objects, *collection.children_recursive])
    elif how == "outliner":
        for obj in collection.objects:
            scene.objects.link(obj)
        for child in collection.children:
            scene.children.link(child)
    bpy.data.collections.remove(collection)


@pytest.mark.parametrize(("how", "which"), [("outliner", -1), ("outliner", -2), ("hierarchy", -1), ("script", -1)])
def test_no_operator_raises_after_a_collection_was_deleted(how, which, tmp_path):
    obj = add_mesh(RIG.vertices, RIG.faces)
    bpy.context.scene.frame_end = 2
    delete(posed(obj).collections[which], how)
    select_only([obj])
    if how == "outliner":
        assert not warnings()
        assert_near(evaluated_vertices(obj), POSED)
    for name in ("preset", "toggle_handles", "select", "bend", "key_pose", "bake", "clear_bake", "rebuild", "remove"):
        select_only([obj])
        try:
            getattr(ops, name)(**({"branch": 0} if name in ("bend", "select") else {}))
        except RuntimeError as error:
            assert how != "outliner" and "Traceback" not in str(error)
        warnings()
    assert (find_rig(obj), len(obj.modifiers), len(obj.vertex_groups)) == (None, 0, 0)
    if how == "outliner":
        assert [names for names in file_contents().values() if names] == [["Creature"], ["Creature"], ["Scene"]]
