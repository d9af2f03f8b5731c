"""A body as the text of an MJCF or URDF model."""

from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
from numpy.typing import ArrayLike

from ...geometry.vectors import Array
from ...io.meshes.text import one_line
from .body import Body

ENTRIES = {"ixx": (0, 0), "iyy": (1, 1), "izz": (2, 2), "ixy": (0, 1), "ixz": (0, 2), "iyz": (1, 2)}  # MJCF's order
SLIDING, TWISTING, ROLLING = 1.0, 0.02, 0.02  # friction; the last two are lengths, as shares of the longest side
SITE_RADIUS = 0.02  # of the longest side


@dataclass(frozen=True)
class Paint:
    """A colour and its opacity, from 0 to 1, and the name of a PNG file that they multiply."""

    rgba: tuple[float, ...]
    texture: str | None = None


@dataclass(frozen=True)
class Files:
    """The names of a body's OBJ files. `visuals` has one for each material, and `pieces` one for each piece."""

    visuals: Sequence[tuple[str, Paint | None]]
    pieces: Sequence[str]


def mjcf_text(body: Body, name: str, files: Files | None = None) -> str:
    """A free body that stands on z = 0. Every name in it starts with `name`. Without `files`, it holds its meshes."""
    name, size = one_line(name), float(np.ptp(body.vertices, axis=0).max())
    model = Element("mujoco", model=name)
    assets, lowest = SubElement(model, "asset"), min(piece.vertices[:, 2].min() for piece in body.pieces)
    free = SubElement(SubElement(model, "worldbody"), "body", name=name, pos=_text([0, 0, -lowest]))
    SubElement(free, "freejoint", name=name)
    entries = _text([body.inertia[place] for place in ENTRIES.values()])
    SubElement(free, "inertial", pos=_text(body.centre), mass=_text(body.mass), fullinertia=entries)

    def add(label: str, mesh: dict[str, str], **use: str) -> None:
        # MuJoCo measures every mesh, and refuses one without volume unless it is a shell.
        SubElement(assets, "mesh", {"name": label} | mesh, inertia="shell")
        SubElement(free, "geom", {"name": label, "type": "mesh", "mesh": label} | use)

    visuals = [({"file": file}, paint) for file, paint in files.visuals] if files else []
    visuals = visuals or [(_inline(body.vertices, body.faces), None)]
    for label, (mesh, paint) in zip(numbered(f"{name}_visual", len(visuals)), visuals, strict=True):
        if paint:
            material = SubElement(assets, "material", name=label, rgba=_text(paint.rgba))
            if paint.texture:
                SubElement(assets, "texture", name=label, type="2d", file=paint.texture)
                material.set("texture", label)
        add(label, mesh, contype="0", conaffinity="0", group="2", **({"material": label} if paint else {}))
    # With MuJoCo's three contact forces, nothing slows a round thing that rolls or rocks.
    friction = _text([SLIDING, TWISTING * size, ROLLING * size])
    for index, label in enumerate(numbered(f"{name}_collision", len(body.pieces))):
        piece = body.pieces[index]
        mesh = {"file": files.pieces[index]} if files else _inline(piece.vertices, piece.faces)
        add(label, mesh, group="3", condim="6", friction=friction)
    for point in body.points.entries() if body.points else ():
        place = {"pos": _text(point["position"]), "quat": _text(point["quaternion"])}
        SubElement(free, "site", {"name": f"{name}_{point['name']}"} | place, size=_text(SITE_RADIUS * size), group="4")
    return _document(model)


def urdf_text(body: Body, name: str, files: Files) -> str:
    """One link."""
    name = one_line(name)
    robot = Element("robot", name=name)
    link = SubElement(robot, "link", name=name)
    inertial = SubElement(link, "inertial")
    SubElement(inertial, "origin", xyz=_text(body.centre), rpy="0 0 0")
    SubElement(inertial, "mass", value=_text(body.mass))
    SubElement(inertial, "inertia", {entry: _text(body.inertia[place]) for entry, place in ENTRIES.items()})
    for label, (file, paint) in zip(numbered(f"{name}_visual", len(files.visuals)), files.visuals, strict=True):
        visual = SubElement(link, "visual")
        SubElement(SubElement(visual, "geometry"), "mesh", filename=file)
        if paint:
            material = SubElement(visual, "material", name=label)
            SubElement(material, "color", rgba=_text(paint.rgba))
            if paint.texture:
                SubElement(material, "texture", filename=paint.texture)
    for file in files.pieces:
        SubElement(SubElement(SubElement(link, "collision"), "geometry"), "mesh", filename=file)
    return _document(robot)


def numbered(stem: str, count: int) -> list[str]:
    """Names for `count` things. One alone has no number."""
    return [stem] if count == 1 else [f"{stem}_{index}" for index in range(count)]


def _inline(vertices: Array, faces: Array) -> dict[str, str]:
    return {"vertex": _text(vertices), "face": _text(faces)}


def _document(root: Element) -> str:
    indent(root)
    return tostring(root, "unicode") + "\n"


def _text(values: ArrayLike) -> str:
    numbers = np.ravel(values).tolist()
    return " ".join(["%.9g"] * len(numbers)) % tuple(numbers)
