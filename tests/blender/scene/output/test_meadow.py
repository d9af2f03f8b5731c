"""Scatter."""

import os
import subprocess
import sys
from itertools import combinations

import bpy
import numpy as np
import pytest
import shapes
from bl_ext.user_default.fishbone.scene.data.attributes import read_array
from bl_ext.user_default.fishbone.scene.data.versions import set_input
from bl_ext.user_default.fishbone.scene.rigging.build import build_rig
from bl_ext.user_default.fishbone.ui.sidebar.meadow import FISHBONE_PT_meadow
from job_runs import scene_contents
from panel_check import draw_panel, draw_tab
from scene_rigs import add_mesh, key, rigged_mesh
from scipy.spatial.distance import pdist

from fishbone_core import Settings, extract
from tools.demo_scene import evaluated_vertices, select_only

ops = bpy.ops.fishbone
HEIGHT, FRAMES = 2.0, 16
STALK = extract(*shapes.sweep(np.linspace([0, 0, 0], [0, 0, HEIGHT], 13), 0.08, 6), Settings(up="z", kind="plant"))
FOOT, TIP = -2, -1


def stalk(wind=True):
    bpy.context.scene.frame_end = FRAMES
    obj, rig = rigged_mesh(STALK)
    if wind:
        ops.preset(name="WIND")
    return obj, rig


def scattered(name="Creature", **arguments):
    assert ops.scatter(**arguments) == {"FINISHED"}
    return bpy.data.objects[f"{name} Meadow"]


def set_dials(meadow, **dials):
    for name, value in dials.items():
        set_input(meadow.modifiers[0], name.replace("_", " "), value)
    meadow.update_tag()


