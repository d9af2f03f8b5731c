"""Reads the armature that the user's meshes have of their own, for a spine that follows its bones."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...core import Array, Bones, FishboneError, GivenSpine, axis_vector, move, spine_of_bones
from ..data.attributes import read_array
from ..data.meshes import read_meshes
from .skeletons import own_skeletons
from .weights import read_groups


def spine_of_armature(objects: Sequence[Any], space: Array | None, up: str) -> GivenSpine:
    """From the bones at rest: in world space, or in the space whose matrix (4, 4) to the world is given."""
    found = list(dict.fromkeys(skeleton for obj in objects for skeleton in own_skeletons(obj)))
    if not found:
        raise FishboneError("No mesh has an Armature modifier of its own; set Spine to Automatic.")
    if len(found) > 1:
        raise FishboneError(f"The meshes follow both {found[0].name} and {found[1].name}; rig each figure apart.")
    bones = found[0].data.bones
    names = [bone.name for bone in bones]
    if not any(bone.use_deform for bone in bones):
        raise FishboneError(f"{found[0].name} has no deforming bone; set Spine to Automatic.")
    to_space = np.linalg.solve(np.eye(4) if space is None else space, np.array(found[0].matrix_world, float))
    heads = move(to_space, read_array(bones, "head_local", 3).astype(float))
    parents = np.array([names.index(bone.parent.name) if bone.parent else -1 for bone in bones])
    deforms = sp.diags(read_array(bones, "use_deform", dtype=bool).astype(float))
    weights = sp.csr_matrix(sp.vstack([read_groups(obj, names) for obj in objects]) @ deforms)
    return spine_of_bones(Bones(names, heads, parents, weights), *read_meshes(objects, space), axis_vector(up))
