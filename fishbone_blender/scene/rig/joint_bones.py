"""Makes the bones of the joints' armature, or fits those that it has to a new plan."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
from mathutils import Matrix

from ...core import unit
from .bones import editing_bones
from .handles import BlenderRig
from .joint_damage import rest_facts
from .joint_plan import GROUPS, HIDDEN, OTHERS, TARGETS, JointPlan
from .joint_record import NOTES, TAG, joints_of, tagged_bones
from .joint_shapes import SHAPE, add_shapes
from .layout import Layout

COLLECTIONS = tuple(dict.fromkeys(("Root", TARGETS, *GROUPS.values(), OTHERS, HIDDEN)))
COLOURS = {"L": (0.15, 0.5, 1.0), "R": (1.0, 0.2, 0.2), None: (1.0, 0.75, 0.1)}  # the theme's are too dark for wires
SELECTED, ACTIVE = (0.6, 1.0, 0.8), (1.0, 1.0, 1.0)
WIRE_WIDTH = 2.0  # pixels
SAME_PLACE = 1e-4  # of the rig's size


def shape_bones(context: Any, blender_rig: BlenderRig, layout: Layout, plan: JointPlan) -> None:
    """Bones that the plan lacks are deleted, and those without a tag are the user's. What exists keeps its look."""
    armature, placement = joints_of(blender_rig), plan.space.copy()
    placement[:3, 3] -= layout.origin
    armature.parent, armature.matrix_parent_inverse = blender_rig.armature, Matrix(placement.tolist())
    armature.matrix_basis = Matrix()
    names = {tag: bone.name for tag, bone in tagged_bones(armature).items() if tag in plan.bones}
    _edit_bones(context, armature, plan, names)
    context.view_layer.update()  # the pose gets its bones
    _dress(blender_rig, plan, set(plan.bones) - set(names))
    notes = {
        "joints": [joint.name for joint in plan.tree.joints],
        "limbs": [*map(asdict, plan.limbs)],
        "branches": {tag: bone.branch for tag, bone in plan.bones.items() if bone.branch >= 0},
        "space": plan.space.tolist(),
        "slack": SAME_PLACE * layout.size,
        "rest": rest_facts(armature),
    }
    armature[NOTES] = json.dumps(notes)


def _edit_bones(context: Any, armature: Any, plan: JointPlan, names: dict[str, str]) -> None:
    mirrors, armature.data.use_mirror_x = armature.data.use_mirror_x, False
    with editing_bones(context, armature):
        bones, made = armature.data.edit_bones, {}
        for bone in [each for each in bones if TAG in each and each[TAG] not in plan.bones]:
            bones.remove(bone)
        for tag, planned in plan.bones.items():
            made[tag] = bone = bones[names[tag]] if tag in names else bones.new(tag)
            bone[TAG], bone.use_deform, bone.use_connect = tag, planned.deforms, False
            bone.head, bone.tail, bone.parent = planned.head, planned.tail, made.get(planned.parent or "")
            bone.align_roll(np.cross(planned.axis, unit(planned.tail - planned.head)))
            bone.select = bone.select_head = bone.select_tail = False
    armature.data.use_mirror_x = mirrors


def _dress(blender_rig: BlenderRig, plan: JointPlan, new: set[str]) -> None:
    armature = joints_of(blender_rig)
    shapes = add_shapes(blender_rig, {bone.shape for bone in plan.bones.values() if bone.shape})
    collections, bones = armature.data.collections, tagged_bones(armature)
    for name in COLLECTIONS:
        if name not in armature.data.collections_all and any(plan.bones[tag].group == name for tag in new):
            collections.new(name).is_visible = name != HIDDEN
    for tag, planned in plan.bones.items():
        bone = bones[tag]
        if tag in new:
            armature.data.collections_all[planned.group].assign(bone)
            bone.bone.color.palette, colours = "CUSTOM", bone.bone.color.custom
            colours.normal, colours.select, colours.active = COLOURS[planned.side], SELECTED, ACTIVE
            bone.lock_location, bone.lock_scale = [not planned.moves] * 3, [True] * 3
            bone.custom_shape_wire_width = WIRE_WIDTH
        if planned.shape and (not bone.custom_shape or SHAPE in bone.custom_shape):
            bone.custom_shape, bone.use_custom_shape_bone_size = shapes[planned.shape], False
            bone.custom_shape_scale_xyz, bone.custom_shape_translation = planned.sizes, planned.offset
