"""Hidden empties that mark where each mesh of a rig stands, so that its duplicates can be deformed there."""

from typing import Any

import numpy as np
from mathutils import Matrix

from ...core import Array, length
from ..data.bone_props import is_prop
from ..data.meshes import base_positions
from ..data.versions import get_input, set_input
from .bound_shape import PLACES, place_of
from .handles import BlenderRig
from .objects import add_object

ANCHORS = "anchors"  # in the record: one for each mesh
FLAT = 1e-3  # of a mesh's size


def add_anchors(blender_rig: BlenderRig) -> None:
    """Each has the space in which its mesh got its weights.

    It follows the mesh, and like any child stays where it is when the mesh's transform is applied.
    That of a prop stays at rest, so the prop is deformed there and then carried by its bone.
    """
    armature, anchors, places = blender_rig.armature, [], np.reshape(blender_rig.record[PLACES], (-1, 4, 4))
    for obj, place in zip(blender_rig.meshes, places, strict=True):
        anchor = add_object(blender_rig, f"{armature.name} Anchor", None, "helper")
        if obj and obj != armature.parent and not is_prop(obj, armature.parent):
            anchor.parent = obj
            place = np.linalg.solve(place_of(blender_rig, obj), place)
        else:  # so the two keep together if the mesh is deleted
            anchor.parent = armature
        anchor.matrix_parent_inverse = Matrix(place.tolist())
        anchors.append(anchor)
    blender_rig.set_objects(ANCHORS, anchors)


def tie_to_anchor(lift: Any, anchor: Any) -> None:
    """Tell a mesh's first modifier where the mesh, or its original, stands."""
    set_input(lift, "anchor", anchor)
    for number, corner in enumerate(_corners(base_positions(lift.id_data.data).astype(float))):
        set_input(lift, f"corner_{number}", corner)


def is_anchored(lift: Any, blender_rig: BlenderRig) -> bool:
    return get_input(lift, "anchor") in blender_rig.objects(ANCHORS)


def _corners(points: Array) -> list[int]:
    """Four of the points (N, 3) that span them well. The last is -1 if they are flat."""
    finite = np.flatnonzero(np.isfinite(points).all(axis=1))
    if not len(finite):
        return [0, 0, 0, -1]
    points = points[finite]
    corners = [length(points - points[0]).argmax()]
    left, reaches = points - points[corners[0]], []
    for _ in range(3):
        corners.append(length(left).argmax())
        reaches.append(length(left[corners[-1]]))
        axis = left[corners[-1]] / (reaches[-1] or 1)
        left = left - np.outer(left @ axis, axis)
    return [*finite[corners[:3]].tolist(), int(finite[corners[3]]) if reaches[2] > FLAT * reaches[0] else -1]
