"""URDF and MJCF models of a variant as one rigid body, in metres and kilograms with z up."""

from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
from numpy.typing import ArrayLike

from ...edits.arguments import number
from ...geometry.vectors import Array, swing
from ...io.meshes.text import one_line
from ...model.settings import axis_vector
from ...rig import Rig
from .mass import bulk_of, hull_of, is_closed

ENTRIES = {"ixx": (0, 0), "iyy": (1, 1), "izz": (2, 2), "ixy": (0, 1), "ixz": (0, 2), "iyz": (1, 2)}  # MJCF's order


@dataclass(frozen=True)
class Physics:
    """density: in kilograms a cubic metre. unit: the length of one unit of the mesh, in metres."""

    density: float
    unit: float

    def __post_init__(self) -> None:
        number(self.density, "--density", 0.01, 1e5)
        number(self.unit, "--unit", 1e-6, 1e3)


@dataclass(frozen=True, eq=False)
class _Body:
    name: str
    meshes: dict[str, str]  # file names for "visual" and "collision"
    mass: float
    centre: Array
    inertia: Array
    lowest: float


class ModelWriter:
    def __init__(self, rig: Rig, name: str, physics: Physics) -> None:
        self._name = "".join(filter(str.isprintable, one_line(name)))  # XML can't hold control characters
        self._density = physics.density
        self._to_metres = physics.unit * swing(axis_vector(rig.settings.up), axis_vector("z")).round().T
        faces = rig.faces[np.isfinite(rig.vertices[rig.faces]).all(axis=(1, 2))]
        self._used, corners = np.unique(faces, return_inverse=True)
        self._faces = corners.reshape(-1, 3)
        self._closed = is_closed(rig.vertices[self._used], self._faces)

    def write(self, folder: Path, stem: str, vertices: Array) -> float:
        """Write both models and their two meshes for vertices (N, 3) in rig space, and return the mass."""
        points = vertices[self._used] @ self._to_metres
        hull = hull_of(points)
        shapes = {"visual": (points, self._faces), "collision": (hull.vertices, hull.faces)}
        bulk = bulk_of(points, self._faces, self._closed, hull.volume)
        files = {role: f"{stem}_{role}.obj" for role in shapes}
        for role, shape in shapes.items():
            _write_obj(folder / files[role], *shape)
        mass, inertia = float(self._density * bulk.volume), self._density * bulk.inertia
        body = _Body(f"{self._name}_{stem}", files, mass, bulk.centre, inertia, points[:, 2].min())
        for suffix, root in ((".urdf", _urdf(body)), (".xml", _mjcf(body))):
            indent(root)
            (folder / f"{stem}{suffix}").write_bytes(tostring(root, "utf-8", xml_declaration=True))
        return mass


def _write_obj(path: Path, vertices: Array, faces: Array) -> None:
    text = "v %.9g %.9g %.9g\n" * len(vertices) + "f %d %d %d\n" * len(faces)
    path.write_bytes((text % (*vertices.ravel().tolist(), *(faces + 1).ravel().tolist())).encode())


def _urdf(body: _Body) -> Element:
    robot = Element("robot", name=body.name)
    link = SubElement(robot, "link", name=body.name)
    inertial = SubElement(link, "inertial")
    SubElement(inertial, "origin", xyz=_text(body.centre), rpy="0 0 0")
    SubElement(inertial, "mass", value=_text(body.mass))
    SubElement(inertial, "inertia", {name: _text(body.inertia[place]) for name, place in ENTRIES.items()})
    for role, file in body.meshes.items():
        SubElement(SubElement(SubElement(link, role), "geometry"), "mesh", filename=file)
    return robot


def _mjcf(body: _Body) -> Element:
    """A free body that stands on z = 0."""
    model = Element("mujoco", model=body.name)
    assets = SubElement(model, "asset")
    free = SubElement(SubElement(model, "worldbody"), "body", name=body.name, pos=_text([0, 0, -body.lowest]))
    SubElement(free, "freejoint")
    entries = _text([body.inertia[place] for place in ENTRIES.values()])
    SubElement(free, "inertial", pos=_text(body.centre), mass=_text(body.mass), fullinertia=entries)
    for role, file in body.meshes.items():
        # MuJoCo measures every mesh, and refuses one without volume unless it is a shell.
        SubElement(assets, "mesh", name=f"{body.name}_{role}", file=file, inertia="shell")
        use = {"contype": "0", "conaffinity": "0", "group": "2"} if role == "visual" else {"group": "3"}
        SubElement(free, "geom", use, type="mesh", mesh=f"{body.name}_{role}")
    return model


def _text(values: ArrayLike) -> str:
    return " ".join(f"{value:.9g}" for value in np.ravel(values))
