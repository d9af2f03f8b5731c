"""Auto Keying for what Fishbone's operators do to the joints. Blender keys its own tools' work itself."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from ..data.animation import action_curves, keyed_curves
from ..rig.handles import BlenderRig
from ..rig.joint_record import JOINTS, control_bones, joints_of
from .clips import clip_time
from .joint_channels import Address, bone_channels
from .key_pose import Keyer
from .settling import changing_keys


@contextmanager
def auto_keyed(blender_rig: BlenderRig, is_a_switch: bool = False) -> Iterator[None]:
    """If Auto Keying is on, key each property of a bone that the block changes.

    A switch between IK and FK also keys the frame before as it was, so that the motion up to there stays.
    """
    scene, armature = bpy.context.scene, joints_of(blender_rig)
    if not (armature and scene.tool_settings.use_keyframe_insert_auto):
        yield
        return
    before = bone_channels(control_bones(armature), locked_too=True)
    yield
    now = bone_channels(control_bones(armature), locked_too=True)
    paths = {at[0] for at in now.keys() & before if now[at] != before[at]}
    keys = {at: (now[at][0], before[at][0]) for at in now if at[0] in paths}
    if keys:
        _key(blender_rig, armature, keys, scene.frame_current_final, is_a_switch)


def _key(
    blender_rig: BlenderRig, armature: Any, keys: dict[Address, tuple[float, float]], frame: float, is_a_switch: bool
) -> None:
    with changing_keys(blender_rig) as found:
        keyer, member = Keyer(blender_rig, found, frame), next(each for each in found if each.kind == JOINTS)
        animated = {(curve.data_path, curve.array_index) for curve in keyed_curves(armature)}
        if bpy.context.scene.tool_settings.auto_keying_mode == "REPLACE_KEYS" and not keyer.is_on_a_pose:
            keys = {at: values for at, values in keys.items() if keyer.has_key(member, at)}
        earlier, curves = clip_time(found, frame - 1), action_curves(armature)
        if is_a_switch and any(curve.range()[0] <= earlier for curve in curves.values()):
            held = {at: curves[at].evaluate(earlier) if at in curves else keys[at][1] for at in keys}
            Keyer(blender_rig, found, frame - 1).key(member, {at: (held[at],) * 2 for at in keys}, animated)
            animated |= keys.keys()
        keyer.key(member, keys, animated)
