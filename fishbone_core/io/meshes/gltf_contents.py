"""What a glTF file holds besides the surface that it shows."""

from typing import Any

_CREDITS = ("title", "author", "license", "source")  # in `asset.extras`, as Sketchfab writes them
_READ_IN = ("_materials_", "_texture_", "_mesh_", "_meshopt_", "_lights_")  # applied, or named in other words


def gltf_credit(tree: dict[str, Any]) -> str:
    extras = tree["asset"].get("extras")
    lines = [tree["asset"].get("copyright"), *(extras.get(key) for key in _CREDITS if isinstance(extras, dict))]
    return "; ".join(str(line) for line in lines if line)


def gltf_contents(tree: dict[str, Any]) -> list[str]:
    nodes, extensions = tree.get("nodes", []), tree.get("extensionsUsed", [])
    primitives = [primitive for mesh in tree["meshes"] for primitive in mesh["primitives"]]
    attributes = {name for primitive in primitives for name in primitive["attributes"]}
    used = [node["mesh"] for node in nodes if "mesh" in node]
    entries = [tree, *(entry for kind in ("scenes", "nodes", "meshes", "materials") for entry in tree.get(kind, []))]
    found = {
        "hierarchy": any(node.get("children") for node in nodes),
        "instancing": len(set(used)) < len(used) or "EXT_mesh_gpu_instancing" in extensions,
        "skins": tree.get("skins"),
        "animation clips": tree.get("animations"),
        "morph targets": any(primitive.get("targets") for primitive in primitives),
        "tangents": "TANGENT" in attributes,
        "further vertex data": any(name.startswith("_") or name == "COLOR_1" for name in attributes),
        "points and lines": any(primitive.get("mode", 4) < 4 for primitive in primitives),
        "other scenes": len(tree.get("scenes", [])) > 1,
        "cameras": tree.get("cameras"),
        "lights": any("_lights_" in name for name in extensions),
        "material variants": "KHR_materials_variants" in extensions,
        "extras": any(entry.get("extras") for entry in entries),
        "extensions": any(not any(word in name for word in _READ_IN) for name in extensions),
    }
    return [name for name, there in found.items() if there]
