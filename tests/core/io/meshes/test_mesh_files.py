"""OBJ, PLY and STL, and what all formats share."""

import struct

import numpy as np
import pytest
import shapes
import trimesh
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from fishbone_core import FishboneError
from fishbone_core.checks.limits import LIMITS
from fishbone_core.io.meshes import SUFFIXES, read_mesh

POINTS = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]]
TRIANGLES = [[0, 1, 2], [3, 4, 5], [3, 5, 6]]
OBJ = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\nv 0 0 1\nv 1 0 1\nv 1 1 1\nv 0 1 1\nf 4 5 6 7\n"
TUBE = trimesh.Trimesh(*shapes.tube(rings=3, sides=5), process=False)
EXPORTS = {
    "a.obj": TUBE.export(file_type="obj").encode(),
    "a.glb": TUBE.export(file_type="glb"),
    "binary.ply": TUBE.export(file_type="ply"),
    "text.ply": TUBE.export(file_type="ply", encoding="ascii"),
    "binary.stl": b"solid" + TUBE.export(file_type="stl")[5:],
    "text.stl": TUBE.export(file_type="stl_ascii").encode(),
}


@pytest.fixture
def read(tmp_path):
    def written(name, data):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return read_mesh(tmp_path / name)

    return written


@pytest.mark.parametrize("name", EXPORTS)
def test_every_format_gives_the_same_triangles(read, name):
    mesh = read(f"mon modèle {name.upper()}", EXPORTS[name])
    assert_allclose(mesh.vertices[mesh.faces], TUBE.triangles, atol=1e-6)
    (submesh,) = mesh.submeshes()
    assert_array_equal(submesh.vertices[submesh.faces], mesh.faces)


@pytest.mark.parametrize("name", ["a.obj", "text.ply", "text.stl"])
def test_text_may_have_a_byte_order_mark_crlf_and_tabs(read, name):
    mesh = read(name, b"\xef\xbb\xbf" + EXPORTS[name].replace(b"\n", b" \r\n").replace(b" ", b"\t "))
    assert_allclose(mesh.vertices[mesh.faces], TUBE.triangles, atol=1e-6)


@pytest.mark.parametrize("name", ["a.obj", "text.ply", "text.stl"])
@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text + "\n# the end\n",
        lambda text: text.replace("solid", "solid vertex normal solid", 1).replace("comment", "comment end_header\n#"),
    ],
    ids=["cr", "utf-16", "last comment", "keywords in names"],
)
def test_all_text_formats_take_the_same_liberties(read, name, change):
    mesh = read(name, change(EXPORTS[name].decode()))
    assert_allclose(mesh.vertices[mesh.faces], TUBE.triangles, atol=1e-6)


@pytest.mark.parametrize("word", ["nan", "-nan(ind)", "1.#QNAN0", "-1.#IND00", "1.#INF", "1e999"])
def test_every_spelling_of_a_lost_number_is_not_finite(read, word):
    assert read("a.obj", OBJ.replace("v 1 0 0", f"v 1 0 {word}")).finite.tolist() == [True, False] + [True] * 5


def test_the_solids_of_an_stl_are_its_submeshes(read):
    body = EXPORTS["text.stl"].partition(b"\n")[2]
    mesh = read("a.stl", "solid tête\n".encode() + body + b"\nSOLID lid\n" + body.upper())
    assert [submesh.name for submesh in mesh.submeshes()] == ["tête", "lid"]
    assert_allclose(mesh.vertices[mesh.faces], np.r_[TUBE.triangles, TUBE.triangles], atol=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        OBJ.rstrip(),
        OBJ.replace("\n", "\r"),
        OBJ.encode("utf-16"),
        b"# caf\xe9\n" + OBJ.replace("\n", " # f 1 2 9\n\n  ").encode(),
        OBJ.replace("1 2 3", "-3 -2 -1").replace("4 5 6 7", "-4 -3 6 -1"),
        OBJ.replace("4 5 6 7", "4 5 \\\n6 7"),
        "# from C:\\models\\\n" + OBJ,
        "vt 0 0\nvn 0 0 1\n" + OBJ.replace("1 2 3", "1//1 2//1 3//1").replace("4 5 6 7", "4/1/1 5/1 6/1/ 7"),
        "mtllib absent.mtl\no a\ng\nusemtl red\ns off\nl 1 2\nvp 1 2\nf 1 2\n" + OBJ,
        OBJ.replace("v 1 0 0", "v 1e0 +0 -0. 1").replace("v 1 1 1", "v 1 1 1 0.5 0.5 0.5"),
    ],
)
def test_obj_as_people_have_it(read, text):
    mesh = read("a.obj", text)
    assert_array_equal(mesh.vertices, POINTS)
    assert_array_equal(mesh.faces, TRIANGLES)
    assert_array_equal(np.concatenate([submesh.vertices[submesh.faces] for submesh in mesh.submeshes()]), TRIANGLES)


@pytest.mark.parametrize(
    ("outline", "area"),
    [([(0, 0), (2, 1), (0, 2), (1, 1)], 1), ([(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)], 7)],
)
def test_concave_polygons_keep_their_area_from_any_first_corner(read, outline, area):
    points = "".join(f"v {x} 5 {y}\n" for x, y in outline)
    for start in range(len(outline)):
        mesh = read("a.obj", points + "f " + " ".join(map(str, np.roll(np.arange(len(outline)), start) + 1)))
        assert trimesh.Trimesh(mesh.vertices, mesh.faces).area == pytest.approx(area)