def instances(obj, frame, read):
    bpy.context.scene.frame_set(int(frame // 1), subframe=frame % 1)
    every = bpy.context.evaluated_depsgraph_get().object_instances
    return [read(each) for each in every if each.is_instance and each.parent.original == obj]


def matrices(obj, frame=1):
    return np.array(instances(obj, frame, lambda each: np.array(each.matrix_world)))


def local_shapes(obj, frame=1):
    return np.array(instances(obj, frame, lambda each: read_array(each.object.data.vertices, "co", 3)))


def copies(obj, frame=1):
    """World positions (copies, N, 3)."""
    places = matrices(obj, frame)
    return np.einsum("cij,cnj->cni", places[:, :3, :3], local_shapes(obj, frame)) + places[:, None, :3, 3]


def test_each_copy_has_its_own_place_phase_turn_and_size_and_leans_with_the_wind():
    obj, _ = stalk()
    before = evaluated_vertices(obj)
    assert "fishbone.scatter" in draw_tab("OUTPUT").operators
    meadow = scattered(count=12, seed=3)
    assert bpy.context.object == obj and np.allclose(evaluated_vertices(obj), before, atol=1e-5)
    assert "fishbone.remove_meadow" in draw_panel(FISHBONE_PT_meadow).operators

    places = matrices(meadow)
    assert [len(np.unique(places[:, axis, 3].round(4))) for axis in range(3)] == [4, 3, 1]
    sizes, turns = np.linalg.norm(places[:, :3, 0], axis=1), np.arctan2(places[:, 1, 0], places[:, 0, 0])
    assert len(set(sizes)) == len(set(turns)) == 12 and np.ptp(turns) > 4 and 0.75 <= sizes.min() < sizes.max() <= 1.25
    played = np.array([copies(meadow, frame) for frame in range(FRAMES)])
    assert np.abs(played[:, :, FOOT] - places[:, :3, 3]).max() < 0.01
    leans = (played[:, :, TIP] - played[:, :, FOOT]).mean(axis=0)
    assert (leans[:, 0] > 2 * np.abs(leans[:, 1])).all() and leans[:, 0].min() > 0.02 * HEIGHT
    set_dials(meadow, Follow_Wind=0.0, Waves=0.0)
    assert np.diff(copies(meadow)[:, [FOOT, TIP], 0]).min() < 0
    assert pdist(local_shapes(meadow)[:, TIP]).min() > 1e-4

    set_dials(meadow, Count=200, Seed=4)
    assert len(matrices(meadow)) == 200 and not np.allclose(matrices(meadow)[0], places[0])
    set_dials(meadow, Count=12, Seed=3, Follow_Wind=1.0, Waves=0.7)
    ops.toggle_original()
    assert not obj.visible_get() and bpy.context.object == meadow
    assert np.allclose(copies(meadow, 0), played[0], atol=1e-5)
    ops.toggle_original()
    assert np.allclose(evaluated_vertices(obj), before, atol=1e-5) and obj.visible_get()


def test_motion_that_is_no_loop_plays_without_a_jump_on_any_frame():
    obj, rig = stalk(wind=False)
    key(rig.branches[0], '["bend"]', {1: 0.0, FRAMES: 1.0})
    shown = []
    for frame in range(1, FRAMES + 1):
        bpy.context.scene.frame_set(frame)
        shown.append(evaluated_vertices(obj)[TIP])
    meadow = scattered(count=1, seed=0)
    tips = np.array([local_shapes(meadow, frame)[0, TIP] for frame in np.arange(-2, FRAMES, 0.25)])
    steps, travel = np.diff(tips, axis=0), np.linalg.norm(shown[-1] - shown[0])
    assert np.linalg.norm(steps, axis=1).max() < 0.06 * travel and np.linalg.norm(np.ptp(tips, axis=0)) > travel / 2
    assert np.linalg.norm(np.diff(steps, axis=0), axis=1).max() < 0.012 * travel
    assert np.linalg.norm(tips - shown[10], axis=1).min() < 0.02 * travel
    assert np.allclose(local_shapes(meadow, 3 + 5000 * FRAMES), local_shapes(meadow, 3), atol=0.01)


def test_a_still_rig_is_lent_the_wind_and_a_meadow_can_be_removed():
    obj, _ = stalk(wind=False)
    obj.fishbone_motion.stiffness = 0.9
    before = scene_contents(), bpy.data.node_groups.keys()
    meadow = scattered(count=3, seed=0)
    assert np.abs(copies(meadow, 1) - copies(meadow, 6)).max() > 0.01
    assert (obj.fishbone_motion.stiffness, obj.fishbone_motion.wind) == (pytest.approx(0.9), 0)
    ops.remove_meadow()
    assert (scene_contents(), bpy.data.node_groups.keys()) == before
    with pytest.raises(RuntimeError, match="no object 'Lawn'"):
        ops.scatter(surface="Lawn")


def test_copies_grow_on_a_selected_surface_in_their_variants():
    obj, _ = stalk()
    obj.modifiers.new("Smooth", "SUBSURF").levels = 1
    ground = add_mesh(*shapes.box((8, 6, 2)), "Ground")
    ground.location, ground.scale = (20, 0, 3), (2, 1, 1)
    select_only([obj, ground])
    meadow = scattered(count=150, seed=1, variants=3)
    places = matrices(meadow)[:, :3, 3]
    assert len(places) == 150 and np.allclose(places[:, 2], 4, atol=1e-4)
    assert (np.abs(places[:, :2] - (20, 0)) <= (8, 3)).all() and np.ptp(places[:, 0]) > 14
    assert pdist(places).min() > 0.45 * np.sqrt(16 * 6 / 150)
    set_dials(meadow, Count=3)
    grown = local_shapes(meadow)
    assert grown.shape[1] == len(evaluated_vertices(obj))
    assert all(abs(np.ptp(one[:, 2]) - np.ptp(other[:, 2])) > 0.02 for one, other in combinations(grown, 2))
    set_dials(meadow, Count=40, Surface=add_mesh(np.eye(3), np.zeros((0, 3), int), "Spots"))
    assert np.allclose(np.sort(matrices(meadow)[:, :3, 3], axis=0), np.sort(np.eye(3), axis=0), atol=1e-5)


def test_several_meshes_keep_their_materials_uvs_and_normals():
    bpy.context.scene.frame_end = 4
    mirrored, rows = STALK.vertices * (-1, 1, 1), len(STALK.vertices)
    meshes = [add_mesh(STALK.vertices, STALK.faces), add_mesh(mirrored, STALK.faces[:, ::-1], "Second")]
    meshes[1].location.x, meshes[1].scale.x = 1, -1
    for number, obj in enumerate(meshes):
        obj.data.uv_layers.new(name=obj.name).uv.foreach_set("vector", [0.25 + number / 2] * 2 * len(obj.data.loops))
        obj.data.materials.append(None)
        obj.material_slots[0].link = ("DATA", "OBJECT")[number]
        obj.material_slots[0].material = bpy.data.materials.new(obj.name)
        obj.data.normals_split_custom_set_from_vertices(
            read_array(obj.data.vertices, "co", 3) * (12.5, 12.5, 0) + (0, 0, 0.2)
        )
    both = shapes.join((STALK.vertices, STALK.faces), (np.add(STALK.vertices, (1, 0, 0)), STALK.faces))
    bpy.context.view_layer.update()
    rig = build_rig(bpy.context, meshes, extract(*both, Settings(up="z", kind="plant")))
    key(rig.branches[0], '["bend"]', {1: 0.0, 4: 0.02})
    select_only(meshes)

    def check(instance):
        mesh = instance.object.data
        corners = read_array(mesh.loops, "vertex_index", dtype=np.int32)
        is_second, on_wall = corners >= rows, corners % rows < rows - 2
        outward = (STALK.vertices * (12.5, 12.5, 0))[corners % rows]
        wanted = np.add(outward, (0, 0, 0.2)) / np.hypot(1, 0.2)
        assert np.abs(read_array(mesh.corner_normals, "vector", 3) - wanted)[on_wall].max() < 0.05
        assert (read_array(mesh.polygons, "normal", 3).repeat(3, axis=0) * outward).sum(axis=1).min() > -0.05
        (layer,) = (layer for layer in mesh.uv_layers if layer.active_render)
        assert np.allclose(read_array(layer.uv, "vector", 2)[:, 0], 0.25 + is_second / 2)
        names = [mesh.materials[face.material_index].name for face in mesh.polygons]
        assert names == np.where(is_second[::3], "Second", "Creature").tolist()

    assert len(instances(scattered(count=2, seed=0), 2, check)) == 2


def test_it_feeds_the_users_nodes_and_plays_without_the_rig_or_the_extension(tmp_path):
    stalk()
    meadow = scattered(count=4, seed=0)
    tree = bpy.data.node_groups.new("Own", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    line, sway, end = map(tree.nodes.new, ("GeometryNodeMeshLine", "GeometryNodeGroup", "NodeGroupOutput"))
    sway.node_tree = bpy.data.node_groups["Creature Sway"]
    tree.links.new(line.outputs[0], sway.inputs["Points"])
    tree.links.new(sway.outputs[0], end.inputs[0])
    own = add_mesh(np.zeros((1, 3)), np.zeros((0, 3), int), "Own")
    own.modifiers.new("Own", "NODES").node_group = tree
    assert np.allclose(matrices(own)[:, :3, 3], np.arange(10)[:, None] * (0, 0, 1))
    wanted, own_wanted = copies(meadow, 900), copies(own, 900)
    assert np.abs(own_wanted - copies(own, 905)).max() > 0.01
    select_only([bpy.data.objects["Creature"]])
    ops.remove()
    bpy.data.objects.remove(bpy.data.objects["Creature"])
    bpy.ops.wm.save_as_mainfile(filepath=str(path := tmp_path / "meadow.blend"))
    script = (
        "import bpy, numpy, os, sys\n"
        "bpy.ops.wm.open_mainfile(filepath=sys.argv[1])\n"
        "bpy.context.scene.frame_set(900)\n"
        "every = bpy.context.evaluated_depsgraph_get().object_instances\n"
        "own = (each for each in every if each.is_instance and each.parent.name == 'Creature Meadow')\n"
        "numpy.save(sys.argv[2], [[each.matrix_world @ v.co for v in each.object.data.vertices] for each in own])\n"
        "os._exit(0)"
    )
    environment = os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path / "profile")}
    subprocess.run([sys.executable, "-c", script, path, tmp_path / "played"], env=environment, check=True, timeout=120)
    assert np.allclose(np.load(tmp_path / "played.npy"), wanted, atol=1e-4)
    select_only([meadow])
    ops.remove_meadow()
    assert np.allclose(copies(own, 900), own_wanted)
