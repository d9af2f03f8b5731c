"""Rigs made by hand, random poses and evaluated geometry, for the tests of the scene layer."""

import os
import subprocess
import sys
from dataclasses import replace

import bpy
import numpy as np
import scipy.sparse as sp
import shapes
from bl_ext.user_default.fishbone.scene.data.attributes import read_attribute
from bl_ext.user_default.fishbone.scene.rigging.build import build_rig
from mathutils import Matrix
from scipy.spatial import cKDTree

from fishbone_core import Rig, Settings
from fishbone_core.edits.pose import Poser
from fishbone_core.edits.state import rest_state
from fishbone_core.edits.templates import TEMPLATES, outline_profile, template_profile
from fishbone_core.geometry.vectors import move, perpendicular, unit
from fishbone_core.model.rig import RIB_POINTS, Branch, Part, Rib, Spine
from fishbone_core.model.sides import rib_name
from tools import demo_scene

RADIUS = 0.15


def tree_rig(limbs=3, nodes=5, rings=15, sides=8):
    """A body rooted in its middle, limbs on limbs, a second root, open ribs, and nodes with no rib or with two."""
    random = np.random.default_rng(1)
    along = np.linspace(0, 1, nodes)[:, None]
    points, parents, branches, meshes = [], [], [], []
    for index in range(limbs + 2):
        own, parent = list(range(index * nodes, (index + 1) * nodes)), -1 if index in (0, limbs + 1) else index // 3
        junction = [] if parent < 0 else [parent * nodes + 1 + index % (nodes - 1)]
        heading = unit(random.normal(size=3))
        start = points[junction[0]] + 0.3 * heading if junction else np.array([index / limbs, 0.0, 0.0])
        path = start + 2 * along * heading + 0.4 * along**2 * perpendicular(heading)
        points.extend(path)
        parents += [own[1], own[2], -1, *own[2:-1]] if index == 0 else [*(junction or [-1]), *own[:-1]]
        toward = unit(np.cross(path[-1] - path[0], random.normal(size=3)))
        role, handedness = "body" if parent < 0 else "limb", -1 if index % 2 else 1
        branches.append(Branch(f'limb "{index}"', (*junction, *own), parent, toward, handedness, role=role))
        fine = np.linspace(0, 1, rings)[:, None]
        meshes.append(shapes.sweep(start + 2 * fine * heading + 0.4 * fine**2 * perpendicular(heading), RADIUS, sides))
    points, (vertices, faces) = np.array(points), shapes.join(*meshes)
    ribs = [_rib(points, node, nodes, closed=node % 4 != 3) for node in [0, *range(len(points) - 1)]]
    return Rig(
        vertices,
        faces,
        (Part("all", np.arange(len(vertices))),),
        tuple(ribs),
        Spine(points, np.array(parents), tuple(branches)),
        _weights(vertices, np.array([rib.centre for rib in ribs])),
        _weights(vertices, points),
        Settings(up="z"),
        ("A note.",),
    )


def _rib(points, node, nodes, closed):
    z = unit(points[node] - points[node - 1] if node % nodes else points[node + 1] - points[node])
    axes = np.stack([perpendicular(z), np.cross(z, perpendicular(z)), z], axis=1)
    angles = np.linspace(0, 2 * np.pi if closed else 2.5, RIB_POINTS, endpoint=False)
    ring = RADIUS * np.c_[np.cos(angles), 0.8 * np.sin(angles), 0.1 * np.sin(2 * angles)]
    return Rib(f"rib {node}", points[node] + ring @ axes.T, closed, node, axes)


def _weights(vertices, centres):
    distances, nearest = cKDTree(centres).query(vertices, 5)
    weights = np.maximum(0.9 * distances[:, 4:] - distances[:, :4], 0)
    weights[:, 0] += 1e-3
    weights /= weights.sum(axis=1, keepdims=True)
    rows = np.repeat(np.arange(len(vertices)), 4)
    result = sp.csr_matrix((weights.ravel(), (rows, nearest[:, :4].ravel())), (len(vertices), len(centres)))
    result.eliminate_zeros()
    return result


