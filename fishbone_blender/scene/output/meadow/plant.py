"""What a rig's meshes show, as one plain mesh, and as shapes of that mesh."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import bpy
import numpy as np

from ....core import Array, FishboneError, Variation, move, unit
from ...data.attributes import read_array, read_attribute, write_attribute
from ...data.clock import frame_at
from ...data.meshes import is_flat, vertex_rows
from ...data.steps import Steps, on_failure
from ...nodes.copy_groups import REST
from ...rig.handles import BlenderRig
from ...rig.skin import rig_modifiers, strip_mesh
from ...rig.storage import rest_rig
from ..sampling import UnsteadyError, View, sample
from ..variants import plain_copy

ROW, NORMAL, SHARED_UV = "fishbone_row", "fishbone_normal", "Fishbone UV"
ONE_SPECIES = Variation(scale=(0.85, 1.2), reshape=0.15)  # wider ranges for the ribs crumple leaves


class Plant:
    """The visible meshes of a rig. Its space has the world's axes and scale, and stays with the first mesh."""

    def __init__(self, context: Any, blender_rig: BlenderRig) -> None:
        self.context, self.blender_rig = context, blender_rig
        self.meshes = [obj for obj in blender_rig.meshes if obj.visible_get()]
        if not self.meshes:
            raise FishboneError("The meshes of this rig are hidden; show those that are to be scattered.")
        shown = self._evaluated()
        self._counts, self._stand = [len(obj.data.vertices) for obj in shown], np.array(shown[0].matrix_world, float)
        self.vertices = sum(self._counts)
        if not self.vertices:
            raise FishboneError(f"The modifiers of {self.meshes[0].name} leave no mesh; realize or hide them.")

    def shapes(self, times: range) -> Steps[Array]:
        """The vertices (F, N, 3) as they are shown at some of the scene's times."""
        frames = [frame_at(self.context.scene, time) for time in times]
        views = list(map(self._view, self.meshes, self._counts))
        try:
            samples = yield from sample(self.context, self.blender_rig, views, frames)
            for mesh, count in zip(samples.meshes, self._counts, strict=True):
                if mesh.shown.shape[1] != count:
                    raise UnsteadyError(mesh.view.obj)
        except UnsteadyError as error:
            name = error.args[0].name
            raise FishboneError(f"A modifier of {name} makes other vertices as it moves; apply or hide it.") from error
        shapes = np.empty((len(frames), self.vertices, 3), np.float32)
        for index in range(len(frames)):
            places = self._places([samples.worlds[obj][index] for obj in self.meshes])
            shapes[index] = np.concatenate(list(map(move, places, (mesh.shown[index] for mesh in samples.meshes))))
        return shapes

    def _view(self, obj: Any, count: int) -> View:
        shown, own = [each for each in obj.modifiers if each.show_viewport], rig_modifiers(obj, self.blender_rig)
        finish = [each.name for each in shown if each not in own and each.type != "ARMATURE"]
        return View(obj, [each.name for each in shown], finish * (count != len(obj.data.vertices)), with_bake=True)

    def unkeyed_shape(self) -> Array:
        """The shape without shape keys and armatures, and so without a bake."""
        with ExitStack() as stack:
            return self._shown_as(self._plain_copies(stack), rest_rig(self.blender_rig).vertices)

    def variant_offsets(self, count: int, seed: int) -> Steps[list[Array]]:
        """How each variant of the rest shape differs from it (N, 3), under the user's modifiers."""
        if not count:
            return []
        rig, offsets = rest_rig(self.blender_rig), list[Array]()
        with ExitStack() as stack:
            copies = self._plain_copies(stack)
            rest = self._shown_as(copies, rig.vertices)
            for variant in rig.variants(count, seed=seed, variation=ONE_SPECIES):
                offsets.append(self._shown_as(copies, variant.vertices) - rest)
                yield len(offsets) / count
        return offsets

    def joined(self, name: str) -> tuple[Any, Array]:
        """A new object in no scene, with the materials, UVs and normals of all, and its vertices' rows in a shape."""
        shown, parts = self._evaluated(), list[Any]()
        meshes = [bpy.data.meshes.new_from_object(obj) for obj in shown]
        for mesh, obj in zip(meshes, self.meshes, strict=True):
            for index, slot in enumerate(obj.material_slots[: len(mesh.materials)]):
                if slot.link == "OBJECT":
                    mesh.materials[index] = slot.material
        has_normals, places = any(mesh.has_custom_normals for mesh in meshes), self._places()
        with on_failure(lambda: bpy.data.batch_remove([*parts, *meshes])):
            for mesh, place, start in zip(meshes, places, np.cumsum([0, *self._counts]), strict=False):
                parts.append(bpy.data.objects.new(name, mesh))
                write_attribute(mesh, ROW, start + np.arange(len(mesh.vertices)))
                _move_mesh(mesh, place)
                strip_mesh(parts[-1], self.blender_rig)
            if len(parts) > 1:
                _join(self.context, parts)
        bpy.data.batch_remove(meshes[1:])
        mesh = meshes[0]
        rows, normals = read_attribute(mesh, ROW), read_attribute(mesh, NORMAL)
        for attribute in {ROW, NORMAL, REST} & set(mesh.attributes.keys()):
            mesh.attributes.remove(mesh.attributes[attribute])
        if has_normals:  # stored relative to the faces, so that they turn with them
            mesh.normals_split_custom_set(normals)
        for key in list(mesh.keys()):
            del mesh[key]
        mesh.name = name
        return parts[0], rows

    def _plain_copies(self, stack: ExitStack) -> list[Any]:
        copies = [stack.enter_context(plain_copy(obj, self.blender_rig)) for obj in self.meshes]
        for copy in copies:
            self.context.scene.collection.objects.link(copy)
        return copies

    def _shown_as(self, copies: Sequence[Any], vertices: Array) -> Array:
        """A shape (N, 3), from other vertices of the rig in its own space."""
        rows = dict(zip(self.blender_rig.meshes, vertex_rows(self.blender_rig.meshes), strict=True))
        in_world, places = move(self.blender_rig.rig_to_world(), vertices), self._places()
        for obj, copy, place in zip(self.meshes, copies, places, strict=True):
            write_attribute(copy.data, "position", move(np.linalg.inv(place), in_world[rows[obj]]))
            copy.data.update()
        depsgraph = self.context.evaluated_depsgraph_get()
        shapes = [_positions(copy.evaluated_get(depsgraph)) for copy in copies]
        if list(map(len, shapes)) != self._counts:
            raise FishboneError("A modifier gives other vertices for another shape; apply or hide it.")
        return np.concatenate(list(map(move, places, shapes)))

    def _evaluated(self) -> list[Any]:
        depsgraph = self.context.evaluated_depsgraph_get()
        return [obj.evaluated_get(depsgraph) for obj in self.meshes]

    def _places(self, matrices: Sequence[Array] = ()) -> list[Array]:
        """From each mesh's space to the plant's, given their world matrices (4, 4) on another frame than this."""
        matrices = matrices or [np.array(obj.matrix_world, float) for obj in self._evaluated()]
        if is_flat(matrices[0]):
            raise FishboneError(f"{self.meshes[0].name} is scaled flat on a frame; leave that out of the range.")
        return [self._stand @ np.linalg.solve(matrices[0], matrix) for matrix in matrices]


