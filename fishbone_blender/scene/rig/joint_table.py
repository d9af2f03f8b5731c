"""How the solver reads the joints: from a probe, a hidden mesh with four points skinned to each bone."""

from typing import Any

import numpy as np
from mathutils import Matrix

from ...core import JointTree, joint_tree
from ..data.attributes import write_attribute
from ..nodes.builder import SHARED
from ..nodes.joint_groups import CORNERS, turn_joints
from ..nodes.solver_groups import carry_limbs
from .handles import BlenderRig
from .joint_record import PROBE, deforming_bones, joints_of
from .layout import Layout
from .objects import add_nodes, add_table


def add_probe(blender_rig: BlenderRig, layout: Layout, tree: JointTree) -> None:
    """It lies in the solver's space. The armature must stand where it will stay."""
    armature, names = joints_of(blender_rig), deforming_bones(blender_rig)
    corners = np.repeat(np.r_[np.zeros((1, 3)), layout.size * np.eye(3)], len(names), axis=0)
    columns = {
        "parent": np.r_[tree.parents, -1] % len(names),
        "node": np.r_[tree.nodes, 0],
        "depth": np.r_[tree.depths, -1],
        "twist_axis": np.r_[tree.twist_axes, np.zeros((1, 3))],
    }
    rows = np.arange(len(corners)) % len(names)
    probe = add_table(blender_rig, "Joint Probe", corners, **{name: each[rows] for name, each in columns.items()})
    probe.parent, probe.matrix_parent_inverse = armature, Matrix(armature.matrix_parent_inverse).inverted()
    for row, name in enumerate(names):
        probe.vertex_groups.new(name=name).add([row + corner * len(names) for corner in range(CORNERS)], 1, "REPLACE")
    probe.modifiers.new("Joints", "ARMATURE").object = armature
    blender_rig.record[PROBE] = probe


def wire_joints(blender_rig: BlenderRig, layout: Layout) -> None:
    """Give the solver its stage for the joints, right after the sliders', if the rig has any."""
    if not (probe := blender_rig.record.get(PROBE)):
        return
    solver, tree = blender_rig.record["solver"], joint_tree(layout.rig)
    for name, values in {"near": tree.near, "swing_share": tree.swings, "twist_share": tree.twists}.items():
        write_attribute(solver.data, name, values)
    place = _stages(solver).index(carry_limbs.__name__) + 1
    add_nodes(solver, turn_joints, probe=probe, size=layout.size, depth=int(tree.depths.max()) + 1)
    solver.modifiers.move(len(solver.modifiers) - 1, place)


def unwire_joints(blender_rig: BlenderRig) -> None:
    solver = blender_rig.record.get("solver")
    if solver and turn_joints.__name__ in (stages := _stages(solver)):
        solver.modifiers.remove(solver.modifiers[stages.index(turn_joints.__name__)])


def _stages(solver: Any) -> list[str]:
    groups = (getattr(modifier, "node_group", None) or {} for modifier in solver.modifiers)
    return [group.get(SHARED, "").partition(" ")[0] for group in groups]
