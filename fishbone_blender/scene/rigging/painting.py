"""Painting weights: a way back from it, and rib weights as vertex groups for as long as it lasts."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...core import FishboneError, listed_names, move, stack_ribs, strongest
from ..data.bone_props import rest_matrix
from ..data.meshes import base_positions
from ..data.names import shortened
from ..data.steps import NO_RETURN, Steps, on_failure, stepwise
from ..rig.handles import BlenderRig
from ..rig.skin import PAINTED, PAINTING, RIB_GROUP, remove_groups, rib_groups
from ..rig.storage import rest_controls
from ..rig.weights import read_groups, read_rib_weights, write_binding, write_groups

SAME_WEIGHT = 0.01


def rib_group_names(blender_rig: BlenderRig) -> list[str]:
    return [f"{RIB_GROUP}{index:03}-{shortened(name)}" for index, name in enumerate(blender_rig.rib_names)]


@stepwise
def add_rib_groups(blender_rig: BlenderRig) -> Steps[None]:
    """Give each mesh a vertex group for each rib, unless it has them."""
    names = rib_group_names(blender_rig)
    bare = [obj for obj in blender_rig.scene_meshes if not rib_groups(obj)]
    with on_failure(lambda: [remove_groups(obj, set(names)) for obj in bare]):
        for obj in bare:
            yield from write_groups.steps(obj, names, read_rib_weights(obj.data, len(names)))


@stepwise
def refresh_rib_weights(blender_rig: BlenderRig) -> Steps[None]:
    """Bind the meshes that have rib groups to the ribs as painted."""
    ribs, to_rig = stack_ribs(rest_controls(blender_rig).ribs), np.linalg.inv(blender_rig.rig_to_world())
    for obj in filter(rib_groups, blender_rig.scene_meshes):
        vertices = move(to_rig @ rest_matrix(obj, blender_rig.armature.parent), base_positions(obj.data))
        painted = read_groups(obj, rib_group_names(blender_rig))
        yield NO_RETURN
        write_binding(obj.data, ribs, vertices, _limited(painted))
        yield None


def remove_rib_groups(blender_rig: BlenderRig) -> None:
    for obj in filter(rib_groups, blender_rig.scene_meshes):
        remove_groups(obj, rib_groups(obj))


def start_painting(obj: Any, names: Sequence[str], selected: Any) -> None:
    """Remember the weights in some groups, and the object that was `selected`, for `finish_painting`."""
    weights = read_groups(obj, names).tocoo()
    obj[PAINTING] = {
        "names": json.dumps(list(names)),
        "rows": weights.row.astype(np.int32),
        "columns": weights.col.astype(np.int32),
        "weights": weights.data.astype(np.float32),
        "count": len(obj.data.vertices),
        "was_painted": PAINTED in obj.data,
        "selected": selected,
    }


def take_back_paint(obj: Any) -> None:
    """Put the weights back as they were at `start_painting`."""
    kept = obj.get(PAINTING)
    if not kept or kept["count"] != len(obj.data.vertices):
        raise FishboneError("The weights from before this painting are not known; use Undo, or Recompute Weights.")
    names, active = json.loads(kept["names"]), obj.vertex_groups.active_index
    places = np.array(kept["rows"], int), np.array(kept["columns"], int)
    weights = sp.csr_matrix((np.array(kept["weights"], float), places), shape=(kept["count"], len(names)))
    changed = np.unique((read_groups(obj, names) != weights).tocoo().col)
    remove_groups(obj, {names[column] for column in changed})
    write_groups(obj, [names[column] for column in changed], weights[:, changed])
    obj.vertex_groups.active_index = active
    if not kept["was_painted"]:
        obj.data.pop(PAINTED, None)
    obj.data.update()


def replaced_paint_note(old: BlenderRig, new: BlenderRig, objects: Sequence[Any]) -> list[str]:
    """A sentence on the meshes whose painted weights a new rig does not keep. They have the groups of both."""
    lost = []
    for obj in objects:
        obj.pop(PAINTING, None)
        if PAINTED in obj.data:
            before, after = (strongest(read_groups(obj, rig.bone_names)) for rig in (old, new))
            if before.shape != after.shape or abs(before - after).max() > SAME_WEIGHT:
                lost.append(obj.name)
                del obj.data[PAINTED]
    return [f"The weights painted on {listed_names(lost)} were replaced; Undo brings them back."] * bool(lost)


def _limited(painted: sp.csr_matrix) -> sp.csr_matrix:
    """Rows that sum to more than one are scaled down. Others keep their sum, so that erasing weakens a rib."""
    kept = strongest(painted)
    return sp.csr_matrix(sp.diags(np.minimum(_sums(painted), 1) / np.maximum(_sums(kept), 1e-12)) @ kept)


def _sums(weights: sp.csr_matrix) -> Any:
    return np.asarray(weights.sum(axis=1)).ravel()