def _positions(obj: Any) -> Array:
    positions = read_attribute(obj.data, "position") if obj.data.vertices else np.zeros((0, 3), np.float32)
    return np.where(np.isfinite(positions).all(axis=1, keepdims=True), positions, 0)


def _move_mesh(mesh: Any, place: Array) -> None:
    """The normals go into a plain attribute meanwhile, which lasts through a flip and a join."""
    normals = unit(np.nan_to_num(read_array(mesh.corner_normals, "vector", 3)) @ np.linalg.pinv(place[:3, :3]))
    mesh.attributes.new(NORMAL, "FLOAT_VECTOR", "CORNER").data.foreach_set("vector", normals.astype(np.float32).ravel())
    if "custom_normal" in mesh.attributes:
        mesh.attributes.remove(mesh.attributes["custom_normal"])
    write_attribute(
        mesh, "position", move(place, np.nan_to_num(read_array(mesh.vertices, "co", 3), posinf=0, neginf=0))
    )
    mesh.update()
    if np.linalg.det(place[:3, :3]) < 0:
        mesh.flip_normals()


def _join(context: Any, parts: Sequence[Any]) -> None:
    """Blender joins UV maps by name, so those that are rendered get one more copy under a common name."""
    rendered = {part.data: layer.name for part in parts for layer in part.data.uv_layers if layer.active_render}
    name = SHARED_UV if len(set(rendered.values())) > 1 else next(iter(rendered.values()), "")
    for mesh, own in rendered.items():
        if own != name:
            places = read_array(mesh.uv_layers[own].uv, "vector", 2)
            mesh.attributes.new(name, "FLOAT2", "CORNER").data.foreach_set("vector", places.ravel())
    for part in parts:
        context.scene.collection.objects.link(part)
    context.view_layer.update()
    with context.temp_override(object=parts[0], active_object=parts[0], selected_editable_objects=list(parts)):
        bpy.ops.object.join()
    context.scene.collection.objects.unlink(parts[0])
    if layer := parts[0].data.uv_layers.get(name):
        layer.active = layer.active_render = True
