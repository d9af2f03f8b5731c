"""Temporary objects for the still file, and what moves each of them. They are turned y-up, as the file is."""

from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any

import bmesh
import bpy
import numpy as np
from mathutils import Matrix

from ....core import Array, Morphs, Skin, length, move
from ...data.attributes import read_array
from ...data.bone_props import holding_bone
from ...data.names import free_prefix
from ...data.normals import tie_normals
from ...data.steps import Steps, set_until
from ...rig.weights import read_groups, write_groups
from ..apply import add_shape_key
from ..bake_bones import add_bones, bones_in_order
from ..sampling import MeshSamples, Samples, finished_copy
from .cast import Cast
from .layout import Layout
from .options import Options

Y_UP = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]], float)
SPINE_PREFIX = "FBbake-"  # on the bones that stand for a spine's nodes, as in a bake
STEADY = 1e-4  # how far a matrix may vary for a prop that sits still on its bone


@dataclass
class Figures:
    """The `objects`, with the `meshes` among them. `motions` and `morphs` are a reel's, for all the frames."""

    objects: list[Any] = field(default_factory=list)
    meshes: list[Any] = field(default_factory=list)
    motions: dict[str, Array] = field(default_factory=dict)
    morphs: dict[str, dict[str, Array]] = field(default_factory=dict)


def figures_of(
    context: Any, undo: ExitStack, cast: Cast, samples: Samples, layout: Layout, options: Options, is_glb: bool
) -> Steps[Figures]:
    """Without bones, meshes that have morph targets move as the skin's one bone does."""
    figures, skin, armature = Figures(), layout.packed.skin, None
    motions = Y_UP @ skin.motions @ Y_UP.T
    if options.has_bones:
        armature = _add_armature(context, undo, cast, skin, SPINE_PREFIX * layout.is_of_nodes)
        figures.objects.append(armature)
        figures.motions = dict(zip(armature["bones"], motions.swapaxes(0, 1), strict=True))
    for index, mesh in enumerate(samples.meshes):
        rows = slice(*layout.footage.starts[index : index + 2])
        copy = _mesh_copy(undo, mesh, Y_UP @ layout.places[index], layout.packed.shaping[rows] @ Y_UP[:3, :3].T)
        own = copy.data.shape_keys.key_blocks.keys()[1:] if copy.data.shape_keys else []
        for name in () if is_glb else own:  # some readers of FBX heed only the keys, which a weight at rest would lack
            copy.data.shape_keys.key_blocks[name].value = 0
        weights = dict(zip(own, mesh.values.T, strict=True))
        if options.motion != "TEXTURE":
            figures.morphs[copy.name] = weights | (yield from _add_morphs(copy, layout.packed.morphs[index]))
        if armature:
            yield from write_groups.steps(copy, armature["bones"], skin.weights[rows])
            copy.parent = copy.modifiers.new("Skin", "ARMATURE").object = armature
        elif options.has_morphs:
            figures.motions[copy.name] = motions[:, 0]
        figures.meshes.append(copy)
    figures.objects += figures.meshes
    depsgraph = context.evaluated_depsgraph_get()
    for prop in cast.props:
        copy, worlds = _prop_copy(undo, prop, depsgraph, figures.motions), Y_UP @ samples.worlds[prop] @ Y_UP.T
        bone = _carrier(prop, samples.worlds[prop][0, :3, 3], layout)
        # Blender's FBX importers drop the keys of a mesh that hangs on a bone.
        may_hang = is_glb or not copy.data or np.ptp(np.linalg.pinv(motions[:, bone]) @ worlds, axis=0).max() < STEADY
        figures.motions[copy.name] = _hang(copy, worlds, may_hang and armature, bone, motions[:, bone])
        figures.objects.append(copy)
        yield None
    return figures


def delete_broken(figures: Figures, samples: Samples) -> None:
    """With their faces. Exporters would put a vertex that is not finite at the origin, or write it as it is."""
    for copy, mesh in zip(figures.meshes, samples.meshes, strict=True):
        if len(mesh.broken):
            editable = bmesh.new()
            try:
                editable.from_mesh(copy.data)
                editable.verts.ensure_lookup_table()
                bmesh.ops.delete(editable, geom=[editable.verts[index] for index in mesh.broken])
                editable.to_mesh(copy.data)
            finally:
                editable.free()


def _add_armature(context: Any, undo: ExitStack, cast: Cast, skin: Skin, prefix: str) -> Any:
    """Its property "bones" lists the names that they got, in the skin's order."""
    name = f"{cast.views[0].obj.name} Skeleton"
    armature = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    undo.callback(bpy.data.batch_remove, [armature, armature.data])
    if cast.skeletons:
        _take_name(undo, armature, cast.skeletons[0])
    turned: dict[str, Any] = {part: move(Y_UP, getattr(skin, part)) for part in ("heads", "tails", "ups")}
    add_bones(context, armature, replace(skin, **turned), prefix)
    armature["bones"] = [bone.name for bone in bones_in_order(armature)]
    return armature


