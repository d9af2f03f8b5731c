"""Get meshes into Blender's scene, and their deformed positions out."""

from pathlib import Path

import bpy
import numpy as np

from fishbone_core.geometry.vectors import Array, move

from . import BuildError

IMPORTERS = {
    ".obj": bpy.ops.wm.obj_import,
    ".glb": bpy.ops.import_scene.gltf,
    ".gltf": bpy.ops.import_scene.gltf,
    ".fbx": bpy.ops.import_scene.fbx,
    ".ply": bpy.ops.wm.ply_import,
    ".stl": bpy.ops.wm.stl_import,
}


def add_mesh(name: str, vertices: Array, faces: Array) -> bpy.types.Object:
    """Add y-up vertices (N, 3) and triangles (F, 3) as the one selected object, stood up as an importer would."""
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(vertices.tolist(), [], faces.tolist(), shade_flat=False)
    obj = bpy.data.objects.new(name, mesh)
    obj.rotation_euler.x = np.pi / 2
    bpy.context.scene.collection.objects.link(obj)
    select_only([obj])
    return obj


def import_meshes(path: Path) -> list[bpy.types.Object]:
    """Import a file into an empty scene, and select its meshes."""
    if path.suffix.lower() not in IMPORTERS:
        raise BuildError(f"The demo cannot read {path.name}; give it one of {', '.join(IMPORTERS)}.")
    IMPORTERS[path.suffix.lower()](filepath=str(path))
    # Handles are drawn on the mesh at rest, so a file's own skeleton would pose it away from them.
    for armature in bpy.data.armatures:
        armature.pose_position = "REST"
    meshes = [obj for obj in bpy.context.scene.objects if obj.type == "MESH" and obj.visible_get()]
    if not meshes:
        raise BuildError(f"{path.name} holds no mesh; give the demo another file.")
    select_only(meshes)
    return meshes


def select_only(objects: list[bpy.types.Object]) -> None:
    bpy.context.view_layer.update()
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]


def evaluated_vertices(obj: bpy.types.Object) -> Array:
    """World positions (N, 3) of a mesh's vertices or a curve's points, as the viewport shows them."""
    evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    vertices = evaluated.to_mesh().vertices
    local = np.empty((len(vertices), 3), np.float32)
    vertices.foreach_get("co", local.ravel())
    evaluated.to_mesh_clear()
    return move(np.array(evaluated.matrix_world, float), local)
