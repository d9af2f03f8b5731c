"""Writes a rig's meshes and motion as GLB or FBX, from temporary copies in a temporary scene."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import bmesh
import bpy
import numpy as np
from mathutils import Matrix

from ...core import Array, FishboneError, replacing
from ..data.bone_props import holding_bone
from ..data.steps import Steps, between
from ..rig.generators import still_modifiers
from ..rig.handles import OWNER, BlenderRig
from ..rig.skeletons import own_skeletons
from ..rig.skin import rig_modifiers
from .bake import key_labels
from .bake_bones import add_armature, add_groups, key_bones, remove_armature
from .bake_keys import add_keys, fitted_shapes, play_keys, remove_keys
from .props import keyed_copies, props_of
from .recording import MeshOffsets, Recording, UnsteadyError, check_recordable, finished_copy, record, set_until

TOLERANCE = 2e-4  # of a mesh's size: the error at which no further shape key is added
STEADY = ("SUBSURF", "SOLIDIFY", "WIREFRAME")  # modifiers that make the same vertices in every pose
# For each suffix, the operator in bpy.ops.export_scene and its settings. Both sample the scene as one clip.
EXPORTERS: dict[str, tuple[str, dict[str, Any]]] = {
    ".glb": (
        "gltf",
        {
            "export_format": "GLB",
            "use_active_scene": True,
            "export_animation_mode": "SCENE",
            "export_anim_scene_split_object": False,
            "export_frame_range": True,
            "export_all_influences": True,
        },
    ),
    ".fbx": (
        "fbx",
        {
            "use_mesh_modifiers": False,
            "add_leaf_bones": False,
            "bake_anim_use_all_actions": False,
            "bake_anim_use_nla_strips": False,
            "bake_anim_simplify_factor": 0.0,
            "path_mode": "COPY",
            "embed_textures": True,
        },
    ),
}


def export_steps(context: Any, blender_rig: BlenderRig, frames: range, path: Path) -> Steps[list[str]]:
    """Write what the meshes show on these frames. The file is written whole or not at all.

    Returns the names of the user's modifiers that were left out.
    """
    if path.suffix.lower() not in EXPORTERS:
        raise FishboneError(f"Can't export to {path.name or 'no file'}; give a name that ends in .glb or .fbx.")
    operator, settings = EXPORTERS[path.suffix.lower()]
    if operator not in dir(bpy.ops.export_scene):
        raise FishboneError(f"Blender's {operator} exporter is off; enable it under Preferences > Add-ons.")
    check_recordable(context, blender_rig, frames, key_per_frame=False)
    with replacing(path) as temporary, ExitStack() as undo:
        recording = yield from between(0, 0.7, _record_finished(context, blender_rig, frames))
        undo.callback(context.scene.frame_set, context.scene.frame_current, subframe=context.scene.frame_subframe)
        props = yield from between(0.7, 0.8, keyed_copies(context, undo, props_of(context, blender_rig), frames))
        objects = yield from between(0.8, 0.9, _exported_objects(context, undo, recording, frames))
        for obj, copy in props.items():
            _take_name(undo, copy, obj)
        objects |= set(props.values())
        yield 0.9
        _stage(context, undo, objects, frames, path.stem)
        try:
            outcome = getattr(bpy.ops.export_scene, operator)(filepath=str(temporary), use_selection=True, **settings)
        except RuntimeError as error:
            outcome = str(error).strip().splitlines()[-1]
        if outcome != {"FINISHED"} or not temporary.stat().st_size:
            raise FishboneError(f"Blender's exporter failed ({outcome}); try the other format.")
    return sorted(
        {
            modifier.name
            for track in recording.tracks
            for modifier in track.obj.modifiers
            if modifier.show_viewport and modifier.type != "ARMATURE" and modifier.name not in track.finish
            if modifier not in rig_modifiers(track.obj, blender_rig)
        }
    )


def _record_finished(context: Any, blender_rig: BlenderRig, frames: range) -> Steps[Recording]:
    """With the user's modifiers. Where they make other vertices in another pose, with fewer, or else with none."""
    finishes = {obj: [modifier.name for modifier in still_modifiers(obj)] for obj in blender_rig.meshes}
    while True:
        try:
            return (yield from record(context, blender_rig, frames, skin=True, finishes=finishes))
        except UnsteadyError as error:
            (obj,) = error.args
            if not finishes[obj]:
                raise FishboneError(f"The vertices of {obj.name} changed during the export; export again.") from None
            steady = [name for name in finishes[obj] if obj.modifiers[name].type in STEADY]
            finishes[obj] = steady if steady != finishes[obj] else []