def _mesh_copy(undo: ExitStack, samples: MeshSamples, place: Array, shaping: Array) -> Any:
    """In the file's world space, since engines ignore the transform of a skinned mesh."""
    obj = samples.view.obj
    mesh = undo.enter_context(finished_copy(obj, samples.view.finish))
    copy = bpy.data.objects.new(obj.name, mesh)
    undo.callback(bpy.data.objects.remove, copy)
    for index, slot in enumerate(obj.material_slots):
        if slot.link == "OBJECT" and index < len(mesh.materials):
            mesh.materials[index] = slot.material
    tie_normals(mesh)
    _plain_keys(copy)
    copy.vertex_groups.clear()
    mesh.transform(Matrix(place.tolist()), shape_keys=True)
    if np.linalg.det(place) < 0:
        mesh.flip_normals()
    for points in (mesh.vertices, *(key.points for key in (mesh.shape_keys.key_blocks if mesh.shape_keys else ()))):
        points.foreach_set("co", (read_array(points, "co", 3) + shaping).astype(np.float32).ravel())
    mesh.update()
    _take_name(undo, copy, obj)
    _take_name(undo, mesh, obj.data)
    return copy


def _plain_keys(copy: Any) -> None:
    """A morph target is relative to the basis, and has no mask."""
    if not (keys := copy.data.shape_keys):
        return
    keys.animation_data_clear()
    points = {key.name: read_array(key.points, "co", 3) for key in keys.key_blocks}
    for key in keys.key_blocks[1:]:
        offsets = points[key.name] - points[key.relative_key.name]
        if key.vertex_group in copy.vertex_groups:
            offsets *= read_groups(copy, [key.vertex_group]).toarray()
        key.points.foreach_set("co", (points[keys.reference_key.name] + offsets).ravel())
        key.relative_key, key.vertex_group, key.value, key.mute = (
            keys.reference_key,
            "",
            key.value * (not key.mute),
            False,
        )


def _add_morphs(copy: Any, morphs: Morphs) -> Steps[dict[str, Array]]:
    keys, weights = copy.data.shape_keys, {}
    basis = read_array(keys.reference_key.points if keys else copy.data.vertices, "co", 3)
    prefix = free_prefix("FBbake", keys.key_blocks.keys() if keys else ())
    for index, (shape, column) in enumerate(zip(morphs.shapes, morphs.weights.T, strict=True)):
        key = add_shape_key(copy, f"{prefix}{index:04}", (basis + shape @ Y_UP[:3, :3].T).astype(np.float32))
        key.value, weights[key.name] = 0, column
        yield None
    return weights


def _prop_copy(undo: ExitStack, prop: Any, depsgraph: Any, taken: Any) -> Any:
    """With the shape that it has now."""
    mesh = None
    if prop.type != "EMPTY":
        mesh = bpy.data.meshes.new_from_object(prop.evaluated_get(depsgraph))
        undo.callback(bpy.data.meshes.remove, mesh)
        tie_normals(mesh)
        mesh.transform(Matrix(Y_UP.tolist()))
    copy = bpy.data.objects.new(f"{prop.name} Object", mesh)
    undo.callback(bpy.data.objects.remove, copy)
    if mesh:
        copy.vertex_groups.clear()
    if prop.name not in taken:  # tracks find their bones and objects by name
        _take_name(undo, copy, prop)
    return copy


def _carrier(prop: Any, point: Array, layout: Layout) -> int:
    """The bone that holds a prop, or else the one that holds the surface nearest to its `point` on the first frame."""
    skin, held = layout.packed.skin, holding_bone(prop)
    if held and held[1] in skin.names:
        return skin.names.index(held[1])
    return int(skin.weights[length(layout.footage.targets[0] - point).argmin()].argmax())


def _hang(copy: Any, worlds: Array, armature: Any, bone: int, carried: Array) -> Array:
    """Put a prop on a bone that moves by `carried` (F, 4, 4), and give the motions that take it to `worlds`."""
    row = np.abs(np.linalg.det(worlds) * np.linalg.det(carried)).argmax()
    if np.linalg.det(worlds[row]) and np.linalg.det(carried[row]):
        copy.matrix_basis = Matrix(np.linalg.solve(carried[row], worlds[row]).tolist())
    if armature:
        seat = armature.data.bones[armature["bones"][bone]]
        copy.parent, copy.parent_type, copy.parent_bone = armature, "BONE", seat.name
        copy.matrix_parent_inverse = (seat.matrix_local @ Matrix.Translation((0, seat.length, 0))).inverted()
    return worlds @ np.linalg.inv(np.array(copy.matrix_basis, float))


def _take_name(undo: ExitStack, copy: Any, original: Any) -> None:
    name = original.name
    if not original.library:  # a linked name leaves the local one free
        set_until(undo, original, "name", f"Exported {name}")
    set_until(undo, copy, "name", name)
