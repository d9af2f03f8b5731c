"""Wavefront material libraries, and their nearest equivalents in glTF as Blender reads them."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any
from unicodedata import normalize

import numpy as np

from ...checks.errors import FishboneError
from .materials import Material, Texture
from .side_files import SideFiles
from .text import decoded, one_line, plain_text, without_comment

_MAPS = ("map_", "bump", "norm", "disp", "decal", "refl")
_OPTIONS = re.compile(r"(?:-(?:imfchan|type) +\w+ +|-[a-z]+(?: +(?:on|off|[-+]?[\d.]+(?:e[-+]?\d+)?)(?= ))+ +)*")
IN_GLTF = ("map_kd", "map_d", "map_ke", "norm", "map_bump")
_SHINIEST = 1000.0  # Ns of a mirror


def read_materials(libraries: list[str], used: list[str], files: SideFiles) -> dict[str, Material]:
    """The used materials by name. One whose file is missing keeps its name."""
    entries: dict[str, dict[str, str]] = {}
    lost = []
    for line in libraries:
        texts = [text for name in dict.fromkeys((line, *line.split())) if (text := _find(name, files)) is not None]
        lost += [] if texts else [line]
        for text in texts:
            entries |= _entries("\n".join(map(decoded, plain_text(text).split(b"\n"))))
    is_blank = bool(libraries) and not entries
    # Where the two files differ only after a #, that was a comment after all.
    cut = {name.partition("#")[0].strip(): entry for name, entry in entries.items()}
    found = {name: entries.get(name, cut.get(name, entries.get(name.partition("#")[0].strip()))) for name in used}
    return {
        name: Material(name, missing=tuple(lost or [f"newmtl {name}"] * is_blank))
        if entry is None
        else _material(name, entry, files)
        for name, entry in found.items()
        if name
    }


def library_text(materials: Iterable[tuple[str, Material]]) -> bytes:
    """An MTL file of materials under the given names."""
    lines = []
    for name, material in materials:
        lines.append(f"newmtl {name}")
        for key, value in material.mtl.items():
            lines.append(one_line(f"{key} {value if isinstance(value, str) else value.options + value.file_name}"))
        lines.append("")
    return "\n".join(lines).encode()


def statements_from_gltf(entry: dict[str, Any]) -> dict[str, str | Texture]:
    surface = entry.get("pbrMetallicRoughness", {})
    red, green, blue, alpha = surface.get("baseColorFactor", (1, 1, 1, 1))
    opaque = entry.get("alphaMode", "OPAQUE") == "OPAQUE"
    numbers = {
        "Kd": (red, green, blue),
        "Ke": entry.get("emissiveFactor", (0, 0, 0)),
        "Ns": [_SHINIEST * (1 - surface.get("roughnessFactor", 1)) ** 2],
        "Pm": [0 if "metallicRoughnessTexture" in surface else surface.get("metallicFactor", 1)],
        "d": [1 if opaque else alpha],
    }
    maps = {
        "map_Kd": surface.get("baseColorTexture"),
        "map_d": None if opaque else surface.get("baseColorTexture"),
        "map_Ke": entry.get("emissiveTexture"),
        "map_Bump": entry.get("normalTexture"),
    }
    return {key: " ".join(f"{value:.6g}" for value in values) for key, values in numbers.items()} | {
        key: use["index"] for key, use in maps.items() if use
    }


def _gltf_from_statements(statements: dict[str, str | Texture]) -> dict[str, Any]:
    given = {key.lower(): value for key, value in statements.items()}

    def shares(key: str, default: float, count: int = 1, whole: float = 1.0) -> list[float]:
        words = str(given.get(key, default)).split()
        values = np.array([default] if words[0] in ("spectral", "xyz", "-halo") else words, float)
        if not np.isfinite(values).all():
            raise ValueError(f"{key} is not finite")
        return (np.resize(values, count) / whole).clip(0, 1).tolist()

    alpha = shares("d", 1 - shares("tr", 0)[0])
    surface: dict[str, Any] = {
        "baseColorFactor": ([1.0] * 3 if "map_kd" in given else shares("kd", 0.8, 3)) + alpha,
        "metallicFactor": shares("pm", 0)[0],
        "roughnessFactor": shares("pr", 1 - math.sqrt(shares("ns", 0, whole=_SHINIEST)[0]))[0],
    }
    entry = {"pbrMetallicRoughness": surface, "doubleSided": True}
    entry["emissiveFactor"] = [1.0] * 3 if "map_ke" in given else shares("ke", 0, 3)
    if alpha[0] < 1 or "map_d" in given:
        entry["alphaMode"] = "BLEND"
    for table, key, texture in (
        (surface, "baseColorTexture", given.get("map_kd")),
        (entry, "emissiveTexture", given.get("map_ke")),
        (entry, "normalTexture", given.get("norm") or given.get("map_bump")),
    ):
        if texture:
            table[key] = {"index": texture}
    return entry


def _entries(text: str) -> dict[str, dict[str, str]]:
    entries: dict[str, dict[str, str]] = {}
    current: dict[str, str] = {}
    for key, rest in re.findall(r"^ *(\w+) +([^\n]*)", text, re.MULTILINE):
        is_name = key.lower().startswith(("newmtl", *_MAPS))
        value = (without_comment(rest) if is_name else rest.partition("#")[0]).strip()
        if key.lower() == "newmtl":
            current = entries[value] = {}
        elif value:
            current[key] = value
    return entries


def _material(name: str, entry: dict[str, str], files: SideFiles) -> Material:
    statements: dict[str, str | Texture] = {}
    missing = []
    for key, value in entry.items():
        if not key.lower().startswith(_MAPS) or key.lower() == "map_aat":
            statements[key] = value
            continue
        path = value[found.end() :] if (found := _OPTIONS.match(value)) else value
        if (data := _find(path, files)) is None:
            missing.append(path)
        else:
            statements[key] = Texture(path, data, options=value.removesuffix(path))
    try:
        return Material(name, _gltf_from_statements(statements), statements, tuple(missing))
    except ValueError:
        raise ValueError(f"the material {name!r:.40} has a bad number") from None


def _find(name: str, files: SideFiles) -> bytes | None:
    """A path from another computer often names a file that now lies beside the mesh."""
    places = (name.strip('"'), re.split(r"[\\/]", name.strip('"'))[-1])
    # macOS stores an accent apart from its letter.
    for place in dict.fromkeys(each for p in places for each in (p, normalize("NFC", p), normalize("NFD", p))):
        with suppress(FishboneError, OSError, ValueError):
            return files.get(place)
    return None
