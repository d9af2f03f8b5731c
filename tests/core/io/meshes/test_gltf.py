import base64
import json
from io import BytesIO

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from fishbone_core import FishboneError
from fishbone_core.io.meshes import read_mesh

TRIANGLE = np.eye(3, dtype="f4")
SQUARE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], "f4")
COMPONENTS = {"uint8": 5121, "int16": 5122, "uint16": 5123, "float32": 5126}


class Gltf:
    """One node with one primitive, to be changed by a test."""

    def __init__(self, folder, positions=TRIANGLE):
        self.folder, self.data = folder, b""
        self.tree = {"asset": {"version": "2.0"}, "accessors": [], "bufferViews": [], "nodes": [{"mesh": 0}]}
        self.primitive = {"attributes": {"POSITION": self.add(positions)}}
        self.tree |= {"meshes": [{"primitives": [self.primitive]}], "scenes": [{"nodes": [0]}]}

    def add(self, array):
        index, kind = len(self.tree["accessors"]), {1: "SCALAR", 3: "VEC3", 4: "VEC4", 16: "MAT4"}[array[0].size]
        self.tree["bufferViews"].append({"buffer": 0, "byteOffset": len(self.data), "byteLength": array.nbytes})
        self.tree["accessors"].append(
            {"bufferView": index, "componentType": COMPONENTS[array.dtype.name], "count": len(array), "type": kind}
        )
        self.data += array.tobytes()
        return index

    def read(self, uri=None):
        self.tree["buffers"] = [
            {"uri": uri or "data:application/octet-stream;base64," + base64.b64encode(self.data).decode()}
        ]
        (self.folder / "a.gltf").write_text(json.dumps(self.tree), "utf-8-sig")
        return read_mesh(self.folder / "a.gltf")


@pytest.fixture
def gltf(tmp_path):
    return Gltf(tmp_path)


def test_nested_instanced_and_mirrored_nodes_are_applied(gltf):
    gltf.tree["nodes"] = [
        {"children": [1, 2], "translation": [10, 0, 0], "rotation": [0, 0, 0.5**0.5, 0.5**0.5], "camera": 0},
        {"mesh": 0, "name": "big", "matrix": [2, 0, 0, 0, 0, 2, 0, 0, 0, 0, 2, 0, 0, 0, 5, 1]},
        {"mesh": 0, "name": "mirrored", "scale": [-1, 1, 1]},
        {"mesh": 0, "name": "in no scene"},
    ]
    mesh = gltf.read()
    assert_allclose(mesh.vertices, [[10, 2, 5], [8, 0, 5], [10, 0, 7], [10, -1, 0], [9, 0, 0], [10, 0, 1]], atol=1e-12)
    assert_array_equal(mesh.faces, [[0, 1, 2], [5, 4, 3]])
    assert [submesh.name for submesh in mesh.submeshes()] == ["big", "mirrored"]


