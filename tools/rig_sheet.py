"""Draws the method's sheet of rigs: `python -m tools.rig_sheet [MESH ...]`. Made shapes fill it up to twelve."""

import sys
from pathlib import Path

from fishbone_core import extract
from fishbone_core.io.meshes import read_mesh
from fishbone_core.io.picture import contact_sheet, draw_rig
from fishbone_core.samples.family import made_shape

from . import ROOT

SIZE, COLUMNS, COUNT, SEED = 380, 4, 12, 101
MADE = [
    ("biped", "clothed"),
    ("bird", "plain"),
    ("bug", "parts"),
    ("raptor", "based"),
    ("fish", "plain"),
    ("lamp", "parts"),
    ("quadruped", "tilted"),
    ("snake", "plain"),
    ("tree", "plain"),
    ("chair", "plain"),
    ("table", "plain"),
    ("biped", "parts"),
]


def main(paths: list[Path]) -> None:
    meshes = {path.stem: (mesh.vertices, mesh.faces) for path in paths for mesh in [read_mesh(path)]}
    for kind, style in MADE[: max(COUNT - len(meshes), 0)]:
        shape = made_shape(kind, style, SEED)
        meshes[f"{kind}, {style}"] = shape.vertices, shape.faces
    pictures = [draw_rig(extract(*mesh), size=SIZE, labels=True) for mesh in meshes.values()]
    sheet = contact_sheet(pictures, list(meshes), COLUMNS)
    sheet.convert("RGB").quantize().save(ROOT / "docs" / "pictures" / "rigs.png", optimize=True)


if __name__ == "__main__":
    main([Path(path) for path in sys.argv[1:]])
