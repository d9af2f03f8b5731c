"""Rigs among the things that real files hold."""

from pathlib import Path

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.fishbone_core import FishboneError
from bl_ext.user_default.fishbone.scene.data.meshes import fingerprint, read_meshes
from bl_ext.user_default.fishbone.scene.posing.pose import write_pose
from bl_ext.user_default.fishbone.scene.rig import skin
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.scene.rig.storage import rest_rig
from bl_ext.user_default.fishbone.scene.rigging import build
from bl_ext.user_default.fishbone.scene.rigging.remove import remove_rig
from scene_rigs import add_mesh, assert_near, played_without_the_extension, random_state, tree_rig

from fishbone_core.edits.pose import Poser
from fishbone_core.geometry.vectors import move
from tools.demo_scene import evaluated_vertices

RIG = tree_rig()
STATE = random_state(RIG)
POSED = Poser(RIG).pose(STATE).vertices
KINDS = ("objects", "meshes", "curves", "armatures", "node_groups", "materials", "collections", "actions", "shape_keys")


def posed_rig(*objects):
    blender_rig = build.build_rig(bpy.context, objects or [add_mesh(RIG.vertices, RIG.faces)], RIG)
    write_pose(blender_rig, STATE)
    return blender_rig


def furnished_mesh():
    obj = add_mesh(RIG.vertices, RIG.faces)
    obj.data.uv_layers.new(name="Map")
    obj.data.attributes.new("Wear", "FLOAT", "POINT")
    obj.data.materials.append(bpy.data.materials.new("Fur"))
    for name in ("Ears", "FB-000-taken", "Tail"):
        obj.vertex_groups.new(name=name).add([1, 2], 0.5, "REPLACE")
    obj.vertex_groups.active_index = 1
    obj.shape_key_add(name="Basis")
    smile = obj.shape_key_add(name="Smile")
    smile.data[0].co.x += 1
    smile.value = 0
    smile.keyframe_insert("value", frame=1)
    skeleton = bpy.data.objects.new("Skeleton", bpy.data.armatures.new("Skeleton"))
    obj.modifiers.new("Own", "ARMATURE").object = skeleton
    obj.modifiers.new("Mirror", "MIRROR").use_mirror_merge = False
    obj.modifiers.new("Smooth", "SUBSURF").show_viewport = False
    obj.modifiers.active = obj.modifiers["Mirror"]
    return obj


def snapshot(obj):
    return {
        "file": {kind: sorted(getattr(bpy.data, kind).keys()) for kind in KINDS},
        "data": (obj.data.name, obj.data.users, list(obj.keys()), list(obj.data.materials.keys())),
        "attributes": (sorted(obj.data.attributes.keys()), getattr(obj.data.attributes.active, "name", None)),
        "groups": (obj.vertex_groups.keys(), obj.vertex_groups.active_index),
        "weights": [[(item.group, item.weight) for item in vertex.groups] for vertex in obj.data.vertices],
        "modifiers": (obj.modifiers.keys(), obj.modifiers.active.name),
        "selection": (bpy.context.view_layer.objects.active.name, obj.select_get(), obj.mode),
        "shape": evaluated_vertices(obj).tolist(),
    }


def linked_duplicate(obj):
    duplicate = obj.copy()
    bpy.context.scene.collection.objects.link(duplicate)
    return duplicate


@pytest.mark.parametrize("shared", [False, True])
def test_removing_gives_back_what_the_user_had(shared):
    obj = furnished_mesh()
    duplicate = linked_duplicate(obj) if shared else None
    before = snapshot(obj)
    blender_rig = posed_rig(obj)
    assert_near(evaluated_vertices(obj), np.r_[POSED, POSED * (-1, 1, 1)])
    assert obj.data.shape_keys.animation_data.action.name in before["file"]["actions"]
    assert obj.vertex_groups.active.name == "FB-000-taken"
    if duplicate:
        assert evaluated_vertices(duplicate).tolist() == before["shape"]
        assert len(duplicate.vertex_groups) == 3
    blender_rig.ribs[0].keyframe_insert("scale")
    remove_rig(blender_rig)
    assert snapshot(obj) == before


