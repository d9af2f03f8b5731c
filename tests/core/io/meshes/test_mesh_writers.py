import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy.spatial.transform import Rotation
from textured_can import HEIGHT, RADIUS, RINGS, SIDES, write_can

from fishbone_core import Bend, FishboneError, Scale, Translate, load_rig, save_edits
from fishbone_core.geometry.vectors import unit
from fishbone_core.io.meshes import SUFFIXES, MeshFile, MeshWriter, Submesh, read_mesh
from fishbone_core.io.meshes.gltf_writer import GltfWriter
from fishbone_core.io.meshes.materials import Material
from fishbone_core.io.meshes.writable import WritableMesh
from fishbone_core.programs.cli import main

TURN = Rotation.from_rotvec([0.4, 2.0, -1.0]).as_matrix()


@pytest.fixture
def can(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FISHBONE_CACHE", "cache")
    Path("out").mkdir()
    return read_mesh(write_can(tmp_path))


def copy_of(mesh, name, vertices=None):
    MeshWriter(mesh, Path(name).suffix).write(name, mesh.vertices if vertices is None else vertices)
    return read_mesh(name)


def corners(mesh, field):
    submeshes = [submesh for submesh in mesh.submeshes() if getattr(submesh, field) is not None]
    return np.concatenate([getattr(submesh, field)[submesh.faces] for submesh in submeshes])


def run(line):
    with pytest.raises(SystemExit) as caught:
        main(line.split())
    return caught.value.code


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_turned_copy_reads_back(can, suffix):
    moved = can.vertices @ TURN.T + 1
    copy = copy_of(can, f"out/a b{suffix}", moved)
    assert_allclose(copy.vertices[copy.faces], moved[can.faces], atol=1e-6)
    assert trimesh.load(f"out/a b{suffix}", force="mesh").area == pytest.approx(trimesh.Trimesh(moved, can.faces).area)
    if suffix != ".stl":
        assert_allclose(corners(copy, "normals"), corners(can, "normals") @ TURN.T, atol=2e-5)
        assert_allclose(corners(copy, "uv")[: len(corners(can, "uv"))], corners(can, "uv"), atol=1e-6)
    if suffix in (".obj", ".ply"):
        assert_allclose(copy.vertices[: len(moved)], moved, atol=1e-6)


@pytest.mark.parametrize("route", [".obj", ".glb .obj", ".gltf .glb"])
def test_parts_materials_and_textures_survive(can, route):
    for suffix in route.split():
        can = copy_of(can, f"out/copy{suffix}")
    wall, lid = can.submeshes()
    assert (wall.name, wall.material.name, lid.name, lid.material.name) == ("wall", "label", "lid é", "red paint")
    assert wall.material.mtl["map_Kd"].data == Path("a label.jpg").read_bytes()
    assert lid.material.gltf["pbrMetallicRoughness"]["baseColorFactor"] == [1, 0, 0, 1]
    if route == ".obj":
        assert (lid.material.mtl["Ni"], wall.material.mtl["map_Kd"].options) == ("1.3", "-s 1 1 1 ")


def test_gltf_keeps_samplers_extensions_and_further_uvs(can):
    copy_of(can, "a.gltf")
    tree = json.loads(Path("a.gltf").read_text())
    tree["samplers"], tree["textures"][0]["sampler"] = [{"wrapS": 33071}], 0
    use = {"index": 0, "texCoord": 1, "extensions": {"KHR_texture_transform": {"scale": [2, 2]}}}
    tree["materials"][0]["extensions"] = {"KHR_materials_sheen": {"sheenColorTexture": use}}
    attributes = tree["meshes"][0]["primitives"][0]["attributes"]
    attributes["TEXCOORD_1"], tree["nodes"][1]["name"] = attributes["TEXCOORD_0"], "wall"
    Path("a.gltf").write_text(json.dumps(tree))
    wall, _ = copy_of(read_mesh("a.gltf"), "b.gltf").submeshes()
    written = json.loads(Path("b.gltf").read_text())
    assert all(written[key] == tree[key] for key in ("materials", "samplers", "textures", "nodes"))
    assert written["extensionsUsed"] == ["KHR_materials_sheen", "KHR_texture_transform"]
    assert_array_equal(wall.further_uv[0], 2 * wall.uv - [0, 1])  # with its transform, which counts v from the top


def test_a_seam_stays_smooth_and_an_edge_stays_hard(can):
    cone = can.vertices * (1 + np.outer(can.vertices[:, 1], [1, 0, 1]))
    wall, lid = copy_of(can, "cone.glb", cone).submeshes()
    normals = wall.normals.reshape(RINGS, SIDES + 1, 3)
    assert_allclose(normals[:, 0], normals[:, -1], atol=1e-6)
    assert_allclose(wall.normals, unit(can.submeshes()[0].normals - [0, RADIUS, 0]), atol=0.02)
    assert_allclose(lid.normals, [[0, 1, 0]] * len(lid.normals), atol=1e-6)


@pytest.mark.parametrize(("suffix", "grey"), [(".obj", 0.6), (".ply", 0.6), (".glb", 0.3185)])
def test_vertex_colours_look_the_same(can, suffix, grey):
    submesh = Submesh("grey", np.arange(len(can.vertices)), can.faces, colours=np.full((len(can.vertices), 3), 0.6))
    copy = copy_of(MeshFile(can.vertices, can.faces, lambda: [submesh]), f"grey{suffix}")
    assert_allclose(corners(copy, "colours")[..., :3], grey, atol=1e-4)


def test_names_stay_text(can):
    name = "../x\nv 9 9 9 #\\"
    submeshes = [replace(p, name=name, owner=n, material=Material(name)) for n, p in enumerate(can.submeshes())]
    odd = MeshFile(can.vertices, can.faces, lambda: submeshes)
    assert [(submesh.name, submesh.material.name) for submesh in copy_of(odd, "out/a.glb").submeshes()] == [
        (name, name)
    ] * 2
    copy = copy_of(odd, "out/a.obj")
    assert len(copy.vertices) == len(can.vertices)
    assert [submesh.material.name for submesh in copy.submeshes()] == ["../x_v 9 9 9 __", "../x_v 9 9 9 __.001"]
    assert {path.name for path in Path("out").iterdir()} == {"a.glb", "a.obj", "a.mtl"}


def test_copies_share_side_files_and_leave_each_other_alone(can):
    writer = MeshWriter(can, ".obj", library="all")
    for scale in (1, 2):
        writer.write(f"out/{scale}.obj", can.vertices * scale)
    assert sorted(path.suffix for path in Path("out").iterdir()) == [".jpeg", ".mtl", ".obj", ".obj"]
    gltf = GltfWriter(WritableMesh(can))
    before = gltf.scene(can.vertices)[0].glb()
    builder, primitives = gltf.scene(can.vertices * 2)
    primitives[0]["attributes"]["WEIGHTS_0"] = builder.accessor(np.ones((3, 4)))
    assert gltf.scene(can.vertices)[0].glb() == before


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_faces_that_are_not_finite_are_left_out(can, suffix):
    can.vertices[0] = np.nan
    copy = copy_of(can, f"a{suffix}")
    assert_allclose(copy.vertices[copy.faces], can.vertices[can.faces[2:]], atol=1e-6)


@pytest.mark.parametrize("suffix", [".obj", ".glb"])
@pytest.mark.parametrize(("name", "text"), [("a label.jpg", "no image"), ("can.mtl", "newmtl label\nKd red")])
def test_a_damaged_material_is_explained(can, suffix, name, text):
    Path(name).write_text(text)
    with pytest.raises(FishboneError, match=r"label.*again"):
        MeshWriter(can, suffix)


@pytest.mark.parametrize("entry", [7, {"normalTexture": {"index": 9}}, {"emissiveFactor": "red"}, {"extensions": 1}])
def test_a_damaged_gltf_material_is_explained(can, entry):
    copy_of(can, "a.gltf")
    Path("a.gltf").write_text(json.dumps(json.loads(Path("a.gltf").read_text()) | {"materials": [entry] * 2}))
    with pytest.raises(FishboneError, match="damaged"):
        MeshWriter(read_mesh("a.gltf"), ".glb")


def test_a_missing_texture_is_noted_and_another_kind_becomes_png(can):
    Image.new("RGB", (2, 2), "green").save("a label.jpg", "TGA")
    assert copy_of(can, "a.glb").submeshes()[0].material.mtl["map_Kd"].data.startswith(b"\x89PNG")
    Path("a label.jpg").unlink()
    assert MeshWriter(can, ".glb").notes == ["'a label.jpg' is not in the mesh's folder, so the copy lacks it."]


def test_a_failure_leaves_no_file(can):
    Path("out/a.mtl").mkdir()
    for vertices, cause in ((can.vertices, "folder"), (can.vertices * 1e39, "too large"), (can.vertices[1:], "x 3")):
        with pytest.raises(FishboneError, match=cause):
            copy_of(can, "out/a.obj", vertices)
    assert list(Path("out").iterdir()) == [Path("out/a.mtl")]


def test_deform_gives_the_rigs_pose(can):
    edits = [Scale([2, 3], 1.5), Bend(0, 1.0), Translate(4, (0.1, 0, 0.05))]
    save_edits(edits, "pose.json", up="z")
    assert run("rig can.obj -o can.fishbone --up z") == 0
    posed = load_rig("can.fishbone").pose(edits).vertices
    assert np.abs(posed - can.vertices).max() > 0.1 * HEIGHT
    for options in ("--up z --picture a.png", "--rig can.fishbone"):
        assert run(f"deform can.obj pose.json -o out/a.obj {options}") == 0
        assert_allclose(read_mesh("out/a.obj").vertices, posed, atol=1e-6)
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_deform_refuses_in_one_line(can, capsys):
    save_edits([], "none.json")
    save_edits([Bend("wing", 1.0)], "wing.json")
    copy_of(can, "large.obj", can.vertices * 2)
    run("rig can.obj -o can.fishbone")
    for line, cause in {
        "can.obj wing.json -o out/a.obj --picture out/a.png": "no branch 'wing'",
        "can.obj can.mtl -o out/a.obj": "not valid JSON",
        "can.obj none.json -o can.obj": "being read",
        "can.obj none.json -o out/a.fbx": "ends in",
        "can.obj none.json -o nowhere/a.glb --picture out/a.png": "does not exist",
        "large.obj none.json -o out/a.glb --rig can.fishbone": "another mesh",
        "can.obj none.json -o out/a.glb --rig can.fishbone --detail 2": "other rigging options",
    }.items():
        assert run(f"deform {line}") == 1
        (error,) = capsys.readouterr().err.splitlines()
        assert cause in error
    assert list(Path("out").iterdir()) == []
