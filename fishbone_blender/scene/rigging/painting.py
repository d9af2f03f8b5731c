"""Rib weights as vertex groups, for as long as the user paints them."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ...core import move, stack_ribs, strongest
from ..data.meshes import base_positions
from ..data.names import shortened
from ..data.steps import NO_RETURN, Steps, on_failure, stepwise
from ..rig.handles import BlenderRig
from ..rig.skin import RIB_GROUP, remove_groups, rib_groups
from ..rig.storage import rest_controls
from ..rig.weights import read_groups, read_rib_weights, write_binding, write_groups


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
        vertices = move(to_rig @ np.array(obj.matrix_world), base_positions(obj.data))
        painted = read_groups(obj, rib_group_names(blender_rig))
        yield NO_RETURN
        write_binding(obj.data, ribs, vertices, _limited(painted))
        yield None


def remove_rib_groups(blender_rig: BlenderRig) -> None:
    for obj in filter(rib_groups, blender_rig.scene_meshes):
        remove_groups(obj, rib_groups(obj))


def _limited(painted: sp.csr_matrix) -> sp.csr_matrix:
    """Rows that sum to more than one are scaled down. Others keep their sum, so that erasing weakens a rib."""
    kept = strongest(painted)
    return sp.csr_matrix(sp.diags(np.minimum(_sums(painted), 1) / np.maximum(_sums(kept), 1e-12)) @ kept)


def _sums(weights: sp.csr_matrix) -> Any:
    return np.asarray(weights.sum(axis=1)).ravel()
