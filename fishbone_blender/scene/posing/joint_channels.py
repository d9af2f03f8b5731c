"""The joints' pose as Blender's F-curves address it."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..rig.joint_record import BLEND

Address = tuple[str, int]  # a data path and an index
TURNS = {
    "QUATERNION": ("rotation_quaternion", (1.0, 0.0, 0.0, 0.0)),
    "AXIS_ANGLE": ("rotation_axis_angle", (0.0, 0.0, 1.0, 0.0)),
}
ZERO = (0.0, 0.0, 0.0)


def bone_channels(bones: Iterable[Any], locked_too: bool = False) -> dict[Address, tuple[float, float]]:
    """Each channel of some pose bones, with its value and that at rest. Locked ones count where they are posed."""
    return {
        (path, index): (value, at_rest)
        for bone in bones
        for path, values, rest, locks in _properties(bone)
        if locked_too or not all(locks) or not np.array_equal(values, rest)
        for index, (value, at_rest) in enumerate(zip(values, rest, strict=True))
    }


def _properties(bone: Any) -> Iterator[tuple[str, Any, tuple[float, ...], Any]]:
    turn, rest = TURNS.get(bone.rotation_mode, ("rotation_euler", ZERO))
    yield bone.path_from_id("location"), bone.location[:], ZERO, bone.lock_location
    yield bone.path_from_id(turn), getattr(bone, turn)[:], rest, bone.lock_rotation
    yield bone.path_from_id("scale"), bone.scale[:], (1.0, 1.0, 1.0), bone.lock_scale
    if BLEND in bone:
        default = bone.id_properties_ui(BLEND).as_dict()["default"]
        yield f'{bone.path_from_id()}["{BLEND}"]', (bone[BLEND],), (default,), [False]
