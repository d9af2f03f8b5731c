"""Reads what a clip is made from: another armature's actions, or a curve to travel along."""

from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...core import MAX_FRAMES, Array, FishboneError, Performance, move
from ..data.attributes import read_array
from ..data.side_scene import side_scene
from ..rig.skeletons import own_skeletons
from ..rig.weights import read_groups
from .clips import BONE_PATH

FITTING = 0.5  # of the bones that an action keys must be the armature's
JOINED = 0.05  # of a bone's length, between its tail and a child's head
LEAST_WEIGHT = 0.05  # a bone that holds no vertex by more deforms nothing
CURVE_STEPS = 48  # between two points of a curve


def fitting_slot(action: Any, armature: Any) -> Any:
    """The slot of an action that keys an armature's bones, or None."""
    if (played := armature.animation_data) and played.action == action and played.action_slot:
        return played.action_slot
    for bag in (bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags):
        names = {
            bpy.utils.unescape_identifier(m[1]) for curve in bag.fcurves if (m := BONE_PATH.match(curve.data_path))
        }
        if sum(name in armature.pose.bones for name in names) > FITTING * len(names):
            return bag.slot
    return None


def present_action(armature: Any) -> Any:
    """The one that it plays, or else that of its first strip."""
    if not (played := armature.animation_data):
        return None
    strips = (strip for track in sorted(played.nla_tracks, key=lambda each: each.mute) for strip in track.strips)
    return played.action or next((strip.action for strip in strips if strip.action), None)


def read_performance(scene: Any, armature: Any, action: Any) -> tuple[Performance, int]:
    """An action with the armature's constraints, on each of its frames and in world space; and its first frame."""
    first, last = (round(end) for end in action.frame_range)
    if last - first >= MAX_FRAMES:
        raise FishboneError(f"{action.name} has over {MAX_FRAMES:,} frames; give it a shorter Manual Frame Range.")
    names, stand_in = [bone.name for bone in armature.pose.bones], armature.copy()
    stand_in.data = data = armature.data.copy()
    try:
        _play_alone(stand_in, action, fitting_slot(action, armature))
        with side_scene(scene, [(stand_in, "bones")]) as on_frame:
            frames = (on_frame(frame)(stand_in) for frame in range(first, last + 1))
            poses = [(np.array(each.matrix_world, float), _channels(each)) for each in frames]
    finally:
        bpy.data.batch_remove([stand_in, data])
    places, channels = (np.array(each) for each in zip(*poses, strict=True))
    if not abs(np.linalg.det(places[0])) > 0:
        raise FishboneError(f"{armature.name} is scaled to nothing; give it a size.")
    bones, (deforms, centres) = [bone.bone for bone in armature.pose.bones], _flesh(armature, names)
    heads, tails = np.array([(bone.head_local, bone.tail_local) for bone in bones], float).swapaxes(0, 1)
    heads, tails = move(places[0], np.array([heads, tails if _have_true_tails(bones) else 2 * centres - heads]))
    parents = np.array([names.index(bone.parent.name) if bone.parent else -1 for bone in bones])
    motions = places[:, None] @ channels @ np.linalg.inv(places[0])
    return Performance(names, parents, heads, tails, deforms, motions, np.eye(3)[2]), first


def read_path(curve: Any) -> tuple[Array, bool]:
    """Points (P, 3) along a curve object's first spline, in world space, and whether it is closed."""
    if not curve.data.splines:
        raise FishboneError(f"{curve.name} is empty; draw the path in it.")
    curve.update_from_editmode()
    data = curve.data.copy()
    line = bpy.data.objects.new("Fishbone Path", data)
    try:
        for spline in list(data.splines)[1:]:
            data.splines.remove(spline)
        data.dimensions, data.bevel_mode, data.bevel_depth, data.extrude, data.offset = "3D", "ROUND", 0, 0, 0
        data.resolution_u = data.splines[0].resolution_u = CURVE_STEPS
        points, is_closed = read_array(line.to_mesh().vertices, "co", 3), data.splines[0].use_cyclic_u
    finally:
        bpy.data.batch_remove([line, data])
    return move(np.array(curve.matrix_world, float), points), is_closed


def _play_alone(armature: Any, action: Any, slot: Any) -> None:
    animation = armature.animation_data_create()
    if animation.use_tweak_mode:
        animation.use_tweak_mode = False
    if animation.action != action:  # or the bones that it doesn't key would keep another action's pose
        for bone in armature.pose.bones:
            bone.matrix_basis = Matrix()
    animation.action, animation.action_slot, animation.use_nla = action, slot, False
    animation.action_blend_type, animation.action_influence, armature.data.pose_position = "REPLACE", 1.0, "POSE"


def _channels(armature: Any) -> Array:
    return read_array(armature.pose.bones, "matrix_channel", 16).reshape(-1, 4, 4).swapaxes(1, 2)


def _have_true_tails(bones: list[Any]) -> bool:
    """An importer makes up the tails, and then they seldom meet the next bones."""
    links = [(bone, bone.children[0]) for bone in bones if len(bone.children) == 1]
    joined = sum((bone.tail_local - child.head_local).length < JOINED * bone.length for bone, child in links)
    return 2 * joined >= len(links)


def _flesh(armature: Any, names: list[str]) -> tuple[Array, Array]:
    """Which bones (B,) move a surface, and its centre (B, 3) in the armature's space, or NaN.

    An importer marks controls as deforming too, so the weights decide where there are any.
    """
    marked, sums = np.array([bone.bone.use_deform for bone in armature.pose.bones]), np.zeros((len(names), 4))
    for obj in (obj for obj in bpy.data.objects if obj.type == "MESH" and armature in own_skeletons(obj)):
        space = np.array(armature.matrix_world.inverted_safe() @ obj.matrix_world, float)
        vertices = np.nan_to_num(move(space, read_array(obj.data.vertices, "co", 3)))
        weights = read_groups(obj, names)
        sums += weights.multiply(weights > LEAST_WEIGHT).T @ np.c_[vertices, np.ones(len(vertices))]
    holders = {child.parent_bone for child in armature.children if child.type == "MESH"}
    weighted = marked & (sums[:, 3] > 0)
    centres = sums[:, :3] / np.where(weighted, sums[:, 3], np.nan)[:, None]
    if weighted.sum() < 2:
        return marked | ~marked.any(), centres
    # A prop in a hand is no limb, but a figure of rigid parts has only those.
    return (marked if len(holders) > weighted.sum() else weighted), centres
