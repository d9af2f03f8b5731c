"""Small meshes as an artist would set them up, and what Blender shows of them."""

import json
import struct

import bpy
import numpy as np

from tools.demo_scene import select_only

RADIUS, RINGS = 0.15, 41


def tube(name="Tube", half=False, height=2.0):
    """An upright tube of quads with open ends, selected. `half` keeps x >= 0."""
    sides = 9 if half else 16
    turns = np.pi * (np.arange(sides) / 8 - 0.5)
    points = [(RADIUS * np.cos(t), RADIUS * np.sin(t), z) for z in np.linspace(0, height, RINGS) for t in turns]
    rings, ahead = np.arange(RINGS * sides).reshape(RINGS, sides), (np.arange(sides - half) + 1) % sides
    own = rings[:, : sides - half]
    quads = np.stack([own[:-1], rings[:-1, ahead], rings[1:, ahead], own[1:]], axis=-1).reshape(-1, 4)
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(points, [], quads.tolist())
    obj = bpy.data.objects.new(name, mesh)
    bpy.context.scene.collection.objects.link(obj)
    select_only([obj])
    return obj


def shown(obj):
    """The object's evaluated mesh."""
    return obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data


def open_edges(obj):
    mesh = shown(obj)
    return np.count_nonzero(np.bincount([corner.edge_index for corner in mesh.loops]) == 1)


def glb_contents(path):
    data = path.read_bytes()
    return json.loads(data[20 : 20 + struct.unpack("<I", data[12:16])[0]])


def file_contents():
    kinds = (
        "objects",
        "meshes",
        "curves",
        "armatures",
        "node_groups",
        "materials",
        "collections",
        "shape_keys",
        "scenes",
    )
    return {kind: sorted(getattr(bpy.data, kind).keys()) for kind in kinds}
