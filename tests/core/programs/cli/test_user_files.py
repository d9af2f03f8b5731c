"""Files as people have them, bad input and the limits, through the command line."""

import base64
import json
import subprocess
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import shapes
import trimesh
from folders import ROOT
from known_rigs import tube_rig
from numpy.testing import assert_allclose

from fishbone_core import extract, load_rig
from fishbone_core.checks.limits import LIMITS
from fishbone_core.dynamics.simulation import MAX_FRAMES
from fishbone_core.io.meshes import MeshWriter, read_mesh
from fishbone_core.programs.variant_files.body import Bodies
from fishbone_core.programs.variant_files.models import Files, mjcf_text, urdf_text

VERTICES, FACES = shapes.tube()
TUBE = trimesh.Trimesh(VERTICES, FACES, process=False)
NAME = "../../a <b> & \"c\" 'd' \x1b[2J\nv 9 9 9"
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's caps on a process")


def obj(vertices=VERTICES, faces=FACES + 1):
    rows = [("v", vertices), ("f", faces)]
    return "".join(f"{word} {' '.join(map(str, row))}\n" for word, table in rows for row in table.tolist()).encode()


def gltf(count=3, primitive=(), **changes):
    """One triangle, whose second accessor declares `count` values and stores none."""
    uri = "data:;base64," + base64.b64encode(np.eye(3, dtype="<f4").tobytes()).decode()
    accessor = {"componentType": 5126, "type": "VEC3", "count": 3}
    tree = {
        "asset": {"version": "2.0"},
        "buffers": [{"uri": uri}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}],
        "accessors": [accessor | {"bufferView": 0}, accessor | {"count": count, "sparse": {}}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, **dict(primitive)}]}],
    }
    return json.dumps(tree | changes).encode()


def files():
    return {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.fixture(scope="module")
def plain():
    return extract(VERTICES, FACES)


@pytest.mark.parametrize(
    ("name", "data", "scale", "shift"),
    [
        ("tête.OBJ", b"\xef\xbb\xbfmtllib absent.mtl\r\n" + obj().replace(b"\n", b"\t# a\r\n"), 1, 0),
        ("relative.obj", obj(faces=FACES - len(VERTICES)), 1, 0),
        ("flipped.obj", obj(faces=FACES[:, ::-1] + 1), 1, 0),
        ("far.obj", obj(1000 * VERTICES + 5e6), 1000, 5e6),
        ("binary.stl", TUBE.export(file_type="stl"), 1, 0),
        ("text.stl", TUBE.export(file_type="stl_ascii").encode(), 1, 0),
        ("binary.ply", TUBE.export(file_type="ply"), 1, 0),
        ("text.ply", TUBE.export(file_type="ply", encoding="ascii"), 1, 0),
        ("a.glb", TUBE.export(file_type="glb"), 1, 0),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_form_of_a_mesh_gives_the_same_rig(run, plain, name, data, scale, shift):
    Path(name).write_bytes(data)
    assert run(f"rig {name} -o a.fishbone")[0] == 0
    rig = load_rig("a.fishbone")
    assert [rib.name for rib in rig.ribs] == [rib.name for rib in plain.ribs]
    assert_allclose((rig.spine.points - shift) / scale, plain.spine.points, atol=0.01)


def test_flaws_are_worked_around_and_reported(run):
    Path("a.obj").write_bytes(obj() + b"v nan 0 0\nv inf -inf 0\nv 1 1 1\nl 1 -1\nf 1 2 -2\nf 1 1 2\n")
    Path("pose.json").write_text('[{"edit": "Scale", "ribs": 1, "factor": 2}]')
    status, output, errors = run("deform a.obj pose.json -o a.glb")
    assert (status, errors) == (0, "")
    assert all(words in output for words in ("not finite, left out: 2", "Loose vertices", "Degenerate"))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("deform empty.obj pose.json -o old.glb", "empty"),
        ("deform points.obj pose.json -o old.glb", "no faces"),
        ("deform beyond.obj pose.json -o old.glb", "out of range"),
        ("deform cut.glb pose.json -o old.glb", "cut off"),
        ("deform packed.gltf pose.json -o old.glb", "meshopt"),
        ("deform tube.obj pose.json -o old.glb --rig newer.fishbone", "update Fishbone"),
        ("deform tube.obj pose.json -o old.glb --rig cut.glb", "damaged"),
        ("deform tube.obj empty.obj -o old.glb", "empty"),
        ("deform tube.obj wing.json -o old.glb", "no branch 'wing'"),
        ("deform tube.obj vast.json -o old.glb", "smaller edits"),
        ("deform tube.obj vast.json -o old.glb --picture new.png", "smaller edits"),
        ("simulate tube.obj --edits vast.json -o old.glb --frames 2", "smaller edits"),
        ("deform tube.obj pose.json -o old.glb/new.obj", "Can't write"),
        (f"deform tube.obj pose.json -o {'n' * 300}.glb", "Can't write"),
        (f"simulate tube.obj -o old.glb --frames {MAX_FRAMES + 1}", "--frames"),
    ],
    ids=lambda value: value[:60],
)
def test_bad_input_gets_a_cause_and_a_remedy_and_changes_no_file(run, monkeypatch, tmp_path_factory, line, words):
    monkeypatch.setenv("FISHBONE_CACHE", str(tmp_path_factory.getbasetemp() / "bad input"))
    given = {
        "old.glb": b"older",
        "empty.obj": b"",
        "points.obj": obj(faces=FACES[:0]),
        "beyond.obj": obj(faces=FACES + 2),
        "cut.glb": TUBE.export(file_type="glb")[:-9],
        "packed.gltf": gltf(extensionsRequired=["EXT_meshopt_compression"]),
        "pose.json": b"[]",
        "wing.json": b'[{"edit": "Bend", "branch": "wing"}]',
        "vast.json": json.dumps([{"edit": "Scale", "ribs": 1, "factor": 1e12}] * 40).encode(),
    }
    for name, data in given.items():
        Path(name).write_bytes(data)
    with zipfile.ZipFile("newer.fishbone", "w") as archive:
        archive.writestr("header.json", '{"format": "fishbone", "version": 3}')
    before = files()
    status, output, errors = run(line)
    assert status and (output, errors.count("\n")) == ("", 1)
    assert words in errors and "; " in errors
    assert files() == before


CAPPED = """
import resource, sys
import numpy as np
from fishbone_core import FishboneError, extract
from fishbone_core.programs.cli import main

resource.setrlimit(resource.RLIMIT_AS, (int(open("/proc/self/statm").read().split()[0]) * 4096 + 2**30,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))
sys.stderr = sys.stdout
for line in sys.argv[1:]:
    try:
        main(line.split())
    except SystemExit as end:
        assert end.code == 1
for mesh in [
    (np.broadcast_to(0.0, (10**9, 3)), [[0, 1, 2]]),
    (np.eye(3), np.broadcast_to([0, 1, 2], (10**9, 3))),
]:
    try:
        extract(*mesh)
    except FishboneError as error:
        print(error)
"""


@linux_only
def test_past_a_limit_comes_a_refusal_under_caps_on_memory_time_and_disk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    many = {"mesh": 0, "extensions": {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 1}}}}
    declared = {"attributes": {"POSITION": 1}}
    morphs = {"nodes": [{"mesh": 0, "weights": [1] * 99}], "primitive": declared | {"targets": [{"POSITION": 1}] * 99}}
    ply = b"ply\nformat ascii 1.0\nelement face %d\nproperty list int int vertex_indices\nend_header\n%d 0 1 2\n"
    meshes = {
        "count.gltf": (gltf(10**12, declared), "vertices"),
        "copies.gltf": (gltf(10**6, declared, nodes=[{"mesh": 0}] * 1000), "vertices"),
        "strip.gltf": (gltf(10**8, {"mode": 5, "indices": 1}), "triangles"),
        "instances.gltf": (gltf(10**9, nodes=[many]), "submeshes"),
        "points.gltf": (gltf(10**5, {"mode": 0}, nodes=[many] * 2000), "no faces"),
        "morphs.gltf": (gltf(10**7, **morphs), "attribute values"),
        "nodes.gltf": (gltf(nodes=[{}] * 250_001), "glTF nodes"),
        "deep.gltf": (gltf(extras=json.loads("[" * 64 + "]" * 64)), "64 levels"),
        "count.ply": (ply % (10**12, 3), "cut off"),
        "list.ply": (ply % (1, 2**61), "cut off"),
        "count.stl": (bytes(80) + b"\xff" * 54, "cut off"),
        "disk.obj": (obj(), "Can't write old.fishbone: File too large; free some space"),
    }
    for name, (data, _) in meshes.items():
        Path(name).write_bytes(data)
    Path("old.fishbone").write_text("older")
    before = files()
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    lines = [f"rig {name} -o old.fishbone --no-cache" for name in meshes]
    done = subprocess.run([sys.executable, "-Bc", CAPPED, *lines], capture_output=True, text=True, timeout=120)
    expected = [*(words for _, words in meshes.values()), "20,000,000 vertices", "40,000,000 triangles"]
    assert done.returncode == 0, done.stdout
    for line, words in zip(done.stdout.splitlines(), expected, strict=True):
        assert words in line
    assert files() == before


