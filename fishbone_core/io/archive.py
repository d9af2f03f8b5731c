"""A zip of one JSON header and plain numeric `.npy` arrays. Reading it runs no code."""

import json
import math
import zipfile
from os import PathLike
from typing import Any

import numpy as np

from ..checks.limits import check_limit, parse_json
from ..geometry.vectors import Array

HEADER = "header.json"


def write_archive(path: str | PathLike[str], header: dict[str, Any], arrays: dict[str, Array]) -> None:
    """The same content gives the same bytes. Nothing is compressed, which would take longer than rigging."""
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(_member(HEADER), json.dumps(header, sort_keys=True, default=lambda value: value.tolist()))
        for name, array in arrays.items():
            with archive.open(_member(f"{name}.npy"), "w", force_zip64=True) as stream:
                np.lib.format.write_array(stream, np.ascontiguousarray(array), (1, 0), allow_pickle=False)


def read_header(archive: zipfile.ZipFile) -> Any:
    """The header of an archive whose unpacked size is within the limits."""
    members = archive.infolist()
    check_size(archive, sum(member.file_size for member in members), "unpacked bytes")
    check_size(archive, archive.getinfo(HEADER).file_size, "header bytes")
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise ValueError("it is packed in an unknown way")  # zipfile unpacks other kinds with no bound on memory
    with archive.open(HEADER) as stream:
        return parse_json(stream.read(archive.getinfo(HEADER).file_size))


def read_array(archive: zipfile.ZipFile, name: str, limit: str | None = None) -> Array:
    """One array. Its declared shape is checked against its size, and its rows against a `limit`, before it is read."""
    member = archive.getinfo(f"{name}.npy")
    with archive.open(member) as stream:
        np.lib.format.read_magic(stream)
        shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        if dtype.kind not in "iuf" or math.prod(shape) * dtype.itemsize != member.file_size - stream.tell():
            raise ValueError(f"{name} is not an array of numbers")
        if limit:
            check_size(archive, shape[0], limit)
        stream.seek(0)
        array = np.lib.format.read_array(stream, allow_pickle=False)
    return array.astype(dtype.newbyteorder("="), copy=False)


def check_size(archive: zipfile.ZipFile, count: int, kind: str) -> None:
    check_limit(count, kind, str(archive.filename), "rig a lighter mesh")


def _member(name: str) -> zipfile.ZipInfo:
    member = zipfile.ZipInfo(name)  # dated 1980, not now
    member.create_system = 3
    member.external_attr = 0o644 << 16
    return member
