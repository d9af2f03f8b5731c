"""A zip of one JSON header and plain numeric `.npy` arrays. Reading it runs no code."""

import json
import math
import zipfile
from os import PathLike
from typing import Any

import numpy as np

from .errors import FishboneError
from .vectors import Array

HEADER = "header.json"
MOST_BYTES = 4 * 2**30
MOST_HEADER_BYTES = 64 * 2**20


def write_archive(path: str | PathLike[str], header: dict[str, Any], arrays: dict[str, Array]) -> None:
    """The same content gives the same bytes. Nothing is compressed, which would take longer than rigging."""
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(_member(HEADER), json.dumps(header, sort_keys=True, default=lambda value: value.tolist()))
        for name, array in arrays.items():
            with archive.open(_member(f"{name}.npy"), "w", force_zip64=True) as stream:
                np.lib.format.write_array(stream, np.ascontiguousarray(array), (1, 0), allow_pickle=False)


def read_header(archive: zipfile.ZipFile) -> Any:
    """The header of an archive whose unpacked size is within the limits."""
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > MOST_BYTES or archive.getinfo(HEADER).file_size > MOST_HEADER_BYTES:
        raise FishboneError(
            f"{archive.filename} unpacks to more than the limit of {MOST_BYTES >> 30} GiB "
            f"({MOST_HEADER_BYTES >> 20} MiB for its header); rig a lighter mesh."
        )
    with archive.open(HEADER) as stream:
        return json.loads(stream.read(MOST_HEADER_BYTES))


def read_array(archive: zipfile.ZipFile, name: str) -> Array:
    """One array. Its declared shape is checked against its size before memory is taken."""
    member = archive.getinfo(f"{name}.npy")
    with archive.open(member) as stream:
        np.lib.format.read_magic(stream)
        shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        if dtype.kind not in "iuf" or math.prod(shape) * dtype.itemsize != member.file_size - stream.tell():
            raise ValueError(f"{name} is not an array of numbers")
        stream.seek(0)
        array = np.lib.format.read_array(stream, allow_pickle=False)
    return array.astype(dtype.newbyteorder("="), copy=False)


def _member(name: str) -> zipfile.ZipInfo:
    member = zipfile.ZipInfo(name)  # dated 1980, not now
    member.create_system = 3
    member.external_attr = 0o644 << 16
    return member
