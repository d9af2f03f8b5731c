"""Gets the materials' pictures into an FBX, and names those that stay out."""

from contextlib import ExitStack
from typing import Any

import bpy

from ....core import fbx_pictures
from ...data.steps import set_until

# By the first bytes of a picture's file, since Blender calls every picture PNG until it has read it.
SUFFIXES = {b"\xff\xd8": "jpg", b"\x89P": "png", b"RI": "webp"}


def name_packed_pictures(undo: ExitStack, objects: list[Any]) -> None:
    """The FBX exporter takes pictures with the same path for one, and those that came in a GLB have none."""
    taken = set[str]()
    for image in (image for image in _pictures(objects) if image.packed_file):
        stem = bpy.path.clean_name(image.name)
        while stem.lower() in taken:
            stem += "_"
        taken.add(stem.lower())
        suffix = SUFFIXES.get(image.packed_file.data[:2]) or image.filepath.rpartition(".")[2] or "png"
        set_until(undo, image, "filepath_raw", f"//{stem}.{suffix}")


def missing_pictures(fbx: bytes, objects: list[Any]) -> list[str]:
    """A sentence, if the file lacks any."""
    names = sorted({image.name for image in _pictures(objects)} - fbx_pictures(fbx))
    remedy = "an FBX takes only saved or packed pictures that go straight into a Principled BSDF, so try GLB"
    return [f"Exported without the pictures {', '.join(names)}; {remedy}"] if names else []


def _pictures(objects: list[Any]) -> list[Any]:
    materials = (slot.material for obj in objects for slot in obj.material_slots if slot.material)
    nodes = (node for material in materials if material.node_tree for node in material.node_tree.nodes)
    used = (node for node in nodes if node.type == "TEX_IMAGE" and any(socket.is_linked for socket in node.outputs))
    return list(dict.fromkeys(node.image for node in used if node.image))
