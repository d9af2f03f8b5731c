"""A glTF file's own tree, on its way to being a copy: instances as nodes, upright, to scale, and in one buffer.

Every entry keeps its index, since extensions that Fishbone does not know may refer to it.
"""

import copy
import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ...checks.errors import FishboneError
from ...geometry.vectors import Array, unit
from .gltf import INSTANCING, own_nodes
from .gltf_builder import INDICES, VERTICES, GltfBuilder
from .gltf_document import Document
from .gltf_draco import DRACO
from .materials import Texture, tables_in, texture_uses

Entry = dict[str, Any]
_LENGTHS = {"znear", "zfar", "xmag", "ymag", "range", "thicknessFactor", "attenuationDistance"}
_UNPACKED = (DRACO, INSTANCING, "EXT_meshopt_compression", "KHR_meshopt_compression")
_SIGNATURES = {b"WEBP": "webp", b"KTX 20": "ktx2", b"ftypavi": "avif", b"DDS ": "vnd-ms.dds"}
_BLANK = b"P6 1 1 255 \xff\xff\xff"  # one white pixel


class Template:
    """instances: for each node that had them, the nodes that they became. missing: image files that were not found."""

    def __init__(self, document: Document) -> None:
        # Some exporters write NaN in extras, which JSON does not allow.
        self.tree: Entry = json.loads(json.dumps(document.tree), parse_constant=lambda _: None)
        self.document, self.missing = document, list[str]()
        self.nodes = self.tree["nodes"] = self.tree.get("nodes") or own_nodes(self.tree)
        self.instances = {index: made for index in range(len(self.nodes)) if (made := self._expand(index))}
        children = {child for node in self.nodes for child in node.get("children", [])}
        self.roots = [index for index in range(len(self.nodes)) if index not in children]
        self.tree.setdefault("scenes", [{"nodes": self.roots}])
        self.tree.setdefault("scene", 0)
        self.tree["asset"]["generator"] = "Fishbone"
        tables = (table for material in self.tree.get("materials", []) for table in tables_in(material))
        in_use = [name for table in tables if isinstance(names := table.get("extensions"), dict) for name in names]
        for key, more in (("extensionsUsed", in_use), ("extensionsRequired", [])):
            self.tree[key] = [name for name in dict.fromkeys(self.tree.get(key, []) + more) if name not in _UNPACKED]

    def channels(self) -> Iterator[tuple[Entry, Entry, int, str]]:
        """Those that move a node: the animation, the channel, the node and the property."""
        for clip in self.tree.get("animations", []):
            for channel in clip["channels"]:
                target = channel["target"]
                pointer = target.get("extensions", {}).get("KHR_animation_pointer", {}).get("pointer", "")
                found = re.fullmatch(r"/nodes/(\d+)/(\w+)", pointer)
                node, path = (int(found[1]), found[2]) if found else (target.get("node"), target["path"])
                if node is not None and path in ("translation", "rotation", "scale"):
                    yield clip, channel, node, path

    def restate(self, turn: Array, scale: float) -> set[int]:
        """Scale the lengths in the JSON, and turn the roots, which are returned. Accessors are left to the caller."""
        # Viewers ignore the place of a skinned mesh, and the validator wants it left alone.
        turned = {root for root in self.roots if "skin" not in self.nodes[root] or "children" in self.nodes[root]}
        turned = set() if (turn == np.eye(3)).all() else turned
        for index, node in enumerate(self.nodes):
            linear = scale * (turn if index in turned else np.eye(3))
            if "matrix" in node:
                columns = np.reshape(node["matrix"], (4, 4)).astype(float)
                columns[:, :3] = columns[:, :3] @ linear.T / np.array([scale, scale, scale, 1])[:, None]
                node["matrix"] = columns.ravel().tolist()
                continue
            if "translation" in node:
                node["translation"] = (linear @ node["translation"]).tolist()
            if index in turned:
                node["rotation"] = turned_quaternions(turn, np.array(node.get("rotation", (0, 0, 0, 1)))).tolist()
        lights = self.tree.get("extensions", {}).get("KHR_lights_punctual", {}).get("lights", [])
        volumes = [
            each.get("extensions", {}).get("KHR_materials_volume", {}) for each in self.tree.get("materials", [])
        ]
        lenses = [camera.get(camera.get("type"), {}) for camera in self.tree.get("cameras", [])]
        for table in (*lights, *volumes, *lenses):
            table |= {key: table[key] * scale for key in _LENGTHS & table.keys()}
        return turned

    def builder(self) -> GltfBuilder:
        """With the data that the tree still refers to. The places of the rest are free for new entries."""
        document, accessors, views = self.document, self.tree["accessors"], self.tree.get("bufferViews", [])
        unused = set(_accessors_of(document.tree)) - set(_accessors_of(self.tree))
        kept = {index: entry for index, entry in enumerate(accessors) if index not in unused}
        streams = {view for view, _, _ in document.packed.values()}
        spare = (set(_views_of(accessors)) | streams) - set(_views_of([*kept.values(), *self.tree.get("images", [])]))
        builder = GltfBuilder.around(self.tree, {"accessors": unused, "bufferViews": spare})
        for index, view in enumerate(views):
            if index not in spare:
                details = {key: view[key] for key in ("byteStride", "target", "name", "extras") if key in view}
                builder.fill_view(index, bytes(document.view(index)), details)
        for index in sorted(kept.keys() & document.packed.keys()):
            _unpack(builder, kept[index], document.stored(index), document.packed[index][2])
        self._embed_images(builder)
        return builder

    def _expand(self, index: int) -> list[int]:
        """One list of transforms can't give each instance a shape of its own."""
        node = self.nodes[index]
        if (given := node.get("extensions", {}).pop(INSTANCING, None)) is None or "mesh" not in node:
            return []
        if not node["extensions"]:
            del node["extensions"]
        names = given["attributes"].keys() & {"TRANSLATION", "ROTATION", "SCALE"}
        parts = {name.lower(): self.document.accessor(given["attributes"][name]).astype(float) for name in names}
        parts |= {"rotation": unit(parts["rotation"])} if "rotation" in parts else {}
        shared = {key: node.pop(key) for key in ("mesh", "skin", "weights") if key in node}
        made = list(range(len(self.nodes), len(self.nodes) + max(map(len, parts.values()), default=1)))
        self.nodes += [shared | {key: rows[at].tolist() for key, rows in parts.items()} for at in range(len(made))]
        node["children"] = made + node.get("children", [])
        for clip in self.tree.get("animations", []):
            for each in [each for each in clip["channels"] if each["target"] == {"node": index, "path": "weights"}]:
                clip["channels"].remove(each)
                clip["channels"] += [each | {"target": {"node": child, "path": "weights"}} for child in made]
        return made

    def _embed_images(self, builder: GltfBuilder) -> None:
        textures, lost = self.tree.get("textures", []), set()
        plain = {texture.get("source") for texture in textures}
        for index, image in enumerate(self.tree.get("images", [])):
            uri = image.pop("uri", None)
            name = uri if uri and not uri.startswith("data:") else str(image.get("name", f"image {index}"))
            try:
                data = self.document.linked(uri) if uri else bytes(self.document.view(image["bufferView"]))
            except FishboneError:
                data = _BLANK
                lost.add(index)
                self.missing.append(name)
            special = [kind for mark, kind in _SIGNATURES.items() if mark in data[:12] and index not in plain]
            stored, kind = (data, special[0]) if special else Texture(name, data).portable
            image["mimeType"] = f"image/{kind}"
            if uri or stored != data:
                image["bufferView"] = builder.view(stored)
        for material in self.tree.get("materials", []) if lost else ():
            for table, key in texture_uses({name: part for name, part in material.items() if name != "extras"}):
                if any(part.get("source") in lost for part in tables_in(textures[table[key]["index"]])):
                    (material if material.get(key) is table[key] else table).pop(key)


