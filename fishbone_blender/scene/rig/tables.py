"""The two hidden meshes that compute a pose: the solver for the spine, and the table for the ribs."""

from typing import Any

import numpy as np

from ...core import RIB_POINTS, Array, affine_fit
from ..data.attributes import write_attribute
from ..nodes.lift_groups import fit_ribs, read_ribs
from ..nodes.solver_groups import ARC, carry_limbs, follow_points, read_branches, roll_nodes, stretch_and_bend
from .handles import SOURCES_KEY, BlenderRig
from .joint_table import wire_joints
from .layout import Layout
from .objects import add_nodes, add_table, gather_handles

# A rib that has moved less counts as unedited, and costs the mesh nothing. Its place comes back through
# single-precision world matrices, so the allowance grows with the distance from the world's origin.
STILL_BY_SIZE = 1e-5
STILL_BY_DISTANCE = 5e-7


def add_solver(blender_rig: BlenderRig, layout: Layout) -> None:
    blender_rig.record["solver"] = add_table(blender_rig, "Solver", layout.nodes)
    wire_solver(blender_rig, layout)


def wire_solver(blender_rig: BlenderRig, layout: Layout) -> None:
    """Give the solver its columns and its nodes."""
    solver, chains, branch = blender_rig.record["solver"], layout.chains, layout.chains.branch
    rib_point = np.full(len(branch), -1)
    rib_point[layout.ribs.nodes] = np.arange(len(layout.ribs.nodes)) * RIB_POINTS
    _write_columns(
        solver,
        branch=branch,
        previous=chains.previous,
        following=chains.following,
        along=chains.along,
        rigid=(chains.leader < np.arange(len(branch))).astype(float),
        handle_point=layout.handle_points,
        rest_edge=chains.points - chains.points[chains.previous],
        rest_tangent=chains.tangent,
        rest_normal=chains.normal,
        first=chains.first[branch],
        count=np.bincount(branch)[branch],
        junction=chains.junction[branch],
        pivot=chains.pivot[branch],
        depth=chains.depth[branch],
        handedness=chains.handedness[branch].astype(float),
        bend_axis_0=chains.bend_axes[branch, 0],
        bend_axis_1=chains.bend_axes[branch, 1],
        rib_point=rib_point,
    )
    if ARC not in solver.data.attributes:
        write_attribute(solver.data, ARC, np.zeros_like(chains.points))
    gather_handles(solver, blender_rig.objects(SOURCES_KEY))
    for stage in (read_branches, follow_points, roll_nodes, stretch_and_bend):
        add_nodes(solver, stage)
    add_nodes(solver, carry_limbs, depth=int(chains.depth.max()))
    wire_joints(blender_rig, layout)


def add_rib_table(blender_rig: BlenderRig, layout: Layout) -> None:
    ribs = layout.ribs
    places = ribs.points @ ribs.axes.swapaxes(1, 2) + (ribs.centres - layout.origin)[:, None]
    blender_rig.record["table"] = table = add_table(blender_rig, "Rib Table", places.reshape(-1, 3))
    table.parent = blender_rig.armature
    wire_rib_table(blender_rig, layout)


def wire_rib_table(blender_rig: BlenderRig, layout: Layout) -> None:
    """Give the table its columns and its nodes."""
    ribs, table = layout.ribs, blender_rig.record["table"]
    solver = blender_rig.record.get("shown") or blender_rig.record["solver"]
    rib, point = np.divmod(np.arange(len(ribs.nodes) * RIB_POINTS), RIB_POINTS)
    _write_columns(
        table,
        rib=rib,
        node=ribs.nodes[rib],
        node_share=1 / (RIB_POINTS * np.bincount(ribs.nodes)[ribs.nodes[rib]]),
        following=rib * RIB_POINTS + (point + 1) % RIB_POINTS,
        x=ribs.points[..., 0].ravel(),
        y=ribs.points[..., 1].ravel(),
        fit=affine_fit(ribs)[1].swapaxes(1, 2).reshape(-1, 3),
    )
    gather_handles(table, blender_rig.ribs)
    tolerance = STILL_BY_SIZE * layout.size + STILL_BY_DISTANCE * float(np.linalg.norm(layout.origin))
    add_nodes(table, read_ribs, solver=solver, tolerance=tolerance)
    add_nodes(table, fit_ribs, solver=solver)


def _write_columns(table: Any, **columns: Array) -> None:
    for name, values in columns.items():
        write_attribute(table.data, name, values)
