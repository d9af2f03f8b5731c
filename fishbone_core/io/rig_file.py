"""The `.fishbone` file. docs/formats.md describes it."""

import zipfile
from collections.abc import Callable
from dataclasses import asdict, fields
from functools import partial
from operator import index
from os import PathLike
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..checks.errors import FishboneError
from ..checks.options import check_path
from ..geometry.vectors import Array
from ..model.migration import branches_from_format_1, ribs_from_format_1
from ..model.rig import RIB_POINTS, Branch, Part, Rib, RigData, Spine
from ..model.rig_checks import check_rig, require
from ..model.settings import Settings
from .archive import check_size, read_array, read_header, write_archive
from .atomic import replacing

FORMAT = "fishbone"
FORMAT_VERSION = 2
_SPARSE_PARTS = ("data", "indices", "indptr")


def write_rig(rig: RigData, path: str | PathLike[str]) -> None:
    """Write a rig, whole or not at all. The same rig gives the same bytes."""
    with replacing(path) as temporary:
        write_archive(temporary, _header(rig), _arrays(rig))


def read_rig(path: str | PathLike[str]) -> RigData:
    """Read a rig and check all of its invariants."""
    check_path(path)
    try:
        with zipfile.ZipFile(path) as archive:
            header = read_header(archive)
            _check_version(header, path)
            check_size(archive, len(header["parts"]), "separate parts")
            rig = _rig(header, partial(read_array, archive))
        check_rig(rig)
    except (FishboneError, MemoryError):
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError, NotADirectoryError) as error:
        raise FishboneError(f"Can't read {path}: {error.strerror}; check the path.") from error
    except Exception as error:  # zip, JSON and array readers fail in many ways on damaged bytes
        cause = " ".join(str(error).split())[:100]
        raise FishboneError(f"{path} is damaged or is not a .fishbone file ({cause}); rig the mesh again.") from error
    return rig


def _header(rig: RigData) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "settings": asdict(rig.settings),
        "notes": rig.notes,
        "mirror": rig.mirror,
        "forward": rig.forward,
        "doubts": rig.doubts,
        "parts": [{"name": part.name, "size": len(part.vertices)} for part in rig.parts],
        "ribs": [
            {"name": rib.name, "closed": bool(rib.closed), "node": rib.node, "number": rib.number} for rib in rig.ribs
        ],
        "branches": [asdict(branch) for branch in rig.spine.branches],
    }


def _arrays(rig: RigData) -> dict[str, Array]:
    return {
        "vertices": rig.vertices,
        "faces": rig.faces,
        "part_vertices": np.concatenate([part.vertices for part in rig.parts] or [np.zeros(0, int)]),
        "rib_points": np.array([rib.points for rib in rig.ribs]).reshape(-1, RIB_POINTS, 3),
        "rib_axes": np.array([rib.axes for rib in rig.ribs]).reshape(-1, 3, 3),
        "spine_points": rig.spine.points,
        "spine_parents": rig.spine.parents,
        **{f"rib_weights_{part}": getattr(rig.rib_weights, part) for part in _SPARSE_PARTS},
        **{f"spine_weights_{part}": getattr(rig.spine_weights, part) for part in _SPARSE_PARTS},
    }


def _check_version(header: dict[str, Any], path: str | PathLike[str]) -> None:
    require(header["format"] == FORMAT and index(header["version"]) >= 1, "its header is of another format")
    if header["version"] > FORMAT_VERSION or set(header["settings"]) - {field.name for field in fields(Settings)}:
        raise FishboneError(f"{path} was written by a newer Fishbone; update Fishbone, or rig the mesh again.")


def _rig(header: dict[str, Any], array: Callable[..., Array]) -> RigData:
    vertices = _doubles(array("vertices", "vertices"))
    rib_points, rib_axes, nodes = (_doubles(array(name)) for name in ("rib_points", "rib_axes", "spine_points"))
    ribs = tuple(
        Rib(rib["name"], points, bool(rib["closed"]), index(rib["node"]), axes, index(rib.get("number", 0)))
        for rib, points, axes in zip(header["ribs"], rib_points, rib_axes, strict=True)
    )
    branches = tuple(map(_branch, header["branches"]))
    if header["version"] == 1:
        ribs, branches = ribs_from_format_1(ribs), branches_from_format_1(branches)
    spine = Spine(nodes, array("spine_parents"), branches)
    require(
        isinstance(header["notes"], list) and isinstance(header.get("doubts", []), list), "its notes are not a list"
    )
    return RigData(
        vertices=vertices,
        faces=array("faces", "triangles"),
        parts=_parts(header["parts"], array("part_vertices")),
        ribs=ribs,
        spine=spine,
        rib_weights=_weights(array, "rib_weights", (len(vertices), len(ribs))),
        spine_weights=_weights(array, "spine_weights", (len(vertices), len(spine.points))),
        settings=_settings(header["settings"]),
        notes=tuple(header["notes"]),
        mirror=None if header["mirror"] is None else np.array(header["mirror"], float),
        forward=None if header.get("forward") is None else np.array(header["forward"], float),
        doubts=tuple(header.get("doubts", ())),
    )


def _doubles(array: Array) -> Array:
    """Posing needs 64-bit floats, whichever width another program wrote."""
    return array.astype(float, copy=False) if array.dtype.kind == "f" else array


def _parts(entries: list[dict[str, Any]], vertices: Array) -> tuple[Part, ...]:
    sizes = [index(entry["size"]) for entry in entries]
    require(min(sizes, default=0) >= 0 and sum(sizes) == len(vertices), "its parts' sizes are wrong")
    pieces = np.split(vertices, np.cumsum(sizes, dtype=int))[:-1]
    return tuple(Part(entry["name"], piece) for entry, piece in zip(entries, pieces, strict=True))


def _branch(entry: dict[str, Any]) -> Branch:
    return Branch(
        name=entry["name"],
        nodes=tuple(map(index, entry["nodes"])),
        parent=index(entry["parent"]),
        toward=np.array(entry["toward"], float),
        handedness=index(entry["handedness"]),
        stiff=tuple(map(index, entry["stiff"])),
        role=entry.get("role", Branch.role),
        side=entry.get("side", Branch.side),
        partner=index(entry.get("partner", Branch.partner)),
        pivots=tuple(map(index, entry.get("pivots", ()))),
    )


def _weights(array: Callable[[str], Array], name: str, shape: tuple[int, int]) -> sp.csr_matrix:
    data, indices, starts = (array(f"{name}_{part}") for part in _SPARSE_PARTS)
    require(indices.dtype.kind == starts.dtype.kind == "i" and starts[-1] == len(data), f"{name} is not a matrix")
    return sp.csr_matrix((data, indices, starts), shape=shape)


def _settings(entries: dict[str, Any]) -> Settings:
    """Settings that an older file lacks take their defaults."""
    try:
        return Settings(**{name: _with_tuples(value) for name, value in entries.items()})
    except FishboneError as error:
        raise ValueError("its settings are wrong") from error


def _with_tuples(value: Any) -> Any:
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value
