"""What other tools take for their share of the work, on vertices (N, 3) and triangles (F, 3)."""

import numpy as np

from fishbone_core import extract
from fishbone_core.geometry.vectors import Array

from .measuring import Cost, cost_of


def heat_distance(vertices: Array, faces: Array) -> Cost:
    """potpourri3d's distance from one vertex, with its defaults."""
    import potpourri3d

    return cost_of(lambda: potpourri3d.compute_distance(vertices, faces, 0))


def automatic_weights(vertices: Array, faces: Array) -> Cost:
    """Blender's automatic weights, given a bone for each edge of Fishbone's spine."""
    import bpy

    from tools.demo_scene import add_mesh, select_only

    spine = extract(vertices, faces).spine
    bpy.ops.wm.read_homefile(use_empty=True)
    mesh = add_mesh("Mesh", vertices, faces)
    bpy.ops.object.armature_add(enter_editmode=True, rotation=mesh.rotation_euler)
    armature = bpy.context.object
    bones = armature.data.edit_bones
    bones.remove(bones[0])
    for node in np.flatnonzero(spine.parents >= 0):
        bone = bones.new(f"Bone {node}")
        bone.head, bone.tail = spine.points[spine.parents[node]], spine.points[node]
    bpy.ops.object.mode_set(mode="OBJECT")
    select_only([armature, mesh])
    cost = cost_of(lambda: bpy.ops.object.parent_set(type="ARMATURE_AUTO"))
    if not any(vertex.groups for vertex in mesh.data.vertices):
        raise RuntimeError("Blender found no weights, so its time says nothing.")
    return cost
