import base64
import json
import sys
from dataclasses import replace

import numpy as np
import pytest
from gltf_check import validate
from numpy.testing import assert_allclose
from rigged_tube import FACES, HEIGHTS, NORMALS, POINTS, SHIN, SWELL, about_z, write_tube
from textured_can import write_can
from three_player import played

from fishbone_core import FishboneError
from fishbone_core.io.meshes import MeshWriter, read_mesh
from fishbone_core.io.meshes.gltf_skin import skinned_notes
from fishbone_core.programs.cli import main

ON_SHIN = SHIN == 1


def copied(mesh, path, vertices, **options):
    MeshWriter(mesh, path.suffix, **options).write(path, vertices)
    return read_mesh(path)


def kicked(points, knee):
    return about_z(90).apply(points - [0, knee, 0]) + np.array([0, knee, 0])


def unskinned(tree):
    del tree["skins"], tree["animations"]
    for name in ("JOINTS_0", "WEIGHTS_0"):
        del tree["meshes"][0]["primitives"][0]["attributes"][name]
    tree["nodes"], tree["scenes"] = [{"mesh": 0, "translation": [x, 0, 0]} for x in range(3)], [{"nodes": [0, 1, 2]}]


@pytest.mark.parametrize(("up", "scale", "turn"), [("y", 1, np.eye(3)), ("z", 0.5, [[1, 0, 0], [0, 0, 1], [0, -1, 0]])])
def test_a_longer_and_thicker_leg_bends_at_its_knee(tmp_path, up, scale, turn):
    mesh, shape = read_mesh(write_tube(tmp_path / "a.gltf")), POINTS * [2, 1.5, 2]
    copied(mesh, tmp_path / "b.glb", shape, up=up, scale=scale)
    assert not validate(tmp_path / "b.glb")["issues"]["numWarnings"]
    straight, bent = played(tmp_path / "b.glb", "kick", [0, 1], loops=False)["tube"] @ turn / scale
    assert_allclose(straight, shape, atol=1e-4)
    assert_allclose(bent[ON_SHIN], kicked(shape, 1.5)[ON_SHIN], atol=1e-3)


def test_a_file_that_stands_in_another_pose_is_bound_straight_again(tmp_path):
    mesh = read_mesh(write_tube(tmp_path / "a.gltf", stands_bent=90))
    copy = copied(mesh, tmp_path / "b.glb", 2 * mesh.vertices)
    assert_allclose(copy.vertices, 2 * mesh.vertices, atol=1e-6)
    assert_allclose(played(tmp_path / "b.glb", "kick", [0])["tube"][0], 2 * POINTS, atol=2e-3)


def test_morphs_normals_and_tangents_follow_the_surface(tmp_path):
    mesh = read_mesh(write_tube(tmp_path / "a.gltf", lambda tree: tree["meshes"][0].update(weights=[0.5])))
    copy = copied(mesh, tmp_path / "b.glb", 3 * about_z(60).apply(mesh.vertices))
    document = copy.scene.document
    (primitive,) = document.tree["meshes"][0]["primitives"]
    assert_allclose(copy.vertices, 3 * about_z(60).apply(mesh.vertices), atol=1e-6)
    assert_allclose(document.accessor(primitive["targets"][0]["POSITION"]), 3 * about_z(60).apply(SWELL), atol=1e-6)
    assert "sparse" in document.tree["accessors"][primitive["targets"][0]["POSITION"]]
    assert_allclose(copy.submeshes()[0].normals, about_z(60).apply(NORMALS), atol=1e-5)
    along = [*about_z(60).apply([0, 1, 0]), -1]
    assert_allclose(document.accessor(primitive["attributes"]["TANGENT"]), [along] * len(POINTS), atol=1e-5)


def test_all_else_stays_as_it_was(tmp_path):
    more = {"extras": {"a": 1}, "extensions": {"ACME_tags": {"node": 2}}, "extensionsUsed": ["ACME_tags"]}
    mesh = read_mesh(write_tube(tmp_path / "a.gltf", lambda tree: tree.update(more)))
    writer, before = MeshWriter(mesh, ".gltf"), json.loads((tmp_path / "a.gltf").read_text())
    writer.write(tmp_path / "other.gltf", 2 * mesh.vertices)
    writer.write(tmp_path / "b.gltf", mesh.vertices)
    after = json.loads((tmp_path / "b.gltf").read_text())
    assert all(after[key] == before[key] for key in (*more, "asset", "nodes", "scenes")) and not writer.notes
    assert after["animations"][0]["channels"] == before["animations"][0]["channels"]
    assert (len(after["accessors"]), after["buffers"][0]["byteLength"]) == (
        len(before["accessors"]),
        before["buffers"][0]["byteLength"],
    )


@pytest.mark.parametrize("on_gpu", [False, True])
def test_instances_share_their_mesh_until_they_differ(tmp_path, on_gpu):
    def change(tree):
        unskinned(tree)
        if on_gpu:
            tree["accessors"].append({"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"})
            places = {"attributes": {"TRANSLATION": len(tree["accessors"]) - 1}}
            tree["nodes"], tree["scenes"] = (
                [{"mesh": 0, "extensions": {"EXT_mesh_gpu_instancing": places}}],
                [{"nodes": [0]}],
            )

    mesh = read_mesh(write_tube(tmp_path / "a.gltf", change))
    shape = mesh.vertices.copy()
    shape[-len(POINTS) :, 1] *= 2
    copy = copied(mesh, tmp_path / "b.glb", shape, scale=2)
    assert_allclose(copy.vertices, 2 * shape, atol=1e-6)
    assert [node["mesh"] for node in copy.scene.document.tree["nodes"] if "mesh" in node] == [0, 0, 1]
    validate(tmp_path / "b.glb")