def random_state(rig, seed=0, only=None):
    """Every slider, or only some, away from rest."""
    random, state = np.random.default_rng(seed), rest_state(rig, Poser(rig).chains)
    spreads = {"point_offsets": 0.02, "drag": 0.1, "scale": 0.4, "rotation": 1, "location": 0.1, "node_offsets": 0.3}
    spreads |= {"tilt": 1, "stretch": 0.5, "twist": 3, "bend": 3, "bend_direction": 3, "grow": 0.3}
    outline = outline_profile(np.array([[2.0, 0], [0, 1], [-1, 0.5], [0, -1]]))
    for sliders in (state.ribs, state.spine):
        for name, values in vars(sliders).items():
            if only and name not in only:
                continue
            if name in spreads:
                values += spreads[name] * random.uniform(-1, 1, values.shape)
            elif name == "profile":
                values[:] = random.choice([*map(template_profile, TEMPLATES), outline], len(values))
            else:
                values[:] = random.uniform(0.02, 1, values.shape)
    return state


def add_mesh(vertices, faces, name="Creature"):
    """A mesh whose own space is the world's."""
    obj = demo_scene.add_mesh(name, vertices, faces)
    obj.matrix_world = Matrix()
    return obj


def with_rib_names(rig):
    """The rig with its ribs named as extraction names them: each once, and ending in their branch's side."""
    ribs = [
        replace(rib, name=rib_name(branch.name, number))
        for branch in rig.spine.branches
        for number, rib in enumerate(rib for rib in rig.ribs if rib.node in branch.own_nodes)
    ]
    return replace(rig, ribs=tuple(ribs))


def rigged_mesh(rig):
    """The one selected mesh, and its rig in the scene."""
    obj = add_mesh(rig.vertices, rig.faces)
    return obj, build_rig(bpy.context, [obj], rig)


def assert_shows(mesh, rig, edits):
    assert_near(demo_scene.evaluated_vertices(mesh), rig.pose(edits).vertices)


def drawn_curve(handle):
    """World positions of the curve that a handle is drawn along."""
    handle = handle.evaluated_get(bpy.context.evaluated_depsgraph_get())
    geometry = handle.evaluated_geometry()
    return move(np.array(handle.matrix_world), read_attribute(geometry.curves, "position"))


def assert_near(got, wanted, share=1e-4):
    """Points agree to a share of their size."""
    assert got.shape == wanted.shape
    assert np.linalg.norm(got - wanted, axis=1).max() <= share * np.linalg.norm(np.ptp(wanted, axis=0))


def key(owner, path, values):
    """Keys by frame, on a property or a custom property."""
    for frame, value in values.items():
        if path[0] == "[":
            owner[path[2:-2]] = value
        else:
            setattr(owner, path, value)
        owner.keyframe_insert(path, frame=frame)


def played_without_the_extension(path, frame, folder):
    """The vertices of a saved file's Creature, in a Blender with an empty profile."""
    script = (
        "import bpy, numpy, os, sys\n"
        "bpy.ops.wm.open_mainfile(filepath=sys.argv[1])\n"
        f"bpy.context.scene.frame_set({frame})\n"
        "obj = bpy.data.objects['Creature'].evaluated_get(bpy.context.evaluated_depsgraph_get())\n"
        "numpy.save(sys.argv[2], [vertex.co for vertex in obj.data.vertices])\n"
        "os._exit(0)"
    )
    environment = os.environ | {"BLENDER_USER_RESOURCES": str(folder / "profile")}
    subprocess.run([sys.executable, "-c", script, path, folder / "played"], env=environment, check=True, timeout=120)
    return np.load(folder / "played.npy")
