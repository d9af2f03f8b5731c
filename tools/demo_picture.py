"""Render snapshots of a rig side by side. Cycles needs no graphics driver, so this works on any machine."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bpy
import numpy as np
from mathutils import Vector
from PIL import Image

from fishbone_core.geometry.vectors import Array

from .demo_scene import evaluated_vertices

PANEL_PIXELS, ANIMATION_PIXELS = 600, 400
TOWARD_CAMERA = Vector((1.0, -0.45, 0.3))
SKIN, RIB, SPINE = (0.75, 0.72, 0.68, 1.0), (0.02, 0.25, 0.9, 1.0), (1.0, 0.15, 0.0, 1.0)


@dataclass(frozen=True)
class Snapshot:
    """World space shapes: each mesh's vertices and polygons, each rib's points and closedness, and spine chains."""

    meshes: list[tuple[Array, list[list[int]]]]
    ribs: list[tuple[Array, bool]]
    spine: list[tuple[Array, bool]]

    @property
    def vertices(self) -> Array:
        return np.concatenate([vertices for vertices, _ in self.meshes])


def take_snapshot(meshes: list[bpy.types.Object], with_handles: bool = True) -> Snapshot:
    """The meshes and the scene's handles, as Blender evaluates them now."""
    depsgraph = bpy.context.evaluated_depsgraph_get()
    surfaces = [
        (evaluated_vertices(obj), [list(face.vertices) for face in obj.evaluated_get(depsgraph).data.polygons])
        for obj in meshes
    ]
    ribs, spine = (
        [
            (evaluated_vertices(obj), obj.data.splines[0].use_cyclic_u)
            for obj in bpy.context.scene.objects
            if with_handles and obj.get("fishbone_role") == role
        ]
        for role in ("rib", "spine")
    )
    return Snapshot(surfaces, ribs, spine)


def render_snapshots(snapshots: list[Snapshot], path: Path) -> None:
    """Write a PNG with a square panel for each snapshot. This replaces the open scene."""
    _render_panels(snapshots, path, PANEL_PIXELS, samples=32, alpha=0.7)


def render_animation(snapshots: list[Snapshot], path: Path, seconds: float) -> None:
    """Write a looping WebP with a frame for each snapshot. This replaces the open scene."""
    side = ANIMATION_PIXELS
    with TemporaryDirectory() as folder:
        _render_panels(snapshots, strip_file := Path(folder) / "strip.png", side, samples=6, alpha=1.0)
        with Image.open(strip_file) as strip:
            first, *others = (strip.crop((left, 0, left + side, side)) for left in range(0, strip.width, side))
    first.save(path, save_all=True, append_images=others, duration=round(1000 * seconds / len(snapshots)), loop=0)


def _render_panels(snapshots: list[Snapshot], path: Path, pixels: int, samples: int, alpha: float) -> None:
    bpy.ops.wm.read_homefile(use_empty=True)
    view = TOWARD_CAMERA.to_track_quat("Z", "Y")
    axes = np.array(view.to_matrix(), float)
    in_view = np.concatenate([snapshot.vertices for snapshot in snapshots]) @ axes
    low, high = in_view.min(axis=0), in_view.max(axis=0)
    centre, size = axes @ (low + high) / 2, 1.1 * (high - low)[:2].max()
    skin, rib, spine = _material(SKIN, alpha=alpha), _material(RIB, glow=0.5), _material(SPINE, glow=2.0)
    for index, snapshot in enumerate(snapshots):
        shift = axes[:, 0] * (index - (len(snapshots) - 1) / 2) - centre / size
        for vertices, polygons in snapshot.meshes:
            mesh = bpy.data.meshes.new("Skin")
            mesh.from_pydata((vertices / size + shift).tolist(), [], polygons, shade_flat=False)
            mesh.materials.append(skin)
            _link(mesh).visible_shadow = alpha < 1  # frames must not shade their neighbours
        for lines, material, radius in ((snapshot.ribs, rib, 0.0024), (snapshot.spine, spine, 0.004)):
            _add_wires([(points / size + shift, closed) for points, closed in lines], material, radius)

    scene, camera = bpy.context.scene, bpy.data.cameras.new("Camera")
    sun: Any = bpy.data.lights.new("Sun", "SUN")
    camera.type, camera.ortho_scale, sun.energy = "ORTHO", len(snapshots), 2.5
    scene.camera = _link(camera)
    scene.camera.rotation_euler = view.to_euler()
    scene.camera.location = TOWARD_CAMERA.normalized() * (2 + (high - low)[2] / size)
    _link(sun).rotation_euler = Vector((0.6, -0.8, 1.0)).to_track_quat("Z", "Y").to_euler()
    _render(scene, (pixels * len(snapshots), pixels), samples, path)


def _link(data: bpy.types.ID) -> bpy.types.Object:
    obj = bpy.data.objects.new(data.name, data)
    bpy.context.scene.collection.objects.link(obj)
    return obj


def _material(colour: tuple[float, ...], alpha: float = 1.0, glow: float = 0.0) -> bpy.types.Material:
    material: Any = bpy.data.materials.new("Demo")
    if not material.node_tree:
        material.use_nodes = True
    inputs = material.node_tree.nodes["Principled BSDF"].inputs
    for name, value in {
        "Base Color": colour,
        "Emission Color": colour,
        "Emission Strength": glow,
        "Alpha": alpha,
    }.items():
        inputs[name].default_value = value
    material.cycles.emission_sampling = "NONE"
    return material


def _add_wires(lines: list[tuple[Array, bool]], material: bpy.types.Material, radius: float) -> None:
    curve = bpy.data.curves.new("Wires", "CURVE")
    curve.dimensions, curve.bevel_depth = "3D", radius
    curve.materials.append(material)
    for points, closed in lines:
        spline = curve.splines.new("POLY")
        spline.points.add(len(points) - 1)
        spline.points.foreach_set("co", np.c_[points, np.ones(len(points))].ravel())
        spline.use_cyclic_u = closed
    _link(curve).visible_shadow = False


def _render(scene: Any, pixels: tuple[int, int], samples: int, path: Path) -> None:
    scene.world = bpy.data.worlds.new("Backdrop")
    if not scene.world.node_tree:
        scene.world.use_nodes = True
    scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = (0.1, 0.1, 0.11, 1.0)
    scene.view_settings.view_transform = "Standard"
    scene.render.engine = "CYCLES"
    scene.cycles.samples, scene.cycles.diffuse_bounces, scene.cycles.use_denoising = samples, 0, False
    scene.render.resolution_x, scene.render.resolution_y = pixels
    scene.render.dither_intensity = 0
    scene.render.filepath = str(path)
    bpy.ops.render.render(write_still=True)
