"""Plays a vertex-animation texture by the rule in docs/export.md alone, with Blender's reader of pictures."""

import json

import bpy
import numpy as np


def decoded(json_path, clip, uvs):
    """The offsets and the normals (F, N, 3) in a clip, for vertices whose numbering UVs are (N, 2)."""
    told = json.loads(json_path.read_text(encoding="utf-8"))
    (found,) = (each for each in told["clips"] if each["name"] == clip)
    u, v = np.asarray(uvs, float).T
    vertex = (np.round(u) + 1024 * np.round(np.abs(v - 0.5))).astype(int)
    column = vertex % told["width"]
    row = (found["first_frame"] + np.arange(found["frames"])[:, None]) * told["rows_per_frame"] + vertex // told[
        "width"
    ]
    pictures = [_from_the_top(json_path.with_name(told[kind])) for kind in ("offsets", "normals")]
    assert all(picture.shape[:2] == (told["height"], told["width"]) for picture in pictures)
    return [picture[row, column] for picture in pictures]


def _from_the_top(path):
    image = bpy.data.images.load(str(path))
    image.colorspace_settings.name = "Non-Color"
    pixels = np.empty((*image.size[:][::-1], 4), np.float32)
    image.pixels.foreach_get(pixels.ravel())
    bpy.data.images.remove(image)
    return pixels[::-1, :, :3]
