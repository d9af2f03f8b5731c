"""The user's duplicates of handles. They move nothing, and may have been made into something else."""

from typing import Any

import numpy as np

from ..data.attributes import read_curve
from ..data.settings import plain_settings
from ..nodes.builder import SHARED
from .handles import BlenderRig


def strays(blender_rig: BlenderRig) -> list[Any]:
    own = {*blender_rig.ribs, *blender_rig.branches}
    return [obj for obj in blender_rig.members() if obj not in own and blender_rig.is_stray(obj)]


def own_modifiers(obj: Any) -> list[Any]:
    """The user's."""
    return [each for each in obj.modifiers if not (each.type == "NODES" and SHARED in (each.node_group or ()))]


def is_bare_copy(obj: Any, blender_rig: BlenderRig) -> bool:
    """Whether a duplicate still has its handle's name, curve and look, so that deleting it loses nothing."""
    if obj.type != "CURVE" or own_modifiers(obj) or not obj.hide_render or len(obj.data.splines) != 1:
        return False
    stem = obj.name.rpartition(".")[0]
    namesakes = (each for each in blender_rig.ribs + blender_rig.branches if each and each.name.startswith(stem))
    return bool(stem) and any(_is_alike(obj, handle) for handle in namesakes if handle.type == "CURVE")


def _is_alike(obj: Any, handle: Any) -> bool:
    curve, other = obj.data, handle.data
    return (
        set(obj.keys()) == set(handle.keys())
        and len(other.splines) == 1
        and list(curve.materials) == list(other.materials)
        and plain_settings(curve) == plain_settings(other)
        and np.array_equal(read_curve(curve), read_curve(other))
    )
