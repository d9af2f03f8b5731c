"""Reads the materials of a glTF file."""

import copy
import json
from functools import cache
from typing import Any

import numpy as np

from ...checks.errors import FishboneError
from ...geometry.vectors import Array
from .gltf_document import Document
from .materials import Material, Texture, tables_in, texture_uses
from .mtl import statements_from_gltf

Mapping = tuple[int, tuple[float, ...]]  # a UV set, and its offset, angle and scale
_FACTORS = {"baseColorFactor": (4,), "emissiveFactor": (3,), "metallicFactor": (), "roughnessFactor": ()}


def read_materials(document: Document, used: set[int]) -> tuple[dict[int, Material], dict[int, list[Mapping]]]:
    """The used materials by index, and the UV sets that each expects. A texture whose file is missing is left out."""

    @cache
    def texture(index: int) -> Texture | str:
        return _texture(document, document.item("textures", index))

    materials, mappings = {}, {}
    for index in used:
        entry, missing = copy.deepcopy(document.item("materials", index)), []
        name = str(entry.pop("name", f"material {index}"))
        entry.pop("extras", None)
        _check(entry, name)
        for table, key in texture_uses(entry):
            table[key]["index"] = texture(table[key]["index"])
            if isinstance(table[key]["index"], str):
                missing.append(table.pop(key)["index"])
        mappings[index] = _take_mappings(entry)
        materials[index] = Material(name, entry, statements_from_gltf(entry), tuple(missing))
    return materials, mappings


def mapped_uv(given: list[Array], mappings: list[Mapping]) -> list[Array]:
    """A primitive's UV sets (n, 2) as its material's textures read them, and then those that no texture reads."""
    if not given:
        return []
    sets = []
    for index, (u, v, angle, width, height) in mappings:
        turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        sets.append((given[index if index < len(given) else 0] * [width, height]) @ turn + [u, v])
    return sets + [uv for index, uv in enumerate(given) if index not in dict(mappings)]


def _take_mappings(entry: dict[str, Any]) -> list[Mapping]:
    """Texture transforms move into the UVs, and the colour's set comes first, since that is all other formats hold."""
    uses = [table[key] for table, key in sorted(texture_uses(entry), key=lambda use: use[1] != "baseColorTexture")]
    wanted: list[Mapping] = []
    for use in uses:
        given = use.get("extensions", {}).pop("KHR_texture_transform", {})
        if not use.get("extensions", True):
            del use["extensions"]
        numbers = (*given.get("offset", (0, 0)), given.get("rotation", 0), *given.get("scale", (1, 1)))
        wanted.append((int(given.get("texCoord", use.pop("texCoord", 0))), tuple(map(float, numbers))))
    mappings = list(dict.fromkeys(wanted))
    for use, mapping in zip(uses, wanted, strict=True):
        use |= {"texCoord": mappings.index(mapping)} if mapping != mappings[0] else {}
    return mappings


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
