"""Exports the active rig, and looks into the file."""

import json
import struct

import bpy
import numpy as np
from three_player import gap_to_blender, played_clips
from walking_rigs import shapes


def exported(path, **arguments):
    """The GLB's JSON."""
    assert bpy.ops.fishbone.export(filepath=str(path), **arguments) == {"FINISHED"}
    data = path.read_bytes()
    return json.loads(data[20 : 20 + struct.unpack("<I", data[12:16])[0]])


def bone_parents(gltf):
    """By name, the parent of each bone of the one skin, or None."""
    [skin], nodes = gltf["skins"], gltf["nodes"]
    parents = {child: nodes[joint]["name"] for joint in skin["joints"] for child in nodes[joint].get("children", ())}
    return {nodes[joint]["name"]: parents.get(joint) for joint in skin["joints"]}


def morph_names(gltf):
    return [name for mesh in gltf["meshes"] for name in mesh.get("extras", {}).get("targetNames", ())]


def preview(objects, frames):
    """World vertices (F, N, 3)."""
    return np.concatenate([shapes(obj, frames) for obj in objects], axis=1)


def error_in_three(path, previews, fps=24):
    """The farthest that three.js is from each clip's preview, frame by frame from zero, as a share of the size."""
    played = played_clips(path, {name: np.arange(len(wanted)) / fps for name, wanted in previews.items()}, loops=False)
    return max(
        gap_to_blender(played[name], wanted) / np.linalg.norm(np.ptp(wanted[0], axis=0))
        for name, wanted in previews.items()
    )
