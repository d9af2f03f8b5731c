"""Has Blender's own exporters write objects at rest, from a temporary scene."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import bpy

from ....core import FishboneError
from ...data.steps import set_until
from .pictures import name_packed_pictures

# For each suffix, the operator in bpy.ops.export_scene and its settings. The objects are y-up already, so that
# no node of the file gets a turn or a scale.
EXPORTERS: dict[str, tuple[str, dict[str, Any]]] = {
    ".glb": (
        "gltf",
        {"export_format": "GLB", "use_active_scene": True, "export_animations": False, "export_yup": False},
    ),
    ".fbx": (
        "fbx",
        {
            "use_mesh_modifiers": False,
            "add_leaf_bones": False,
            "bake_anim": False,
            "use_space_transform": False,
            "apply_unit_scale": False,  # a unit is a metre, as in a GLB
            "apply_scale_options": "FBX_SCALE_ALL",
            "path_mode": "COPY",
            "embed_textures": True,
        },
    ),
}


def check_exporter(path: Path) -> None:
    if path.suffix.lower() not in EXPORTERS:
        raise FishboneError(f"Can't export to {path.name or 'no file'}; give a name that ends in .glb or .fbx.")
    if (operator := EXPORTERS[path.suffix.lower()][0]) not in dir(bpy.ops.export_scene):
        raise FishboneError(f"Blender's {operator} exporter is off; enable it under Preferences > Add-ons.")


def still_file(context: Any, objects: list[Any], name: str, scratch: Path) -> bytes:
    """The file's scene has this name. It is written to `scratch`, whose suffix gives the format."""
    operator, settings = EXPORTERS[scratch.suffix.lower()]
    with ExitStack() as undo:
        _stage(context, undo, objects, name)
        if operator == "fbx":
            name_packed_pictures(undo, objects)
        try:
            outcome = getattr(bpy.ops.export_scene, operator)(filepath=str(scratch), use_selection=True, **settings)
        except RuntimeError as error:
            outcome = str(error).strip().splitlines()[-1]
    if outcome != {"FINISHED"} or not scratch.stat().st_size:
        raise FishboneError(f"Blender's exporter failed ({outcome}); try the other format.")
    return scratch.read_bytes()


def _stage(context: Any, undo: ExitStack, objects: list[Any], name: str) -> None:
    source, scene = context.scene, bpy.data.scenes.new(name)
    undo.callback(bpy.data.scenes.remove, scene)
    scene.render.fps, scene.render.fps_base = source.render.fps, source.render.fps_base
    for obj in objects:
        scene.collection.objects.link(obj)
    layer = scene.view_layers[0]
    layer.update()
    for obj in objects:
        obj.select_set(True, view_layer=layer)
    if context.window:
        undo.callback(setattr, context.window, "view_layer", context.window.view_layer)
        set_until(undo, context.window, "scene", scene)
    undo.enter_context(context.temp_override(scene=scene, view_layer=layer))
