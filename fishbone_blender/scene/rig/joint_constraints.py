"""The constraints and drivers of the joints' armature. None needs Python, so a file plays anywhere.

IK works on a hidden copy of each limb, and a joint's own turn comes on top of that. So no control is ever dead.
"""

from typing import Any

import numpy as np

from .carriers import seat_names
from .handles import BlenderRig
from .joint_plan import JointPlan, hinge_of, shown_tag
from .joint_record import BLEND, IkLimb, joints_of, tagged_bones
from .sliders import follow_property

OURS = "Fishbone "  # how the names of these constraints start
SHOWN = "fishbone_ik"  # the variable of the drivers that hide controls
TIGHTEST_FOLD = np.radians(170)
NEARLY_STRAIGHT = np.radians(2)  # below it, rounding in the limb's span would show as a bend at rest
GIVES_WAY = 1e-3  # such a limb takes its fold while the cosine of that falls by this
BLEND_HELP = "At 1 the limb reaches for this target, and at 0 it only follows its joints"


def constrain_bones(blender_rig: BlenderRig, plan: JointPlan) -> None:
    """They come before the user's own constraints, which so have the last word."""
    armature = joints_of(blender_rig)
    bones = tagged_bones(armature)
    for limb in plan.limbs:
        _solve(armature, bones, limb)
        _fold(armature, bones, limb, plan)
        _blend_in(armature, bones, limb)
        _hide_in_fk(armature, bones, limb, plan)
    _draw_on_the_mesh(blender_rig, bones, plan)


def free_bones(armature: Any) -> None:
    """Take off what `constrain_bones` added."""
    for bone in armature.pose.bones:
        for constraint in [each for each in bone.constraints if each.name.startswith(OURS)]:
            constraint.driver_remove("influence")
            bone.constraints.remove(constraint)
    drivers = armature.animation_data.drivers if armature.animation_data else []
    for curve in [each for each in drivers if _is_ours(each)]:
        drivers.remove(curve)


def has_own_constraints(bone: Any) -> bool:
    """The user's."""
    return any(not constraint.name.startswith(OURS) for constraint in bone.constraints)


def _is_ours(curve: Any) -> bool:
    return curve.data_path.startswith('pose.bones["MCH-') or SHOWN in curve.driver.variables


def _add(bone: Any, kind: str, **settings: Any) -> Any:
    place = sum(each.name.startswith(OURS) for each in bone.constraints)
    constraint = bone.constraints.new(kind)
    constraint.name, constraint.show_expanded = OURS + constraint.name, False
    for name, value in settings.items():
        setattr(constraint, name, value)
    bone.constraints.move(len(bone.constraints) - 1, place)
    return constraint


def _solve(armature: Any, bones: dict[str, Any], limb: IkLimb) -> None:
    lower, end, target = bones[limb.pair("solved")[1]], bones[limb.results[2]], bones[limb.target].name
    pole = {"pole_target": armature, "pole_subtarget": bones[limb.pole].name, "pole_angle": -np.pi / 2}
    _add(lower, "IK", target=armature, subtarget=target, chain_count=2, use_stretch=False, **pole)
    lower.lock_ik_y = lower.lock_ik_z = True
    in_pose = {"target": armature, "owner_space": "POSE", "target_space": "POSE"}
    _add(end, "COPY_ROTATION", subtarget=target, **in_pose)
    _add(bones[limb.hidden("span")], "COPY_LOCATION", subtarget=target, **in_pose)
    # A hinge can't fold sideways as FK can. The same shape comes of rolling both bones, which the pole's y and z do.
    (pole_bone := bones[limb.pole]).rotation_mode = "XYZ"
    for axis, rolled, result in zip((1, 2), limb.pair("rolled"), limb.pair("result"), strict=True):
        bones[rolled].rotation_mode = "XYZ"
        roll = bones[rolled].driver_add("rotation_euler", 1)
        follow_property(roll, armature, f"{pole_bone.path_from_id('rotation_euler')}[{axis}]", 0.0)
        _add(bones[result], "COPY_ROTATION", subtarget=bones[rolled].name, **in_pose)
    # IK starts where the first joint is shifted to, as a shoulder blade glides.
    for axis, shift in enumerate(bones[limb.hidden("socket")].driver_add("location")):
        follow_property(shift, armature, f"{bones[limb.joints[0]].path_from_id('location')}[{axis}]", 0.0)
    far_end = bones[limb.hidden("socket")].name if limb.role == "leg" else target
    _add(bones[limb.hidden("aim")], "DAMPED_TRACK", subtarget=far_end, **in_pose)


