"""Make Variants."""

from itertools import combinations

import bpy
import numpy as np
import shapes
import vessels
from panel_check import draw_tab
from scene_rigs import assert_near, rigged_mesh

from fishbone_core import Settings, Variation, extract, save_edits
from tools.demo_scene import evaluated_vertices


def test_make_variants_lays_out_plain_copies_of_the_cores_variants():
    assert "fishbone.make_variants" not in draw_tab("OUTPUT").operators
    rig = extract(*shapes.tube(), Settings(up="z"))
    obj, _ = rigged_mesh(rig)
    obj.data.uv_layers.new(name="Map")
    obj.data.materials.append(bpy.data.materials.new("Paint"))
    obj.shape_key_add(name="Basis")
    meshes, objects = len(bpy.data.meshes), len(bpy.data.objects)
    assert "fishbone.make_variants" in draw_tab("OUTPUT").operators
    assert {"REGISTER", "UNDO"} <= bpy.ops.fishbone.make_variants.bl_options

    assert bpy.ops.fishbone.make_variants(count=4, seed=3, strength=0.75) == {"FINISHED"}

    copies = list(bpy.data.collections["Creature Variants"].objects)
    assert (len(bpy.data.meshes), len(bpy.data.objects), len(bpy.data.shape_keys)) == (meshes + 4, objects + 4, 1)
    for copy, variant in zip(copies, rig.variants(4, seed=3, variation=Variation(strength=0.75)), strict=True):
        assert_near(evaluated_vertices(copy) - np.array(copy.location), variant.vertices, 1e-3)
        assert not (copy.modifiers or copy.vertex_groups or copy.keys() or copy.data.shape_keys)
        assert (copy.data.uv_layers.keys(), copy.data.materials.keys()) == (["Map"], ["Paint"])
    for first, second in combinations(map(evaluated_vertices, [obj, *copies]), 2):
        assert (first.min(axis=0) > second.max(axis=0)).any() or (second.min(axis=0) > first.max(axis=0)).any()
    assert_near(evaluated_vertices(obj), rig.vertices)
    assert bpy.context.active_object == obj


def test_a_mug_gets_the_cores_outlines_and_blender_can_pose_them(tmp_path):
    rig = extract(*vessels.mug(), Settings(up="z"))
    obj, _ = rigged_mesh(rig)
    bpy.ops.fishbone.make_variants(count=2, seed=1)
    for copy, variant in zip(bpy.data.collections["Creature Variants"].objects, rig.variants(2, seed=1), strict=True):
        assert_near(evaluated_vertices(copy) - np.array(copy.location), variant.vertices, 1e-3)
    save_edits(variant.edits, tmp_path / "pose.json", up="z")
    bpy.ops.fishbone.load_pose(filepath=str(tmp_path / "pose.json"))
    assert_near(evaluated_vertices(obj), variant.vertices)