def test_gpu_instances(gltf):
    gltf.tree["nodes"][0]["extensions"] = {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": gltf.add(SQUARE)}}}
    assert_allclose(gltf.read().vertices, (SQUARE[:, None] + TRIANGLE).reshape(-1, 3))


def test_a_separate_buffer_is_read_from_the_files_folder_alone(tmp_path):
    (tmp_path / "model").mkdir()
    gltf = Gltf(tmp_path / "model")
    for path in (tmp_path / "model" / "my data.bin", tmp_path / "outside.bin"):
        path.write_bytes(gltf.data)
    assert_array_equal(gltf.read("my%20data.bin").vertices, TRIANGLE)
    for uri in ("absent.bin", "../outside.bin"):
        with pytest.raises(FishboneError, match=f"{uri}.*not in its folder"):
            gltf.read(uri)


@pytest.mark.parametrize(("mode", "order"), [(5, [0, 1, 3, 2]), (6, [0, 1, 2, 3])])
def test_strips_and_fans(tmp_path, mode, order):
    gltf = Gltf(tmp_path, SQUARE)
    gltf.primitive |= {"mode": mode, "indices": gltf.add(np.array(order, "u2"))}
    mesh = gltf.read()
    assert_allclose(trimesh.triangles.cross(mesh.vertices[mesh.faces]), [[0, 0, 1]] * 2)


def test_quantised_interleaved_positions(tmp_path):
    gltf = Gltf(tmp_path, np.c_[TRIANGLE * -32767, [7, 7, 7]].astype("i2"))
    gltf.tree["extensionsRequired"] = ["KHR_mesh_quantization"]
    gltf.tree["accessors"][0] |= {"type": "VEC3", "normalized": True}
    gltf.tree["bufferViews"][0]["byteStride"] = 8
    assert_array_equal(gltf.read().vertices, -TRIANGLE)


def test_sparse_accessors_and_morph_weights(gltf):
    rows, values = gltf.add(np.array([1], "u2")), gltf.add(np.array([[5, 5, 5]], "f4"))
    sparse = {"count": 1, "indices": {"bufferView": rows, "componentType": 5123}, "values": {"bufferView": values}}
    gltf.tree["accessors"][0]["sparse"] = sparse
    gltf.primitive["targets"] = [{"POSITION": gltf.add(np.ones((3, 3), "f4"))}]
    gltf.tree["meshes"][0]["weights"] = [0.5]
    assert_allclose(gltf.read().vertices - 0.5, [[1, 0, 0], [5, 5, 5], [0, 0, 1]])


def test_a_skinned_mesh_follows_its_joints_and_not_its_node(gltf):
    gltf.tree["nodes"] = [{"mesh": 0, "skin": 0, "scale": [9, 9, 9], "children": []}, {"translation": [0, 3, 0]}, {}]
    binds = np.stack([trimesh.transformations.translation_matrix([0, -1, 0]).T, np.eye(4)]).astype("f4")
    gltf.tree["skins"] = [{"joints": [1, 2], "inverseBindMatrices": gltf.add(binds)}]
    gltf.primitive["attributes"] |= {
        "JOINTS_0": gltf.add(np.array([[0, 1, 0, 0]] * 3, "u1")),
        "WEIGHTS_0": gltf.add(np.array([[1, 0, 0, 0], [0.5, 0.5, 0, 0], [0, 1, 0, 0]], "f4")),
    }
    assert_allclose(gltf.read().vertices - TRIANGLE, [[0, 2, 0], [0, 1, 0], [0, 0, 0]])


@pytest.mark.parametrize(
    ("extension", "words"),
    [("EXT_meshopt_compression", "meshopt"), ("ACME_shapes", "ACME_shapes")],
)
def test_what_cannot_be_decoded_is_refused_by_name(gltf, extension, words):
    gltf.tree["extensionsRequired"] = [extension]
    with pytest.raises(FishboneError, match=f"{words}.*export it again without"):
        gltf.read()
    del gltf.tree["extensionsRequired"], gltf.tree["accessors"][0]["bufferView"]
    gltf.primitive["extensions"] = {extension: {}}
    with pytest.raises(FishboneError, match=words):
        gltf.read()


def test_a_loop_of_nodes_and_an_index_out_of_range_are_refused(gltf):
    gltf.tree["nodes"][0]["children"] = [0]
    with pytest.raises(FishboneError, match="not a tree"):
        gltf.read()
    gltf.tree["nodes"][0]["children"] = []
    gltf.primitive["indices"] = gltf.add(np.array([0, 1, 3], "u2"))
    with pytest.raises(FishboneError, match="out of range"):
        gltf.read()


def test_submeshes_keep_uvs_normals_and_textures(tmp_path):
    material = trimesh.visual.material.PBRMaterial("skin", baseColorTexture=Image.new("RGB", (2, 2), "red"))
    uv = SQUARE[:, :2] * [0.5, 0.25]
    square = trimesh.Trimesh(SQUARE, [[0, 1, 2], [0, 2, 3]], visual=trimesh.visual.TextureVisuals(uv, material))
    scene = trimesh.Scene()
    scene.add_geometry(square, "lid", transform=trimesh.transformations.rotation_matrix(np.pi / 2, [0, 1, 0]))
    scene.export(tmp_path / "a.glb", include_normals=True)
    (submesh,) = read_mesh(tmp_path / "a.glb").submeshes()
    assert (submesh.name, submesh.material.name) == ("lid", "skin")
    texture = submesh.material.gltf["pbrMetallicRoughness"]["baseColorTexture"]["index"]
    assert Image.open(BytesIO(texture.data)).getpixel((0, 0)) == (255, 0, 0)
    assert_allclose(submesh.uv, uv)
    assert_allclose(submesh.normals, [[1, 0, 0]] * 4, atol=1e-6)
