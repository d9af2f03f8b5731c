"""A grid of plain copies of a rig's meshes, each with the shape of one variant."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from math import ceil, sqrt
from typing import Any

import bpy
import numpy as np

from ...core import Array, FishboneError, Variation, move
from ..data.attributes import write_attribute
from ..data.meshes import vertex_rows
from ..data.normals import STAMP
from ..data.steps import Steps, on_failure, stepwise
from ..motion.settings import forget_motion
from ..posing.summary import SUMMARY
from ..rig.handles import BlenderRig
from ..rig.health import check_sound
from ..rig.skin import remove_skin
from ..rig.source_record import SOURCE, taken_modifiers
from ..rig.storage import rest_rig

MAX_VERTICES = 20_000_000  # in all the copies together
SPACING = 1.15  # of the room that the variants take up


@stepwise
def make_variants(context: Any, blender_rig: BlenderRig, count: int, seed: int, variation: Variation) -> Steps[Any]:
    """Lay variants of the rest shape out beside the rig, and return their new collection."""
    check_sound(context, blender_rig)
    rig, meshes, to_world = rest_rig(blender_rig), blender_rig.meshes, blender_rig.rig_to_world()
    if count > (most := max(MAX_VERTICES // len(rig.vertices), 1)):
        raise FishboneError(f"{count} copies of this mesh are too heavy for a scene; ask for at most {most}.")
    # All are drawn before the file changes, so that a failure leaves nothing behind.
    yield 0.0
    shapes, corners = list[Array](), _corners(move(to_world, rig.vertices))
    for variant in rig.variants(count, seed=seed, variation=variation):
        shapes.append(move(to_world, variant.vertices))
        corners += _corners(shapes[-1])
        yield 0.7 * len(shapes) / count
    offsets = _grid(corners, len(shapes))
    collection = bpy.data.collections.new(f"{meshes[0].name} Variants")
    with on_failure(lambda: _remove_variants(collection)), ExitStack() as stack:
        plain = [stack.enter_context(plain_copy(obj, blender_rig)) for obj in meshes]
        for index, (shape, offset) in enumerate(zip(shapes, offsets, strict=True)):
            yield 0.7 + 0.3 * index / count
            for obj, pattern, rows in zip(meshes, plain, vertex_rows(meshes), strict=True):
                copy, place = pattern.copy(), obj.matrix_world.copy()
                copy.data = pattern.data.copy()
                copy.name = copy.data.name = f"{obj.name} Variant {index}"
                write_attribute(copy.data, "position", move(np.linalg.inv(np.array(place, float)), shape[rows]))
                copy.data.update()
                place.translation = np.array(place.translation) + offset
                copy.matrix_world = place
                collection.objects.link(copy)
    context.scene.collection.children.link(collection)
    return collection


def _remove_variants(collection: Any) -> None:
    bpy.data.batch_remove([collection, *collection.objects, *(obj.data for obj in collection.objects)])


def _corners(shape: Array) -> list[Array]:
    finite = shape[np.isfinite(shape).all(axis=1)]
    return [finite.min(axis=0), finite.max(axis=0)]


def _grid(corners: list[Array], count: int) -> Array:
    """Level offsets (count, 3) for shapes within these corners, beside the original."""
    room = np.ptp(corners, axis=0)
    row, column = np.divmod(np.arange(count), ceil(sqrt(count)))
    return np.c_[column + 1, row, 0 * row] * SPACING * np.maximum(room, room.max() / 3)


@contextmanager
def plain_copy(obj: Any, blender_rig: BlenderRig) -> Iterator[Any]:
    """A temporary copy without the rig, or anything else that would move it from its place or shape."""
    known = {*bpy.data.actions, *bpy.data.shape_keys}
    copy = obj.copy()
    copy.data = obj.data.copy()
    try:
        for modifier in taken_modifiers(copy):
            copy.modifiers.remove(modifier)
        copy.data.pop(SOURCE, None)
        copy.data.pop(STAMP, None)  # so the normals go on turning with the surface
        remove_skin(copy, blender_rig)
        forget_motion(copy)
        copy.shape_key_clear()
        copy.animation_data_clear()
        copy.pop(SUMMARY, None)
        copy.data.animation_data_clear()
        copy.constraints.clear()
        copy.parent = None
        for modifier in [each for each in copy.modifiers if each.type in ("ARMATURE", "HOOK")]:
            copy.modifiers.remove(modifier)
        yield copy
    finally:
        bpy.data.batch_remove([copy, copy.data, *({*bpy.data.actions, *bpy.data.shape_keys} - known)])
