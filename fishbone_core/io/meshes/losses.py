"""Says what a copy in some format lacks."""

import re
from collections.abc import Collection, Iterator

from .materials import Material, Texture, tables_in, texture_uses
from .mesh_file import Submesh
from .mtl import IN_GLTF

_LOOKS = {"UVs", "normals", "vertex colours"}
_OBJECTS = {"separate objects", "materials", "textures", "copyright"}
HOLDS = {
    "STL": set[str](),
    "PLY": _LOOKS | {"vertex opacity", "copyright"},
    "OBJ": _LOOKS | _OBJECTS | {"MTL's own material settings"},
    "GLB": _LOOKS | _OBJECTS | {"vertex opacity", "further UV sets", "glTF's own material settings"},
}
_IN_MTL = {"baseColorTexture", "emissiveTexture", "normalTexture"}


def loss_notes(kind: str, contents: Collection[str], submeshes: list[Submesh], is_gltf: bool) -> list[str]:
    """For a copy that is built anew in one of the formats of HOLDS, from the source's surface alone."""
    has = dict.fromkeys([*contents, *_of_surface(submeshes, is_gltf)])
    if not (lost := [name for name in has if name not in HOLDS[kind]]):
        return []
    things = " and ".join(filter(None, [", ".join(lost[:-1]), lost[-1]]))
    keepers = [other for other in ("GLB", "OBJ") if other != kind and (is_gltf or HOLDS[other] >= set(lost))]
    remedy = f"; write {keepers[0]} to keep them" if keepers and kind != "GLB" else ""
    return [f"The {kind} lacks the source's {things}{remedy}."]


def _of_surface(submeshes: list[Submesh], is_gltf: bool) -> Iterator[str]:
    if len({(submesh.name, submesh.owner) for submesh in submeshes}) > 1:
        yield "separate objects"
    for material in dict.fromkeys(submesh.material for submesh in submeshes if submesh.material):
        yield from _of_material(material, is_gltf)
    for submesh in submeshes:
        colours = submesh.colours
        found = {
            "UVs": submesh.uv is not None,
            "further UV sets": bool(submesh.further_uv),
            "normals": submesh.normals is not None,
            "vertex colours": colours is not None,
            "vertex opacity": colours is not None and bool((colours[:, 3:] < 1).any()),
        }
        yield from (name for name, there in found.items() if there)


def _of_material(material: Material, is_gltf: bool) -> Iterator[str]:
    yield "materials"
    maps = {key for _, key in texture_uses(material.gltf)}
    if maps or any(isinstance(value, Texture) for value in material.mtl.values()):
        yield "textures"
    if is_gltf and (maps - _IN_MTL or any(table.get("extensions") for table in tables_in(material.gltf))):
        yield "glTF's own material settings"
    for key, value in () if is_gltf else material.mtl.items():
        if isinstance(value, Texture) and (key.lower() not in IN_GLTF or _has_effect(value.options)):
            yield "MTL's own material settings"


def _has_effect(options: str) -> bool:
    """Exporters often write a map's options at their defaults."""
    return bool(re.sub(r"-(s|bm)( +1\.?0*)+ |-o( +0\.?0*)+ ", "", options).strip())
