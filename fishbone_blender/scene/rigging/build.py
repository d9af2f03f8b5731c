"""Builds a rig in the scene."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...core import Array, RigData
from ..data.meshes import check_fit
from ..data.modes import leave_mode
from ..data.steps import Steps, between, on_failure, stepwise
from ..data.versions import FORMAT_VERSION
from ..rig.anchors import add_anchors
from ..rig.bones import add_bones, follow_nodes, grow_bones
from ..rig.bound_shape import store_places
from ..rig.curves import add_branches, add_ribs, draw_branches
from ..rig.handles import OWNER, RECORD, ROLE, BlenderRig, check_unrigged
from ..rig.layout import Layout, layout_of
from ..rig.outline import folder_name, home_of, sort_handles
from ..rig.point_order import number_points
from ..rig.skeletons import skeletons
from ..rig.skin import add_skins
from ..rig.storage import store_rest
from ..rig.tables import add_rib_table, add_solver
from ..rig.templates import add_templates
from .remove import remove_rig
from .settle import settle_rig


@stepwise
def build_rig(context: Any, objects: Sequence[Any], rig: RigData, to_world: Array | None = None) -> Steps[BlenderRig]:
    """Put a rig, extracted from `read_meshes(objects)`, on those objects. A failure leaves the scene as it was.

    Blender is left in Object Mode. The rig follows the first object.
    If the objects have moved since they were read, `to_world` (4, 4) is that motion.
    """
    check_fit(objects, rig)
    check_unrigged(objects)
    layout = layout_of(rig)
    controls = new_controls.steps(context, objects, layout, np.eye(4) if to_world is None else to_world)
    with (yield from between(0, 0.4, controls)) as blender_rig:
        yield from between(0.4, 1, add_skins.steps(blender_rig, layout))
    settle_rig(context, blender_rig)
    return blender_rig


@stepwise
def new_controls(
    context: Any, objects: Sequence[Any], layout: Layout, to_world: Array
) -> Steps[AbstractContextManager[BlenderRig]]:
    """A rig that moves no mesh yet, placed by a matrix (4, 4). It is removed again if the block fails."""
    leave_mode(context)
    blender_rig = _start_rig(f"{objects[0].name} Fishbone")
    with on_failure(lambda: remove_rig(blender_rig)):
        yield from _fill_rig(context, blender_rig, objects, layout, to_world)
    return _entering_the_scene(context, blender_rig, objects[0])


@contextmanager
def _entering_the_scene(context: Any, blender_rig: BlenderRig, first: Any) -> Iterator[BlenderRig]:
    with on_failure(lambda: remove_rig(blender_rig)):
        yield blender_rig
        home_of(context.scene, first).children.link(blender_rig.collection)


def _start_rig(name: str) -> BlenderRig:
    armature = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    armature[OWNER], armature[ROLE] = armature, "helper"
    armature[RECORD] = {
        "version": FORMAT_VERSION,
        "blender_version": bpy.app.version,
        "collection": bpy.data.collections.new(name),
        "helpers": bpy.data.collections.new(folder_name(name, "helper")),
    }
    return BlenderRig(armature)


def _fill_rig(
    context: Any, blender_rig: BlenderRig, objects: Sequence[Any], layout: Layout, to_world: Array
) -> Steps[None]:
    armature, helpers = blender_rig.armature, blender_rig.record["helpers"]
    blender_rig.set_objects("meshes", objects)
    store_rest(blender_rig, layout.rig)
    blender_rig.collection.children.link(helpers)
    helpers.objects.link(armature)
    add_bones(context, blender_rig, layout, taken_names(objects, blender_rig))
    armature.hide_viewport = armature.hide_render = armature.hide_select = True
    placement = np.eye(4)
    placement[:3, 3] = layout.origin
    blender_rig.record["origin"] = layout.origin.tolist()
    armature.parent = objects[0]
    armature.matrix_parent_inverse = Matrix(
        np.linalg.solve(np.array(objects[0].matrix_world), to_world @ placement).tolist()
    )
    store_places(blender_rig)
    add_anchors(blender_rig)

    yield 0.3
    add_templates(blender_rig)
    add_branches(blender_rig, layout)
    add_solver(blender_rig, layout)
    follow_nodes(blender_rig, layout)
    grow_bones(blender_rig, layout)
    yield 0.5
    add_ribs(blender_rig, layout)
    yield 0.8
    add_rib_table(blender_rig, layout)
    draw_branches(blender_rig, layout)
    for handle in blender_rig.ribs + blender_rig.branches:
        number_points(handle.data)
    sort_handles(blender_rig)


def taken_names(objects: Sequence[Any], own: BlenderRig) -> set[str]:
    """Names that groups, attributes and bones of the objects use, apart from those of one rig."""
    names = {item.name for obj in objects for items in (obj.vertex_groups, obj.data.attributes) for item in items}
    bones = {bone.name for obj in objects for skeleton in skeletons(obj) for bone in skeleton.data.bones}
    return (names | bones) - set(own.bone_names)
