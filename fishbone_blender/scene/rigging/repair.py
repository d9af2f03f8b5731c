"""Repairs for what `health` finds."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import bmesh
import bpy
import numpy as np

from ...core import Settings, extract, length
from ..data.meshes import read_meshes
from ..data.steps import NO_RETURN, Steps, between, in_worker, on_failure, stepwise
from ..data.versions import FORMAT_VERSION
from ..nodes.builder import SHARED
from ..rig.handles import BlenderRig
from ..rig.health import check_sound, is_from_newer_blender
from ..rig.outline import home_of
from ..rig.skin import restore_stack, stack_is_sound, switch_modifiers
from ..rig.source_record import taken_modifiers
from ..rig.storage import rest_controls, rest_rig
from .build import build_rig
from .corrections import without_deleted_passengers
from .painting import refresh_rib_weights
from .remove import remove_rig
from .replace import replace_rig

MAX_FACES = 200_000  # that subdividing aims at


@stepwise
def rebuild_rig(context: Any, blender_rig: BlenderRig) -> Steps[BlenderRig]:
    """Build the same rig again, with its weights, pose and keys. One of a newer format is found afresh."""
    if blender_rig.version > FORMAT_VERSION:
        return (yield from _start_over(context, blender_rig))
    check_sound(
        context,
        blender_rig,
        (
            "blender",
            "handle",
            "stack",
            "moved",
            "copy",
            "deleted mesh",
            "deleted part",
            "lost mesh",
            "lost joints",
            "baked",
            "doubled",
            "twice",
        ),
    )
    if is_from_newer_blender(blender_rig):
        _retire_node_groups()
    refresh_rib_weights(blender_rig)
    yield 0.0
    rig = rest_rig(blender_rig, blender_rig.scene_meshes)
    settings = without_deleted_passengers(blender_rig, blender_rig.settings)
    return (yield from replace_rig.steps(context, blender_rig, replace(rig, settings=settings)))


def restore_meshes(context: Any, blender_rig: BlenderRig) -> None:
    """Bring deleted meshes back into the scene, and put the rig's modifiers first on every mesh."""
    blender_rig.check_editable()
    for obj in filter(None, blender_rig.meshes):
        if not obj.users_scene:
            home_of(context.scene, obj).objects.link(obj)
        if not stack_is_sound(obj, blender_rig):
            restore_stack(obj, blender_rig)
        switch_modifiers(obj, blender_rig)
        for modifier in taken_modifiers(obj):
            modifier.show_viewport = modifier.show_render = False


@contextmanager
def subdivide_meshes(blender_rig: BlenderRig) -> Iterator[None]:
    """Cut every edge to about a step of the spine, keeping the shape. That is taken back if the block fails."""
    blender_rig.check_editable()
    objects, spine = blender_rig.scene_meshes, rest_controls(blender_rig).spine
    vertices, faces = read_meshes(objects, blender_rig.rig_to_world())
    steps = length(spine.points - spine.points[spine.parents])[spine.parents >= 0]
    longest = length(vertices[faces] - vertices[np.roll(faces, 1, axis=1)]).max()
    pieces = max(2, int(min(np.ceil(longest / np.median(steps)) if len(steps) else 2, (MAX_FACES / len(faces)) ** 0.5)))
    with ExitStack() as stack:
        for obj in objects:
            editable = bmesh.new()
            stack.callback(editable.free)
            editable.from_mesh(obj.data)
            stack.callback((before := editable.copy()).free)
            stack.enter_context(on_failure(partial(_write_mesh, before, obj.data)))
            bmesh.ops.subdivide_edges(editable, edges=list(editable.edges), cuts=pieces - 1, use_grid_fill=True)
            _write_mesh(editable, obj.data)
        yield


def _write_mesh(editable: Any, mesh: Any) -> None:
    editable.to_mesh(mesh)
    mesh.update()


def _start_over(context: Any, blender_rig: BlenderRig) -> Steps[BlenderRig]:
    """What a newer format stores can't be trusted, but its objects still say whose they are."""
    objects = blender_rig.scene_meshes
    rig = yield from in_worker(extract, *read_meshes(objects), Settings(up="z"))
    yield NO_RETURN
    blender_rig.record["version"] = FORMAT_VERSION
    remove_rig(blender_rig)
    return (yield from between(0.6, 1, build_rig.steps(context, objects, rig)))


def _retire_node_groups() -> None:
    """Groups that a newer Blender wrote may have lost nodes or settings here, so new rigs must not share them."""
    for tree in bpy.data.node_groups:
        if tree.get(SHARED) and not tree.library:
            tree[SHARED] = f"{tree[SHARED].split()[0]} retired"