@pytest.mark.parametrize(
    "work",
    [
        lambda obj: setattr(obj.data.attributes["Map"].data[0], "vector", (7, 7)),
        lambda obj: obj.vertex_groups["Ears"].add([9], 1.0, "REPLACE"),
        lambda obj: obj.shape_key_add(name="Frown"),
    ],
    ids=["uv", "weight", "shape"],
)
def test_work_on_a_formerly_shared_mesh_is_kept(work):
    obj = furnished_mesh()
    duplicate = linked_duplicate(obj)
    blender_rig = posed_rig(obj)
    work(obj)
    remove_rig(blender_rig)
    assert obj.data != duplicate.data


@pytest.mark.parametrize(("module", "stage"), [(build, "add_bones"), (build, "add_rib_table"), (skin, "write_binding")])
def test_a_failed_build_leaves_nothing(monkeypatch, module, stage):
    def fail(*_):
        raise MemoryError

    obj = furnished_mesh()
    linked_duplicate(obj)
    before = snapshot(obj)
    monkeypatch.setattr(module, stage, fail)
    with pytest.raises(MemoryError):
        posed_rig(obj)
    assert snapshot(obj) == before


def test_the_rig_follows_its_mesh_under_skewed_and_mirrored_parents():
    outer, inner = (bpy.data.objects.new(name, None) for name in ("Outer", "Inner"))
    for empty in (outer, inner):
        bpy.context.scene.collection.objects.link(empty)
    outer.location, outer.scale, inner.rotation_euler, inner.parent = (1, 2, 3), (0.01, 0.02, -0.01), (1, 0.5, 0), outer
    bpy.context.view_layer.update()
    to_local = np.linalg.inv(np.array(inner.matrix_world, float))
    obj = add_mesh(move(to_local, RIG.vertices), RIG.faces)
    obj.parent = inner
    bpy.context.view_layer.update()
    assert_near(read_meshes([obj])[0], RIG.vertices, 1e-6)
    blender_rig = build.build_rig(bpy.context, [obj], RIG)
    assert_near(evaluated_vertices(obj), RIG.vertices, 1e-6)
    write_pose(blender_rig, STATE)
    assert_near(evaluated_vertices(obj), POSED)
    obj.location, obj.rotation_euler, obj.scale = (50, 0, 9), (0.3, 1, 2), (2, -1, 0.5)
    assert_near(evaluated_vertices(obj), move(np.array(obj.matrix_world) @ to_local, POSED))


def test_applying_the_transform_keeps_the_pose():
    obj = posed_rig().meshes[0]
    obj.location, obj.rotation_euler, obj.scale = (1, 2, 3), (1, 0, 2), (2, 1, 3)
    moved = evaluated_vertices(obj)
    bpy.ops.object.transform_apply()
    assert_near(evaluated_vertices(obj), moved)
    assert_near(rest_rig(find_rig(obj)).vertices, RIG.vertices, 1e-6)


def test_a_mesh_in_edit_mode_is_rigged_and_freed():
    obj = add_mesh(RIG.vertices, RIG.faces)
    before = fingerprint([obj])
    bpy.ops.object.mode_set(mode="EDIT")
    assert fingerprint([obj]) == before
    assert_near(read_meshes([obj])[0], RIG.vertices, 1e-6)
    blender_rig = posed_rig(obj)
    assert_near(evaluated_vertices(obj), POSED)
    bpy.ops.object.mode_set(mode="EDIT")
    remove_rig(blender_rig)
    assert_near(evaluated_vertices(obj), RIG.vertices, 1e-6)


def test_soft_body_stays_first_and_multiresolution_is_refused():
    obj = add_mesh(RIG.vertices, RIG.faces)
    obj.modifiers.new("Soft", "SOFT_BODY").show_viewport = False
    blender_rig = posed_rig(obj)
    assert_near(evaluated_vertices(obj), POSED)
    remove_rig(blender_rig)
    obj.modifiers.new("Levels", "MULTIRES")
    with pytest.raises(FishboneError, match="Multiresolution"):
        posed_rig(obj)


