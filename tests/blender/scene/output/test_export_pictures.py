"""An FBX holds the pictures of its materials, or says which it lacks."""

import bpy
import pytest
from moving_rigs import moving


def test_an_fbx_keeps_each_packed_picture_and_names_one_that_it_lacks(tmp_path, capfd):
    (mesh,) = moving().meshes
    mesh.data.materials.append(material := bpy.data.materials.new("Leaf"))
    if material.node_tree is None:
        material.use_nodes = True
    tree, greys = material.node_tree, {"Base Color": 0.2, "Roughness": 0.8, "Metallic": None}
    for socket, grey in greys.items():
        node = tree.nodes.new("ShaderNodeTexImage")
        node.image = bpy.data.images.new(socket, 2, 2)
        tree.links.new(node.outputs[0], tree.nodes["Principled BSDF"].inputs[socket])
        if grey:
            node.image.pixels = [grey, grey, grey, 1] * 4
            node.image.pack()
    bpy.ops.fishbone.export(filepath=str(path := tmp_path / "a.fbx"), frame_end=2)
    assert "Exported without the pictures Metallic;" in "".join(capfd.readouterr())
    assert [bpy.data.images[name].filepath for name in greys] == [""] * 3
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.fbx(filepath=str(path))
    packed = sorted(image.pixels[0] for image in bpy.data.images if image.packed_file)
    assert packed == pytest.approx([0.2, 0.8], abs=0.01)
