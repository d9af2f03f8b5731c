"""Keeps the rest rig in the .blend file, in double precision, and gives it back to the core."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...core import (
    RIB_POINTS,
    Array,
    FishboneError,
    Part,
    Rib,
    Rig,
    RigData,
    Spine,
    nearest_vertices,
    ribs_from_format_1,
    tip_branches,
    vertex_parts,
)
from ..data.attributes import read_attribute
from ..data.bone_props import rest_matrices
from ..data.meshes import joined_meshes, vertex_starts
from .handles import BlenderRig
from .skin import PART
from .weights import read_groups, read_rib_weights


def store_rest(blender_rig: BlenderRig, rig: RigData) -> None:
    """Store all but the meshes and their weights, which the objects hold."""
    branches, passengers = rig.spine.branches, nearest_vertices(rig, np.array(rig.settings.passengers))
    texts = {
        "settings": asdict(rig.settings),
        "notes": rig.notes,
        "doubts": rig.doubts,
        "passenger_names": _passenger_names(blender_rig.meshes, rig, passengers),
        "part_names": [part.name for part in rig.parts],
        "rib_names": [rib.name for rib in rig.ribs],
        "branch_names": [branch.name for branch in branches],
        "branch_nodes": [[int(node) for node in branch.nodes] for branch in branches],
        "branch_stiff": [[int(node) for node in branch.stiff] for branch in branches],
        "branch_pivots": [[int(node) for node in branch.pivots] for branch in branches],
        "branch_roles": [branch.role for branch in branches],
        "branch_sides": [branch.side for branch in branches],
    }
    arrays = {
        "rib_points": [rib.points for rib in rig.ribs],
        "rib_axes": [rib.axes for rib in rig.ribs],
        "rib_closed": [rib.closed for rib in rig.ribs],
        "rib_nodes": [rib.node for rib in rig.ribs],
        "rib_numbers": [rib.number for rib in rig.ribs],
        "node_points": rig.spine.points,
        "node_parents": rig.spine.parents,
        "branch_parents": [branch.parent for branch in branches],
        "branch_toward": [branch.toward for branch in branches],
        "branch_handedness": [branch.handedness for branch in branches],
        "branch_partners": [branch.partner for branch in branches],
        "mirror": [] if rig.mirror is None else rig.mirror,
        "forward": [] if rig.forward is None else rig.forward,
        "tip_branches": tip_branches(rig),
        "passenger_vertices": passengers,
    }
    blender_rig.record.update({name: json.dumps(value) for name, value in texts.items()})
    blender_rig.record.update({name: np.array(value, float).ravel().tolist() for name, value in arrays.items()})


def _passenger_names(meshes: list[Any], rig: RigData, vertices: Array) -> list[str]:
    if len(meshes) > 1:
        return [meshes[index - 1].name for index in np.searchsorted(vertex_starts(meshes), vertices, "right")]
    return [rig.parts[part].name for part in vertex_parts(rig)[vertices]] if len(vertices) else []


def rest_controls(blender_rig: BlenderRig) -> Rig:
    """The stored ribs and spine with a mesh of no vertices: quick, and enough for `Poser` and `apply_edits`.

    Its method is never "paper", so that it poses as Blender does. `blender_rig.settings` says how it was made.
    """
    blender_rig.check_version()
    record = blender_rig.record
    ribs = tuple(
        Rib(name, points, bool(closed), int(node), axes)
        for name, points, closed, node, axes in zip(
            blender_rig.rib_names,
            np.array(record["rib_points"]).reshape(-1, RIB_POINTS, 3),
            record["rib_closed"],
            record["rib_nodes"],
            np.array(record["rib_axes"]).reshape(-1, 3, 3),
            strict=True,
        )
    )
    if "rib_numbers" in record:
        ribs = tuple(replace(rib, number=int(number)) for rib, number in zip(ribs, record["rib_numbers"], strict=True))
    else:
        ribs = ribs_from_format_1(ribs)
    branches = blender_rig.rest_branches
    spine = Spine(np.array(record["node_points"]).reshape(-1, 3), np.array(record["node_parents"], int), branches)
    return Rig(
        vertices=np.zeros((0, 3)),
        faces=np.zeros((0, 3), int),
        parts=(),
        ribs=ribs,
        spine=spine,
        rib_weights=sp.csr_matrix((0, len(ribs))),
        spine_weights=sp.csr_matrix((0, len(spine.points))),
        settings=replace(blender_rig.settings, method="fishbone"),
        notes=blender_rig.notes,
        mirror=np.array(record["mirror"]) if len(record["mirror"]) else None,
        forward=np.array(record["forward"]) if len(record.get("forward", ())) else None,
        doubts=blender_rig.doubts,
    )


def rest_rig(blender_rig: BlenderRig, objects: Sequence[Any] = (), to_world: Array | None = None) -> Rig:
    """The whole rest rig in rig space, with the meshes and their spine weights as they are now.

    Give `objects` to read only some meshes, or copies; `to_world` (4, 4) then says where rig space lies for them.
    """
    controls, objects = rest_controls(blender_rig), objects or blender_rig.meshes
    if any(obj and obj.data.is_editmode for obj in objects):
        raise FishboneError("A mesh of this rig is in Edit Mode; leave it first.")
    if not all(obj and PART in obj.data.attributes for obj in objects):
        raise FishboneError("A mesh of this rig was deleted or replaced; use Re-rig.")
    to_rig = np.linalg.inv(blender_rig.rig_to_world() if to_world is None else to_world)
    vertices, faces = joined_meshes(objects, [to_rig @ matrix for matrix in rest_matrices(objects)])
    parts = np.concatenate([read_attribute(obj.data, PART) for obj in objects])
    painted = sp.vstack([read_groups(obj, blender_rig.bone_names) for obj in objects], "csr")
    totals = np.asarray(painted.sum(axis=1)).ravel()
    return replace(
        controls,
        vertices=vertices,
        faces=faces,
        parts=tuple(
            Part(name, np.flatnonzero(parts == index))
            for index, name in enumerate(json.loads(blender_rig.record["part_names"]))
        ),
        rib_weights=sp.vstack([read_rib_weights(obj.data, len(controls.ribs)) for obj in objects], "csr"),
        spine_weights=sp.csr_matrix(sp.diags(1 / np.maximum(totals, 1e-12)) @ painted),
    )