def test_too_many_parts_are_refused(run, monkeypatch):
    monkeypatch.setitem(LIMITS, "separate parts", 1)
    Path("a.obj").write_bytes(obj() + b"v 5 0 0\nv 6 0 0\nv 5 1 0\nf -1 -2 -3\n")
    assert "over 1 separate parts" in run("rig a.obj -o a.fishbone")[2]


def test_the_manual_states_each_limit():
    manual = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8").lower()
    for kind, most in LIMITS.items():
        spellings = (f"{most:,}", f"{most / 2**20:g} MiB", f"{most / 2**30:g} GiB")
        assert any(f"| {kind} | {value} |".lower() in manual for value in spellings), kind


def test_a_name_stays_text_in_xml():
    rig = tube_rig()
    body, files = Bodies(rig).of(rig.vertices), Files([("a.obj", None)], ["b.obj"])
    for text, key in ((urdf_text(body, NAME, files), "name"), (mjcf_text(body, NAME, files), "model")):
        assert ElementTree.fromstring(text).get(key) == "../../a <b> & \"c\" 'd' _[2J_v 9 9 9"


def test_a_name_adds_no_line_to_an_obj_and_names_no_file(tmp_path):
    named = gltf(primitive={"material": 0}, nodes=[{"mesh": 0, "name": NAME}], materials=[{"name": NAME}])
    (tmp_path / "a.gltf").write_bytes(named)
    mesh = read_mesh(tmp_path / "a.gltf")
    MeshWriter(mesh, ".obj").write(tmp_path / "b.obj", mesh.vertices)
    assert_allclose(read_mesh(tmp_path / "b.obj").vertices, np.eye(3))
    assert {path.name for path in tmp_path.iterdir()} == {"a.gltf", "b.obj", "b.mtl"}
