"""No command writes over the mesh that it reads, or over the files that the mesh names."""

import json
from pathlib import Path

import pytest
from PIL import Image
from textured_can import write_can


@pytest.fixture
def can(run):
    """can.obj, its copy old.obj and linked.gltf, all textured with sheet.png."""
    Path("old.obj").write_bytes(write_can(Path()).read_bytes())
    Path("can.mtl").write_text("# by hand\nnewmtl label\nmap_Kd sheet.png\n")
    Image.new("RGB", (4, 2), "blue").save("sheet.png")
    Path("none.json").write_text("[]")
    assert run("deform can.obj none.json -o linked.gltf --no-cache")[0] == 0
    tree = json.loads(Path("linked.gltf").read_text())
    Path("linked.gltf").write_text(json.dumps(tree | {"images": [{"uri": "sheet.png"}]}))
    Path("CAN2.obj").hardlink_to("can.obj")  # one file under two names, as on a disk that ignores case


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("rig can.obj -o new.fishbone --picture sheet.png", "is a texture"),
        ("rig linked.gltf -o new.fishbone --picture sheet.png", "is a texture"),
        ("deform can.obj none.json -o new.stl --picture sheet.png", "is a texture"),
        ("simulate can.obj -o sheet.png", "is a texture"),
        ("variants can.obj -o .", "is a texture"),
        ("deform old.obj none.json -o can.obj", "would replace can.mtl"),
        ("deform can.obj none.json -o CAN2.obj", "is the mesh being read"),
    ],
)
def test_an_output_never_replaces_an_input(run, can, line, words):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, _, errors = run(f"{line} --no-cache")
    assert (status, errors.count("\n")) == (1, 1)
    assert words in errors
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_an_older_picture_is_replaced_even_if_the_materials_are_damaged(run, can):
    Path("can.mtl").write_text("newmtl label\nKd red\n")
    Path("can.png").write_text("older")
    assert run("rig can.obj -o can.fishbone --picture can.png")[0] == 0
    assert Path("can.png").read_bytes().startswith(b"\x89PNG")
