"""Blender's own importers read what the command line writes."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import cKDTree
from textured_can import write_can

from fishbone_core.io.meshes import SUFFIXES, MeshWriter, read_mesh


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_blender_imports_a_copy(tmp_path, suffix):
    can, path = read_mesh(write_can(tmp_path)), tmp_path / f"a copy{suffix}"
    moved = can.vertices[:, [1, 2, 0]] + 1
    MeshWriter(can, suffix).write(path, moved)
    if suffix in (".glb", ".gltf"):
        bpy.ops.import_scene.gltf(filepath=str(path))
    else:
        getattr(bpy.ops.wm, f"{suffix[1:]}_import")(filepath=str(path), forward_axis="NEGATIVE_Z", up_axis="Y")
    objects = bpy.data.objects
    points = np.array([obj.matrix_world @ vertex.co for obj in objects for vertex in obj.data.vertices])
    assert cKDTree(points[:, [0, 2, 1]] * [1, 1, -1]).query(moved)[0].max() < 1e-5
    assert sum(len(obj.data.polygons) for obj in objects) == len(can.faces)
    if suffix not in (".ply", ".stl"):
        wall, lid = objects["wall"], objects["lid é"]
        (image,) = (node.image for node in wall.active_material.node_tree.nodes if node.type == "TEX_IMAGE")
        assert (tuple(image.size), lid.active_material.name, len(wall.data.uv_layers)) == ((4, 2), "red paint", 1)
        assert_allclose([abs(normal.vector.x) for normal in lid.data.corner_normals], 1, atol=1e-3)
