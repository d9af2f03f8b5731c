"""Adds joints to a rig, passes them to the rig that replaces or copies it, and takes them off."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...core import length, listed_names, move
from ..data.actions import keeping_unkeyed
from ..data.animation import keyed_curves
from ..data.steps import on_failure
from ..posing.clips import Clip, all_clips, members
from ..posing.playback import stop_playing
from ..posing.settling import settle
from ..rig.handles import OWNER, ROLE, BlenderRig
from ..rig.joint_bones import shape_bones
from ..rig.joint_constraints import constrain_bones, free_bones, has_own_constraints
from ..rig.joint_plan import HIDDEN, JointPlan, plan_joints
from ..rig.joint_record import JOINTS, NOTES, PROBE, TAG, control_bones, joint_space, joints_of
from ..rig.joint_shapes import SHAPE
from ..rig.joint_table import add_probe, unwire_joints, wire_joints
from ..rig.layout import layout_of
from ..rig.outline import home_of
from ..rig.storage import rest_controls
from .belongings import dependants_note, unparent

SAME_JOINT = 0.02  # of the rig's size: a joint that has another name, but lies this near, is the same one


def add_joints(context: Any, blender_rig: BlenderRig) -> list[str]:
    """Give a rig its joints, or mend those that it has. Returns sentences on what no longer moves the mesh."""
    blender_rig.check_editable()
    with keeping_unkeyed(member.block for member in members(blender_rig)):  # new drivers make Blender play the keys
        if armature := joints_of(blender_rig):
            _link(context, blender_rig, armature)
            return _fit(context, blender_rig)
        name = f"{blender_rig.scene_meshes[0].name} Joints"
        blender_rig.record[JOINTS] = armature = bpy.data.objects.new(name, bpy.data.armatures.new(name))
        armature[OWNER], armature[ROLE], armature.show_in_front = blender_rig.armature, JOINTS, True
        armature.lock_location = armature.lock_rotation = armature.lock_scale = [True] * 3
        armature.data.display_type = "STICK"
        with on_failure(lambda: remove_joints(blender_rig)):
            _link(context, blender_rig, armature)
            return _fit(context, blender_rig)


def remove_joints(blender_rig: BlenderRig) -> list[str]:
    """Delete the joints and their keys. Their children stay where they are. Returns sentences on what read them."""
    blender_rig.check_editable()
    armature, found, notes = joints_of(blender_rig), members(blender_rig), []
    _unwire(blender_rig)
    for member in (member for member in found if member.kind == JOINTS):
        clips = all_clips(blender_rig, found)
        stop_playing(member)
        for action in (action for action in clips if action.is_editable):
            Clip(action).drop(member.label)
        bpy.context.view_layer.update()
        for child in armature.children:
            unparent(child, next(iter(blender_rig.scene_meshes), None))
        notes = dependants_note([armature], blender_rig.meshes)
        _delete([armature])
    blender_rig.record.pop(JOINTS, None)
    settle(blender_rig)
    return notes


@contextmanager
def carried_joints(context: Any, old: BlenderRig, new: BlenderRig, as_copy: bool = False) -> Iterator[list[str]]:
    """Give `new` the armature of `old`, or a copy. Its keys, constraints and children stay, since it is one object.

    Within the block both rigs list it, for `carry_clips`. Yields sentences as `add_joints` returns them.
    """
    if not (armature := joints_of(old)):
        yield []
        return
    if as_copy:
        armature = armature.copy()
        armature.data, armature.name = armature.data.copy(), f"{new.scene_meshes[0].name} Joints"
    else:
        armature.name, armature.data.name = (each.name.removeprefix("Old ") for each in (armature, armature.data))
        _unwire(old)
    armature[OWNER], new.record[JOINTS] = new.armature, armature
    _link(context, new, armature)
    notes = _fit(context, new)
    stop_playing(next(member for member in members(new) if member.kind == JOINTS))  # it follows the mesh again
    yield notes
    if not as_copy:
        del old.record[JOINTS]


def _link(context: Any, blender_rig: BlenderRig, armature: Any) -> None:
    """Beside the mesh, so that it stays in sight while the handles are hidden."""
    if not armature.users_scene:
        home_of(context.scene, blender_rig.scene_meshes[0]).objects.link(armature)


def _fit(context: Any, blender_rig: BlenderRig) -> list[str]:
    armature, layout = joints_of(blender_rig), layout_of(rest_controls(blender_rig))
    plan, notes = plan_joints(layout), []
    _unwire(blender_rig)
    with _children_held(armature):
        if NOTES in armature:
            free_bones(armature)
            _rename_moved(armature, plan, layout.size)
            notes = _retire_vanished(blender_rig, plan)
        shape_bones(context, blender_rig, layout, plan)
    constrain_bones(blender_rig, plan)
    add_probe(blender_rig, layout, plan.tree)
    wire_joints(blender_rig, layout)
    return notes


def _unwire(blender_rig: BlenderRig) -> None:
    unwire_joints(blender_rig)
    shapes = [obj for obj in blender_rig.members() if SHAPE in obj]
    _delete([*filter(None, [blender_rig.record.get(PROBE)]), *shapes])
    blender_rig.record.pop(PROBE, None)


def _delete(objects: list[Any]) -> None:
    data = [obj.data for obj in objects]
    bpy.data.batch_remove(objects)
    bpy.data.batch_remove([block for block in data if not block.users])


def _rename_moved(armature: Any, plan: JointPlan, size: float) -> None:
    """A branch that got another name or role has joints of other names. Blender renames their keys with them."""
    to_plan = np.linalg.solve(plan.space, joint_space(armature))
    bones = {bone.bone[TAG]: bone.bone for bone in control_bones(armature) if TAG in bone.bone}
    free = [each for tag, each in plan.bones.items() if tag not in bones and each.group != HIDDEN]
    for tag, bone in bones.items():
        if tag not in plan.bones and (alike := [each for each in free if each.deforms == bone.use_deform]):
            gaps = length(np.array([each.head for each in alike]) - move(to_plan, np.array(bone.head_local)))
            if gaps.min() < SAME_JOINT * size:
                free.remove(heir := alike[gaps.argmin()])
                bone[TAG], bone.name = heir.tag, heir.tag if bone.name == tag else bone.name


def _retire_vanished(blender_rig: BlenderRig, plan: JointPlan) -> list[str]:
    """A bone that is no joint any more is left to the user if it has keys, constraints or children."""
    armature = joints_of(blender_rig)
    paths = [curve.data_path for curve in keyed_curves(armature)]
    held = {child.parent_bone for child in armature.children}
    kept = [
        bone
        for bone in control_bones(armature)
        if bone.bone.get(TAG, "") not in ("", *plan.bones)
        if bone.name in held or has_own_constraints(bone) or any(p.startswith(bone.path_from_id()) for p in paths)
    ]
    for bone in kept:
        del bone.bone[TAG]
        bone.custom_shape = bone.custom_shape_transform = None
    names = [bone.name for bone in kept]
    return [f"The rig has no joints for the bones {listed_names(names)} now, so they move nothing."] if kept else []


@contextmanager
def _children_held(armature: Any) -> Iterator[None]:
    """What is parented to the armature or a bone is not to notice that their rest has changed."""

    def holder(child: Any) -> Any:
        place = Matrix(joint_space(armature).tolist())
        bone = armature.data.bones.get(child.parent_bone) if child.parent_type == "BONE" else None
        return place @ bone.matrix_local @ Matrix.Translation((0, bone.length, 0)) if bone else place

    before = {child: holder(child) for child in armature.children if child.is_editable and ROLE not in child}
    yield
    for child, place in before.items():
        child.matrix_parent_inverse = holder(child).inverted() @ place @ child.matrix_parent_inverse