def test_several_objects_form_one_rig_and_two_rigs_keep_apart():
    cut = len(RIG.vertices) // 5
    first = add_mesh(RIG.vertices[:cut], RIG.faces[RIG.faces[:, 0] < cut])
    second = add_mesh(RIG.vertices[cut:] / 2, RIG.faces[RIG.faces[:, 0] >= cut] - cut)
    second.scale = (2, 2, 2)
    bpy.context.view_layer.update()
    np.testing.assert_array_equal(read_meshes([first, second])[1], RIG.faces)
    blender_rig = posed_rig(first, second)
    other = build.build_rig(bpy.context, [add_mesh(RIG.vertices, RIG.faces)], RIG)
    assert_near(evaluated_vertices(other.meshes[0]), RIG.vertices, 1e-6)
    remove_rig(other)
    assert_near(np.r_[evaluated_vertices(first), evaluated_vertices(second)], POSED)
    assert find_rig(second) == find_rig(blender_rig.ribs[3]) == find_rig(blender_rig.branches[1]) == blender_rig
    with pytest.raises(FishboneError, match="already has a rig"):
        posed_rig(first, second)


def test_renaming_duplicating_and_undo():
    add_mesh(RIG.vertices, RIG.faces)
    bpy.ops.ed.undo_push()
    blender_rig = posed_rig(bpy.data.objects["Creature"])
    for index, obj in enumerate(blender_rig.members()):
        obj.name = "Cat" if obj in blender_rig.meshes else f"{999 - index}"
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    assert find_rig(bpy.data.objects["Creature"]) is None
    bpy.ops.ed.redo()
    blender_rig = find_rig(bpy.data.objects["Cat"])
    blender_rig.ribs[2].select_set(True)
    bpy.ops.object.duplicate()
    for name in ("Cat", "Cat.001"):
        assert_near(evaluated_vertices(bpy.data.objects[name]), POSED)
    remove_rig(blender_rig)
    assert [(obj.type, len(obj.modifiers)) for obj in bpy.data.objects] == [("CURVE", 0), ("MESH", 0), ("MESH", 0)]


def test_a_saved_rig_plays_without_the_extension_and_can_be_appended(tmp_path):
    blender_rig = posed_rig()
    handle = blender_rig.branches[0]
    handle.keyframe_insert('["bend"]', frame=5)
    handle["bend"] = 0.0
    handle.keyframe_insert('["bend"]', frame=1)
    path = tmp_path / "rig.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    assert_near(played_without_the_extension(path, 5, tmp_path), POSED)

    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.append(directory=str(Path(path, "Object")), filename="Creature")
    bpy.context.scene.frame_set(5)
    assert_near(evaluated_vertices(bpy.data.objects["Creature"]), POSED)
    remove_rig(find_rig(bpy.data.objects["Creature"]))
    assert bpy.data.objects.keys() == ["Creature"]


def test_a_render_sees_the_posed_mesh_and_no_handles():
    seen = {}

    class Recorder(bpy.types.RenderEngine):
        bl_idname = bl_label = "RECORDER"

        def render(self, depsgraph):
            for instance in depsgraph.object_instances:
                if instance.object.type != "CAMERA":
                    vertices = getattr(instance.object.data, "vertices", ())
                    seen[instance.object.name] = np.array([vertex.co for vertex in vertices])

    posed_rig()
    bpy.ops.object.camera_add()
    bpy.context.scene.camera = bpy.context.object
    bpy.utils.register_class(Recorder)
    try:
        bpy.context.scene.render.engine = "RECORDER"
        bpy.ops.render.render()
    finally:
        bpy.utils.unregister_class(Recorder)
    assert list(seen) == ["Creature"]
    assert_near(seen["Creature"], POSED)


def test_unusable_objects_are_refused_and_changes_are_noticed():
    obj = add_mesh(RIG.vertices, RIG.faces)
    prints = [fingerprint([obj])]
    obj.data.vertices[0].co.x += 1
    prints.append(fingerprint([obj]))
    obj.scale.y = 0
    bpy.context.view_layer.update()
    assert prints[0] != prints[1] == fingerprint([obj])  # a mesh may be moved or scaled while it is rigged
    with pytest.raises(FishboneError, match="scaled to nothing"):
        read_meshes([obj])
    with pytest.raises(FishboneError, match="no faces"):
        read_meshes([add_mesh(RIG.vertices, RIG.faces[:0])])
    with pytest.raises(FishboneError, match="other vertices"):
        posed_rig(add_mesh(RIG.vertices[:3], np.array([[0, 1, 2]])))
