"""Reads the materials of a glTF file."""

import copy
import json
from functools import cache
from typing import Any

import numpy as np

from ...checks.errors import FishboneError
from .gltf_document import Document
from .materials import Material, Texture, tables_in, texture_uses
from .mtl import statements_from_gltf

_FACTORS = {"baseColorFactor": (4,), "emissiveFactor": (3,), "metallicFactor": (), "roughnessFactor": ()}


def read_materials(document: Document, used: set[int]) -> dict[int, Material]:
    """The used materials by index. A texture whose file is missing is left out."""

    @cache
    def texture(index: int) -> Texture | str:
        return _texture(document, document.item("textures", index))

    materials = {}
    for index in used:
        entry, missing = copy.deepcopy(document.item("materials", index)), []
        name = str(entry.pop("name", f"material {index}"))
        entry.pop("extras", None)
        _check(entry, name)
        for table, key in texture_uses(entry):
            table[key]["index"] = texture(table[key]["index"])
            if isinstance(table[key]["index"], str):
                missing.append(table.pop(key)["index"])
        materials[index] = Material(name, entry, statements_from_gltf(entry), tuple(missing))
    return materials


def _check(entry: dict[str, Any], name: str) -> None:
    json.dumps(entry, allow_nan=False)
    for table in tables_in(entry):
        if not isinstance(table.get("extensions", {}), dict) or table.get("texCoord", 0) not in range(8):
            raise ValueError(f"the material {name!r:.40} is malformed")
        for key in _FACTORS.keys() & table.keys():
            values = np.asarray(table[key])
            if values.shape != _FACTORS[key] or values.dtype.kind not in "if":
                raise ValueError(f"the material {name!r:.40} has a bad {key}")


def _texture(document: Document, entry: dict[str, Any]) -> Texture | str:
    """A texture, or the name of its missing file."""
    sources = [table["source"] for table in tables_in(entry) if "source" in table]
    if not sources:
        return "an image"
    image = document.item("images", sources[0])
    uri = image.get("uri", "data:")
    name = str(image.get("name", f"image {sources[0]}")) if uri.startswith("data:") else uri
    sampler = document.item("samplers", entry["sampler"]) if "sampler" in entry else {}
    sampler = {key: int(sampler[key]) for key in ("magFilter", "minFilter", "wrapS", "wrapT") if key in sampler}
    if "bufferView" in image:
        return Texture(name, bytes(document.view(image["bufferView"])), sampler)
    try:
        return Texture(name, document.linked(image["uri"]), sampler)
    except FishboneError:
        return name
