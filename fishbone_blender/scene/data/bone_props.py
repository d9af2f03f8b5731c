"""Meshes that hang on a bone, such as a hat or a sword, and where they stand while the bones are at rest."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from mathutils import Matrix

from ...core import Array


def holding_bone(obj: Any) -> tuple[Any, str] | None:
    """The user's armature and the name of its bone on which an object hangs, itself or through its parents."""
    while obj.parent and "fishbone_role" not in obj.parent:
        if obj.parent_type == "BONE" and obj.parent.type == "ARMATURE" and obj.parent_bone in obj.parent.data.bones:
            return obj.parent, obj.parent_bone
        obj = obj.parent
    return None


def is_prop(obj: Any, first: Any) -> bool:
    """Whether bones move an object apart from the `first` mesh of its rig."""
    return bool(first) and holding_bone(obj) != holding_bone(first)


def rest_matrix(obj: Any, first: Any) -> Array:
    """The matrix (4, 4) from an object to the world, as it stands beside the `first` one with all bones at rest."""
    if not is_prop(obj, first):
        return np.array(obj.matrix_world, float)
    return bone_carry(first) @ at_rest(obj)


def rest_matrices(objects: Sequence[Any]) -> list[Array]:
    return [rest_matrix(obj, objects[0]) for obj in objects]


def bone_carry(obj: Any) -> Array:
    """The motion (4, 4), in world space, by which bones have carried an object from its place at rest."""
    return np.array(obj.matrix_world, float) @ np.linalg.pinv(at_rest(obj)) if holding_bone(obj) else np.eye(4)


def body_first(objects: Sequence[Any]) -> list[Any]:
    """A rig follows its first mesh, so that is one on no bone, or else on the bone that is nearest to the root."""

    def depth(obj: Any) -> int:
        held = holding_bone(obj)
        return 1 + len(held[0].data.bones[held[1]].parent_recursive) if held else 0

    return sorted(objects, key=depth)


def at_rest(obj: Any) -> Array:
    """The matrix (4, 4) from an object to the world, with all bones at rest."""
    if not holding_bone(obj):
        return np.array(obj.matrix_world, float)
    seat = Matrix()
    bone = obj.parent_type == "BONE" and obj.parent.pose and obj.parent.data.bones.get(obj.parent_bone)
    if bone and not bone.use_relative_parent:
        seat = bone.matrix_local @ Matrix.Translation((0, bone.length, 0))
    elif obj.parent_type not in ("BONE", "OBJECT"):
        seat = obj.parent.matrix_world.inverted_safe() @ obj.matrix_world
        return at_rest(obj.parent) @ np.array(seat, float)
    return at_rest(obj.parent) @ np.array(seat @ obj.matrix_parent_inverse @ obj.matrix_basis, float)
