"""A .blend that a release saved in Blender 4.5 plays as it did then. It is never regenerated."""

import bpy
import numpy as np
import pytest
from file_states import warnings
from folders import FIXTURES
from moving_rigs import distance, shapes
from scene_rigs import assert_near

from tools.demo_scene import evaluated_vertices, select_only

FOLDER = FIXTURES / "format-1"


def test_the_first_blend_plays_and_can_be_edited_baked_and_freed():
    with np.load(FOLDER / "blend-vertices.npz") as expected:
        rest, frames, played = expected["rest"], expected["frames"].tolist(), expected["played"]
    bpy.ops.wm.open_mainfile(filepath=str(FOLDER / "sapling.blend"))
    obj, ops = bpy.data.objects["Sapling"], bpy.ops.fishbone
    assert not warnings()
    assert obj.fishbone_motion.wind > 0
    assert distance(shapes([obj], frames), played) < 1e-4

    ops.twist(branch=0, angle=2)
    ops.key_pose()
    edited = shapes([obj], frames)
    assert distance(edited, played) > 0.02
    ops.bake()
    assert distance(shapes([obj], frames), edited) < 1e-4
    ops.clear_bake()
    ops.remove()
    assert list(bpy.data.objects) == [obj]
    assert not obj.modifiers and not obj.vertex_groups and not obj.data.shape_keys
    assert_near(evaluated_vertices(obj), rest, 1e-7)


def test_a_blend_of_version_2_plays_its_joints_growth_and_motion():
    with np.load(FIXTURES / "format-2" / "blend-vertices.npz") as expected:
        frames, played = expected["frames"].tolist(), expected["played"]
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "format-2" / "creature.blend"))
    assert not warnings()
    assert distance(shapes([bpy.data.objects["Creature"]], frames), played) < 1e-4


@pytest.mark.parametrize("upgrades", [False, True])
def test_the_first_blend_gives_the_variants_that_it_gave(upgrades):
    bpy.ops.wm.open_mainfile(filepath=str(FOLDER / "sapling.blend"))
    select_only([bpy.data.objects["Sapling"]])
    if upgrades:
        bpy.ops.fishbone.upgrade()
    bpy.ops.fishbone.make_variants(count=3, seed=4)
    copies = bpy.data.collections["Sapling Variants"].objects
    for copy, every_tenth in zip(copies, np.load(FOLDER / "blend-variants.npy"), strict=True):
        assert_near(np.array([vertex.co for vertex in copy.data.vertices])[::10], every_tenth, 1e-5)