def _exported_objects(context: Any, undo: ExitStack, recording: Recording, frames: range) -> Steps[set[Any]]:
    armature, objects = None, set()
    if recording.skinned:
        armature = add_armature(context, f"{recording.skinned[0].name} Skeleton", recording.bones, [])
        undo.callback(remove_armature, armature)
        context.scene.collection.objects.unlink(armature)
        yield from key_bones(armature, recording.bones, frames, recording.motions)
        objects.add(armature)
    for track in recording.tracks:
        obj, mesh = track.obj, undo.enter_context(finished_copy(track.obj, track.finish))
        actions = set(bpy.data.actions)
        copy = obj.copy() if track.weights is None else bpy.data.objects.new(obj.name, mesh)
        undo.callback(bpy.data.batch_remove, [copy, *(set(bpy.data.actions) - actions)])
        if track.weights is None:
            _keep_own_skin(copy, obj, mesh)
        else:
            yield from _give_skin(copy, track, armature)
        _take_name(undo, copy, obj)
        _take_name(undo, mesh, obj.data)
        morphs, names = (yield from fitted_shapes(track.offsets, TOLERANCE * track.size)), list[str]()
        yield from add_keys(copy, morphs.shapes, names)
        _delete_vertices(mesh, track.broken)
        names = play_keys(copy, names, frames, morphs.weights, key_labels(range(len(names))))
        undo.callback(remove_keys, copy, names, False)
        objects |= {copy, *own_skeletons(obj)}
        if track.weights is None and (held := holding_bone(obj)):
            objects.add(held[0])
    return objects


def _delete_vertices(mesh: Any, indices: Array) -> None:
    """With their faces. Exporters would put a vertex that is not finite at the origin, or write it as it is."""
    if not len(indices):
        return
    editable = bmesh.new()
    try:
        editable.from_mesh(mesh)
        editable.verts.ensure_lookup_table()
        bmesh.ops.delete(editable, geom=[editable.verts[index] for index in indices])
        editable.to_mesh(mesh)
    finally:
        editable.free()


def _keep_own_skin(copy: Any, obj: Any, mesh: Any) -> None:
    copy.data = mesh
    del copy[OWNER]
    kept = own_skeletons(obj)
    for modifier in list(copy.modifiers):
        if modifier.type != "ARMATURE" or modifier.object not in kept:
            copy.modifiers.remove(modifier)


def _give_skin(copy: Any, track: MeshOffsets, armature: Any) -> Steps[None]:
    """In world space, since engines ignore the transform of a skinned mesh."""
    mesh = copy.data
    for index, slot in enumerate(track.obj.material_slots):
        if slot.link == "OBJECT" and index < len(mesh.materials):
            mesh.materials[index] = slot.material
    mesh.transform(Matrix(track.place.tolist()), shape_keys=True)
    if np.linalg.det(track.place) < 0:
        mesh.flip_normals()
    for group in [group for group in copy.vertex_groups if group.name in armature.data.bones]:
        copy.vertex_groups.remove(group)
    yield from add_groups(copy, armature, track.weights)
    copy.parent = copy.modifiers.new("Skin", "ARMATURE").object = armature


def _take_name(undo: ExitStack, copy: Any, original: Any) -> None:
    name = original.name
    if not original.library:  # a linked name leaves the local one free
        set_until(undo, original, "name", f"Exported {name}")
    set_until(undo, copy, "name", name)


def _stage(context: Any, undo: ExitStack, objects: set[Any], frames: range, name: str) -> None:
    """Switch to a scene that holds only the objects and their parents. It gives the clip its name."""
    source, scene = context.scene, bpy.data.scenes.new(name)
    undo.callback(bpy.data.scenes.remove, scene)
    scene.render.fps, scene.render.fps_base = source.render.fps, source.render.fps_base
    scene.unit_settings.system = source.unit_settings.system
    scene.unit_settings.scale_length = source.unit_settings.scale_length
    if frames.start < 0:
        set_until(undo, context.preferences.edit, "use_negative_frames", True)
    scene.frame_start, scene.frame_end, scene.frame_current = frames[0], frames[-1], frames[0]
    members = set(objects)
    while parents := {obj.parent for obj in members if obj.parent} - members:
        members |= parents
    for obj in members:
        scene.collection.objects.link(obj)
        for hidden in ("hide_viewport", "hide_select"):
            if getattr(obj, hidden):
                set_until(undo, obj, hidden, False)
    layer = scene.view_layers[0]
    layer.update()
    for obj in members:
        obj.select_set(obj in objects or obj.type == "EMPTY", view_layer=layer)
    if context.window:
        undo.callback(setattr, context.window, "view_layer", context.window.view_layer)
        set_until(undo, context.window, "scene", scene)
    undo.enter_context(context.temp_override(scene=scene, view_layer=layer))
