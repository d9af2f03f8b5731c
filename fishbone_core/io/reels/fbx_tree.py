"""The tree of a binary FBX file. What is not changed is written back as it was read."""

import struct
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...checks.errors import FishboneError

_MAGIC = b"Kaydara FBX Binary  \0\x1a\0"
_WIDE_VERSION = 7500  # from here on, offsets have 64 bits
_NUMBERS = {b"Y": "<h", b"C": "<?", b"B": "<?", b"Z": "<b", b"I": "<i", b"L": "<q", b"F": "<f", b"D": "<d"}
_TEXTS = (b"S", b"R")
_ARRAYS = {np.dtype("<f4"): b"f", np.dtype("<i4"): b"i", np.dtype("<i8"): b"l"}
_FOOTER_ID, _FOOTER_END = 20, 140  # bytes before and after the footer's padding


class Long(int):
    """An integer that takes 64 bits in the file."""


@dataclass(eq=False)
class Element:
    """`fields` are as the file holds them, each with its type's letter first. A block may have no children."""

    name: str
    fields: list[bytes] = field(default_factory=list)
    children: list["Element"] = field(default_factory=list)
    is_block: bool = False

    def __getitem__(self, index: int) -> Any:
        """A field that is a number or text."""
        kind, data = self.fields[index][:1], self.fields[index][1:]
        return data[4:].decode(errors="replace") if kind in _TEXTS else struct.unpack(_NUMBERS[kind], data)[0]

    def __setitem__(self, index: int, value: Any) -> None:
        self.fields[index] = _packed(value)

    def add(self, name: str, *values: Any, is_block: bool = False) -> "Element":
        self.children.append(Element(name, [_packed(value) for value in values], [], is_block))
        return self.children[-1]

    def every(self, name: str) -> list["Element"]:
        return [child for child in self.children if child.name == name]

    def child(self, name: str) -> "Element":
        """The first of a name, which is added if there is none."""
        return next(iter(self.every(name)), None) or self.add(name, is_block=True)

    def setting(self, name: str) -> list[Any]:
        """The values of a property; none if it is left at its default."""
        lines = (line for table in self.every("Properties70") for line in table.children if line[0] == name)
        return [line[index] for line in lines for index in range(4, len(line.fields))]

    def put(self, name: str, kinds: tuple[str, str, str], *values: Any) -> None:
        """Set a property. `kinds` are its type, its label and its flags."""
        table = self.child("Properties70")
        table.children = [line for line in table.children if line[0] != name]
        table.add("P", name, *kinds, *values)


class FbxTree:
    def __init__(self, data: bytes) -> None:
        if not data.startswith(_MAGIC):
            raise FishboneError("Clips can only be added to a binary FBX file; export it as one.")
        self._start = data[: len(_MAGIC) + 4]
        is_wide = int.from_bytes(self._start[-4:], "little") >= _WIDE_VERSION
        self._head = struct.Struct("<QQQB" if is_wide else "<IIIB")
        children, end = self._read(data, len(self._start))
        self.root = Element("", [], children)
        self._footer = data[end : end + _FOOTER_ID], data[-_FOOTER_END:]

    def packed(self) -> bytes:
        data = bytearray(self._start)
        try:
            self._write(data, self.root.children)
        except struct.error:
            raise FishboneError("An FBX file holds at most 4 GiB; export fewer clips or a lighter mesh.") from None
        data += self._footer[0]
        return bytes(data + bytes(16 - len(data) % 16) + self._footer[1])

    def _read(self, data: bytes, at: int) -> tuple[list[Element], int]:
        """The elements up to an empty one, and where that ends."""
        elements: list[Element] = []
        while True:
            end, count, _, letters = self._head.unpack_from(data, at)
            at += self._head.size + letters
            if not end:
                return elements, at
            element = Element(data[at - letters : at].decode())
            for _ in range(count):
                element.fields.append(data[at : at + _field_size(data, at)])
                at += len(element.fields[-1])
            if at < end:
                element.children, element.is_block = self._read(data, at)[0], True
            elements.append(element)
            at = end

    def _write(self, data: bytearray, elements: list[Element]) -> None:
        for element in elements:
            start, name, fields = len(data), element.name.encode(), b"".join(element.fields)
            data += bytes(self._head.size) + name + fields
            if element.children or element.is_block:
                self._write(data, element.children)
            self._head.pack_into(data, start, len(data), len(element.fields), len(fields), len(name))
        data += bytes(self._head.size)


def _field_size(data: bytes, at: int) -> int:
    kind = data[at : at + 1]
    if kind in _NUMBERS:
        return 1 + struct.calcsize(_NUMBERS[kind])
    head = 5 if kind in _TEXTS else 13  # either ends with the size of what follows
    return head + int.from_bytes(data[at + head - 4 : at + head], "little")


def _packed(value: Any) -> bytes:
    if isinstance(value, str):
        return b"S" + struct.pack("<I", len(value.encode())) + value.encode()
    if isinstance(value, np.ndarray):
        return _ARRAYS[value.dtype] + struct.pack("<III", value.size, 0, value.nbytes) + value.tobytes()
    kind = b"L" if isinstance(value, Long) else b"I" if isinstance(value, int) else b"D"
    return kind + struct.pack(_NUMBERS[kind], value)