def test_what_a_format_cannot_hold_is_named(tmp_path):
    tube, can = read_mesh(write_tube(tmp_path / "a.gltf")), read_mesh(write_can(tmp_path))
    notes = {suffix: " ".join(MeshWriter(tube, suffix).notes) for suffix in (".obj", ".ply", ".stl")}
    for note in (*notes.values(), *skinned_notes(tube)):
        assert all(word in note for word in ("hierarchy", "skins", "clips", "morph targets", "tangents", "extras"))
    assert [suffix for suffix, note in notes.items() if "copyright" in note and "normals" in note] == [".stl"]
    assert "separate objects, materials and textures; write GLB" in MeshWriter(can, ".ply").notes[0]
    assert not MeshWriter(can, ".obj").notes
    for name in ("b.obj", "b.ply", "b.glb"):
        tube = copied(tube, tmp_path / name, tube.vertices)
        assert tube.credit == "CC BY 4.0, A. Artist"


def test_a_z_up_mesh_gives_an_upright_glb_in_motion(tmp_path):
    tube = read_mesh(write_tube(tmp_path / "a.gltf"))
    copied(replace(tube, scene=None), tmp_path / "a.obj", POINTS[:, [0, 2, 1]] * [1, -1, 1])
    with pytest.raises(SystemExit):
        main(["simulate", str(tmp_path / "a.obj"), "-o", str(tmp_path / "b.glb"), "--up=z", "--frames=3", "--no-cache"])
    (frames,) = played(tmp_path / "b.glb", "Fishbone", [0.05]).values()
    assert_allclose(frames[0, :, 1], HEIGHTS, atol=0.2)
    assert read_mesh(tmp_path / "b.glb").credit == tube.credit


def test_a_texture_transform_moves_into_the_uvs_of_an_obj(tmp_path):
    can = read_mesh(write_can(tmp_path))
    copied(can, tmp_path / "a.gltf", can.vertices)
    tree = json.loads((tmp_path / "a.gltf").read_text())
    transform = {"KHR_texture_transform": {"offset": [0, 1], "rotation": np.pi / 2, "scale": [2, 3]}}
    tree["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"]["extensions"] = transform
    (tmp_path / "a.gltf").write_text(json.dumps(tree))
    mesh, (u, v) = read_mesh(tmp_path / "a.gltf"), can.submeshes()[0].uv.T
    assert_allclose(
        copied(mesh, tmp_path / "b.obj", mesh.vertices).submeshes()[0].uv, np.c_[3 - 3 * v, 2 * u], atol=1e-6
    )


@pytest.fixture
def draco(tmp_path):
    """The tube, with all but its morph target in a Draco stream."""
    values = {5: NORMALS, 6: np.c_[0 * SHIN, SHIN > 0, 0 * SHIN, 0 * SHIN].astype("u1")}
    values[7] = np.c_[1 - SHIN, SHIN, 0 * SHIN, 0 * SHIN]
    library = pytest.importorskip("DracoPy")
    stream = library.encode(POINTS, FACES, quantization_bits=16, preserve_order=True, generic_attributes=values)
    numbers = {"NORMAL": 5, "JOINTS_0": 6, "WEIGHTS_0": 7}
    numbers["POSITION"] = library.decode(stream).get_attribute_by_type(0)["unique_id"]

    def change(tree):
        (primitive,) = tree["meshes"][0]["primitives"]
        for index in (primitive["indices"], *(primitive["attributes"][name] for name in numbers)):
            del tree["accessors"][index]["bufferView"]
        tree["buffers"].append({"uri": "data:;base64," + base64.b64encode(stream).decode()})
        tree["bufferViews"].append({"buffer": 1, "byteLength": len(stream)})
        place = {"bufferView": len(tree["bufferViews"]) - 1, "attributes": numbers}
        primitive["extensions"] = {"KHR_draco_mesh_compression": place}
        tree["extensionsRequired"] = tree["extensionsUsed"] = ["KHR_draco_mesh_compression"]

    return write_tube(tmp_path / "a.gltf", change, stands_bent=90)


def test_draco_is_read_and_unpacked(draco, tmp_path):
    mesh = read_mesh(draco)
    assert_allclose(mesh.vertices[ON_SHIN], kicked(POINTS, 1)[ON_SHIN], atol=1e-4)
    assert (mesh.faces == FACES).all()
    assert_allclose(copied(mesh, tmp_path / "b.glb", mesh.vertices).vertices, mesh.vertices, atol=1e-6)
    assert "extensionsUsed" not in validate(tmp_path / "b.glb")["info"]


def test_draco_that_cannot_be_read_says_why(draco, monkeypatch):
    tree = json.loads(draco.read_text())
    tree["bufferViews"][-1]["byteLength"] //= 2
    draco.write_text(json.dumps(tree))
    with pytest.raises(FishboneError, match=r"damaged.*Draco"):
        read_mesh(draco)
    monkeypatch.setitem(sys.modules, "DracoPy", None)
    with pytest.raises(FishboneError, match="pip install DracoPy"):
        read_mesh(draco)