def _fold(armature: Any, bones: dict[str, Any], limb: IkLimb, plan: JointPlan) -> None:
    """Fold the knee by the law of cosines. From a straight start, Blender's search would stall or fold it backward."""
    upper, lower = (plan.bones[tag] for tag in limb.pair("solved"))
    fold, mean, swell = hinge_of(upper, lower)
    chord, knee = lower.tail - upper.head, bones[lower.tag]
    cosine = f"(x*x+y*y+z*z-{mean:.9g})/{swell or 1:.9g}"
    angle = f"acos(clamp({cosine},{np.cos(TIGHTEST_FOLD):.6f},1))-{fold:.8f}"
    if fold < NEARLY_STRAIGHT:
        angle = f"({angle})*clamp(({chord @ chord:.9g}-x*x-y*y-z*z)/{GIVES_WAY * (swell or 1):.6g}-0.01)"
    knee.rotation_mode = "XYZ"
    curve = knee.driver_add("rotation_euler", 0)
    curve.keyframe_points.clear()
    for axis in "xyz":
        variable = curve.driver.variables.new()
        variable.name, variable.type = axis, "TRANSFORMS"
        source = variable.targets[0]
        source.id, source.bone_target = armature, bones[limb.hidden("span")].name
        source.transform_type, source.transform_space = f"LOC_{axis.upper()}", "LOCAL_SPACE"
    curve.driver.expression = angle


def _blend_in(armature: Any, bones: dict[str, Any], limb: IkLimb) -> None:
    """Feet start planted, and hands free."""
    target, default = bones[limb.target], float(limb.role == "leg")
    if BLEND not in target:
        target[BLEND] = default
        target.id_properties_ui(BLEND).update(min=0, max=1, default=default, subtype="FACTOR", description=BLEND_HELP)
        target.property_overridable_library_set(f'["{BLEND}"]', True)
    spaces = {"owner_space": "LOCAL", "target_space": "LOCAL_OWNER_ORIENT", "mix_mode": "BEFORE_SPLIT"}
    for joint, solved in zip(limb.joints, limb.results, strict=True):
        copy = _add(bones[joint], "COPY_TRANSFORMS", target=armature, subtarget=bones[solved].name, **spaces)
        follow_property(copy.driver_add("influence"), armature, f'{target.path_from_id()}["{BLEND}"]', default)


def _hide_in_fk(armature: Any, bones: dict[str, Any], limb: IkLimb, plan: JointPlan) -> None:
    """The target and the pole do nothing then, so their shapes shrink away."""
    for tag in (limb.target, limb.pole):
        for size, curve in zip(plan.bones[tag].sizes, bones[tag].driver_add("custom_shape_scale_xyz"), strict=True):
            follow_property(curve, armature, f'{bones[limb.target].path_from_id()}["{BLEND}"]', 1.0)
            curve.driver.type, curve.driver.variables[0].name = "SCRIPTED", SHOWN
            curve.driver.expression = f"{size:.6g}*({SHOWN}>0)"


def _draw_on_the_mesh(blender_rig: BlenderRig, bones: dict[str, Any], plan: JointPlan) -> None:
    """The bones know nothing of sliders and the simulation, so each is drawn at a copy that follows the nodes."""
    nodes = blender_rig.armature
    names = seat_names(blender_rig) if "shown" in blender_rig.record else blender_rig.bone_names
    for joint in plan.tree.joints:
        shown = bones[joint.name].custom_shape_transform = bones[shown_tag(joint.name)]
        carrier = _add(shown, "ARMATURE").targets.new()
        carrier.target, carrier.subtarget = nodes, names[joint.node + np.sign(joint.end - joint.node)]
        _add(shown, "COPY_LOCATION", target=nodes, subtarget=names[joint.node])
        if joint.end != joint.node:
            _add(shown, "DAMPED_TRACK", target=nodes, subtarget=names[joint.end])
