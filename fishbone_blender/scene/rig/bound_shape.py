"""Where a mesh's vertices were when they got their weights, and whether they are still there."""

from typing import Any, Literal

import numpy as np

from ...core import Array
from ..data.attributes import read_attribute
from ..data.bone_props import is_prop, rest_matrix
from ..data.meshes import base_positions, is_flat
from ..nodes.lift_groups import SHAPE
from .handles import BlenderRig

PLACES = "mesh_places"  # in the rig's record: for each mesh, the matrix from its space to the armature's then
SLACK_BY_SIZE = 1e-3
SLACK_BY_DISTANCE = 2e-6  # from the world's origin, since Blender's matrices have single precision
SAMPLE = 1000  # vertices that are enough to tell whether a whole object has moved


def store_places(blender_rig: BlenderRig) -> None:
    blender_rig.record[PLACES] = np.ravel([place_of(blender_rig, obj) for obj in blender_rig.meshes]).tolist()


def bound_shape(blender_rig: BlenderRig, obj: Any) -> tuple[Array, Array]:
    """A mesh's vertices (N, 3) when they got their weights, and the matrix (4, 4) from them to the armature's space."""
    places = np.reshape(blender_rig.record[PLACES], (-1, 4, 4))
    return read_attribute(obj.data, SHAPE), places[blender_rig.meshes.index(obj)]


def drift(blender_rig: BlenderRig, obj: Any) -> Literal["", "moved", "apart"]:
    """Whether a mesh's vertices have moved within it, or the whole object apart from the rig.

    Apply Transforms and Set Origin are neither: they change the object's space, and leave both where they were.
    """
    record, mesh = blender_rig.record, obj.data
    # Edit Mode hides attributes, and a stored rig may have no bound shape.
    if mesh.is_editmode or PLACES not in record or SHAPE not in mesh.attributes:
        return ""
    if is_flat(np.array((blender_rig.armature.parent or blender_rig.armature).matrix_world, float)):
        return ""  # there is no shape to get wrong
    (bound, then), present, now = bound_shape(blender_rig, obj), base_positions(mesh), place_of(blender_rig, obj)
    size = np.linalg.norm(np.ptp(np.reshape(record["rib_points"], (-1, 3)), axis=0))
    distance = np.linalg.norm(record["origin"]) + np.linalg.norm(then[:3, 3]) + obj.matrix_world.translation.length
    slack = SLACK_BY_SIZE * size + SLACK_BY_DISTANCE * distance
    if not np.array_equal(bound, present) and _differ(present, then, bound, then, slack):
        return "moved" if _differ(present, now, bound, then, slack) else ""
    if _rests_at_anchor(blender_rig, obj):
        return ""
    few = bound[:: len(bound) // SAMPLE + 1]
    return "apart" if _differ(few, now, few, then, slack) else ""


def place_of(blender_rig: BlenderRig, obj: Any) -> Array:
    """The matrix (4, 4) from a mesh's space to the armature's. It updates nothing, so a panel may ask."""
    armature, parent = blender_rig.armature, blender_rig.armature.parent
    place = np.eye(4) if obj == parent else rest_matrix(obj, parent)
    if parent and obj != parent:
        place = np.linalg.solve(np.array(parent.matrix_world, float), place)
    held = np.array(armature.matrix_parent_inverse, float) if parent else np.eye(4)
    return np.linalg.solve(held @ np.array(armature.matrix_basis, float), place)


def _rests_at_anchor(blender_rig: BlenderRig, obj: Any) -> bool:
    """Whether a mesh on a bone is deformed where it was rigged, wherever it has gone since."""
    anchors, armature = blender_rig.objects("anchors"), blender_rig.armature
    anchor = anchors[blender_rig.meshes.index(obj)] if anchors else None
    return is_prop(obj, armature.parent) and bool(anchor) and anchor.parent == armature


def _differ(points: Array, place: Array, others: Array, other_place: Array, slack: float) -> bool:
    """Whether any of the points (n, 3) is far from its fellow, each under its matrix. One that is not finite is not."""
    turn, other_turn = (matrix[:3, :3].astype(np.float32) for matrix in (place, other_place))
    with np.errstate(invalid="ignore", over="ignore"):
        gaps = turn @ points.T - other_turn @ others.T + (place - other_place)[:3, 3:].astype(np.float32)
        return bool(((np.abs(gaps) > slack) & np.isfinite(gaps)).any())