def turned_quaternions(turn: Array, quaternions: Array) -> Array:
    """Quaternions (..., 4) followed by a rotation (3, 3). It is linear, so it suits a spline's tangents too."""
    x, y, z, w = Rotation.from_matrix(turn).as_quat()
    return (quaternions @ np.array([[w, z, -y, -x], [-z, w, x, -y], [y, -x, w, -z], [x, y, z, w]])).astype(float)


def own_sampler(clip: Entry, channel: Entry) -> Entry:
    """The channel's sampler, which no other channel then uses."""
    if sum(other["sampler"] == channel["sampler"] for other in clip["channels"]) > 1:
        clip["samplers"].append(copy.copy(clip["samplers"][channel["sampler"]]))
        channel["sampler"] = len(clip["samplers"]) - 1
    return clip["samplers"][channel["sampler"]]


def _unpack(builder: GltfBuilder, entry: Entry, values: Array, name: str) -> None:
    if values.dtype.kind == "f" and name == "WEIGHTS_0" and np.allclose(values.sum(axis=1), 1, atol=0.05):
        values = values / values.sum(axis=1, keepdims=True)
    bounds = "min" in entry
    entry.pop("byteOffset", None)
    entry |= builder.described(values, INDICES if name == "indices" else VERTICES, bounds=bounds)


def _accessors_of(tree: Entry) -> Iterator[int]:
    for primitive in (primitive for mesh in tree.get("meshes", []) for primitive in mesh["primitives"]):
        for table in (primitive["attributes"], *primitive.get("targets", [])):
            yield from table.values()
        yield from [primitive["indices"]] if "indices" in primitive else []
    for sampler in (sampler for clip in tree.get("animations", []) for sampler in clip["samplers"]):
        yield from (sampler[key] for key in ("input", "output") if key in sampler)
    yield from (skin["inverseBindMatrices"] for skin in tree.get("skins", []) if "inverseBindMatrices" in skin)
    for node in tree.get("nodes", []):
        yield from node.get("extensions", {}).get(INSTANCING, {}).get("attributes", {}).values()


def _views_of(entries: list[Entry]) -> Iterator[int]:
    return (table["bufferView"] for entry in entries for table in tables_in(entry) if "bufferView" in table)