def test_obj_submeshes_keep_names_uvs_and_textures(read, tmp_path):
    Image.new("RGB", (2, 2), "red").save(tmp_path / "red skin.png")
    (tmp_path / "my looks.mtl").write_text("newmtl skin\nKd 1 0 0\nmap_Kd red skin.png\n")
    text = OBJ.replace("f 1 2 3", "o eye\nusemtl skin\nf 1/1 2/2 3/1").replace("f 4", "o a lid\nusemtl lost\nf 4")
    eye, lid = read("a.obj", "mtllib my looks.mtl\nvt 0 0.5\nvt 1 0.25 0\n" + text).submeshes()
    assert (eye.name, lid.name, lid.material.name, lid.uv) == ("eye", "a lid", "lost", None)
    assert_array_equal(eye.uv[eye.faces[0]], [[0, 0.5], [1, 0.25], [0, 0.5]])
    assert eye.material.mtl["map_Kd"].data == (tmp_path / "red skin.png").read_bytes()


@pytest.mark.parametrize(("kind", "order"), [("ascii", ""), ("binary_little_endian", "<"), ("binary_big_endian", ">")])
@pytest.mark.parametrize("step", [1, -1])
def test_ply_with_mixed_polygons_and_more_properties(read, kind, order, step):
    header = (
        f"ply\nformat {kind} 1.0\ncomment a\nelement vertex 7\n"
        "property float x\nproperty float32 y\nproperty double z\n"
        "property uchar red\nproperty uchar green\nproperty uchar blue\n"
        "element face 2\nproperty list uchar int vertex_indices\nproperty short flag\nend_header\n"
    )
    rows = [("ffdBBB", *point, 255, 0, 51) for point in POINTS]
    rows += [("B3ih", 3, 0, 1, 2, 9), ("B4ih", 4, 3, 4, 5, 6, 9)][::step]
    body = [
        struct.pack(order + code, *row) if order else f"{' '.join(map(str, row))}\n".encode() for code, *row in rows
    ]
    mesh = read("a.ply", header.encode() + b"".join(body))
    assert_array_equal(mesh.vertices, POINTS)
    assert sorted(mesh.faces.tolist()) == TRIANGLES
    assert_allclose(mesh.submeshes()[0].colours, [[1, 0, 0.2]] * 7)


@pytest.mark.parametrize("name", [name for name in EXPORTS if name != "a.obj"])
def test_a_file_cut_anywhere_is_refused(read, name):
    for length in range(0, len(EXPORTS[name]) - 12, 13):
        with pytest.raises(FishboneError, match=r"cut off|empty"):
            read(name, EXPORTS[name][:length])


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("a.obj", " \n", "empty"),
        ("a.obj", "v 0 0 0\nv 1 0 0\n", "no faces"),
        ("a.obj", "<html>Not found</html>", "no faces"),
        ("a.obj", OBJ + "f 1 2", "cut off"),
        ("a.obj", OBJ + "v 1 2", "cut off"),
        ("a.obj", OBJ + "f 1 2 8", "out of range"),
        ("a.obj", OBJ + "f 0 1 2", "out of range"),
        ("a.obj", OBJ + "f -8 1 2", "out of range"),
        ("a.obj", OBJ + "v 1,5 2,5 3,5", "number"),
        ("a.ply", trimesh.PointCloud(POINTS).export(file_type="ply"), "no faces"),
        ("a.ply", EXPORTS["binary.ply"].replace(b"vertex 17", b"vertex 99999999999"), "cut off"),
        ("a.ply", EXPORTS["text.ply"].replace(b"face 30", b"face 29"), "more numbers"),
        ("a.ply", EXPORTS["text.ply"].replace(b"element face", b"element tristrips"), "strips"),
        ("a.stl", EXPORTS["text.stl"].replace(b"vertex", b"", 3), "three corners"),
        ("a.stl", bytes(84), "no faces"),
        ("a.gltf", "[]", "damaged"),
        ("a.FBX", "Kaydara", "goes through Blender"),
        ("a.blend", "BLENDER", "goes through Blender"),
        ("a.txt", OBJ, r"\.obj, \.glb"),
    ],
    ids=lambda value: value[-12:] if isinstance(value, str) else "bytes",
)
def test_a_bad_file_gets_one_line_with_its_name(read, name, data, words):
    with pytest.raises(FishboneError, match=f"{name}: .*{words}") as caught:
        read(name, data)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("kind", ["bytes", "vertices", "triangles"])
def test_limits(read, monkeypatch, kind):
    monkeypatch.setitem(LIMITS, kind, 2)
    with pytest.raises(FishboneError, match=f"over 2 {kind}"):
        read("a.obj", OBJ)


def test_real_files_agree_with_trimesh(real_meshes):
    paths = [path for path in real_meshes.iterdir() if path.suffix.lower() in SUFFIXES]
    assert paths
    for path in paths:
        mesh, other = read_mesh(path), trimesh.load(path, force="mesh", process=False)
        ours = trimesh.Trimesh(mesh.vertices, mesh.faces, process=False)
        assert_allclose(ours.bounds, other.bounds, atol=1e-5 * other.scale, err_msg=path.name)
        assert ours.area == pytest.approx(other.area, rel=1e-3), path.name
        assert sum(len(submesh.faces) for submesh in mesh.submeshes()) == len(other.faces), path.name
