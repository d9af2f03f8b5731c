"""A spine from the mesh's own armature."""

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.scene.rig.storage import rest_controls
from bl_ext.user_default.fishbone.scene.rig.weights import write_groups
from boned_creature import creature_bones
from characters import add_armature
from scene_rigs import add_mesh

from fishbone_core.samples.creature import creature
from tools.demo_scene import select_only


def test_the_spine_follows_the_bones_at_rest_wherever_the_figure_stands():
    vertices, faces = creature(0.7)
    names, ends, parents, weights = creature_bones(vertices)
    obj = add_mesh(vertices, faces)
    select_only([obj])
    with pytest.raises(RuntimeError, match="No mesh has an Armature modifier"):
        bpy.ops.fishbone.rig(spine="ARMATURE")
    write_groups(obj, names, weights)
    armature = add_armature(obj, names, ends, parents)
    armature.location, armature.rotation_euler, armature.scale = (3, 1, 0), (np.pi / 2, 0, 1), (2, 2, 2)
    armature.pose.bones["Thigh.L"].location.x = 0.5
    bpy.context.view_layer.update()
    knee = np.array(armature.matrix_world @ armature.data.bones["Shin.L"].head_local)
    select_only([obj])
    bpy.ops.fishbone.rig(spine="ARMATURE")
    armature.location.x += 5
    bpy.context.view_layer.update()
    for arguments in ({"detail": 1.5}, {"spine": "ARMATURE"}, None):
        rig = rest_controls(find_rig(obj))
        leg = next(branch for branch in rig.spine.branches if branch.name == "hind_leg.L")
        assert np.linalg.norm(rig.spine.points[list(leg.own_nodes)] - knee, axis=1).min() < 1e-4
        if arguments:
            bpy.ops.fishbone.rerig(**arguments)
