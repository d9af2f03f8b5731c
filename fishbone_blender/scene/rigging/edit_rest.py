"""Corrects a rig's rest spine and ribs, and recomputes its weights."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...core import FishboneError, Plan, RigData, corrected, node_images, plan_of, plan_of_wire, relabelled
from ..data.attributes import selected_points
from ..data.steps import Steps, between, in_worker, stepwise
from ..rig.handles import BlenderRig
from ..rig.health import Kind, check_sound
from ..rig.picking import chosen_handles
from ..rig.rest_guide import is_editing_rest, read_guide
from ..rig.storage import rest_controls, rest_rig
from .replace import replace_rig

# What a correction puts right. Joining a rig's meshes changes the topology of one, and deletes the others.
MENDED: tuple[Kind, ...] = (
    "topology",
    "groups",
    "moved",
    "handle",
    "stack",
    "deleted mesh",
    "deleted part",
    "lost mesh",
    "lost joints",
)


@stepwise
def correct_rest(
    context: Any, blender_rig: BlenderRig, change: Callable[[Plan], Plan], renames: bool = False
) -> Steps[BlenderRig]:
    """Replace a rig by one with a changed plan, and with what was drawn on the rest wire if that is open.

    With `renames`, the change alters only names, roles or sides: handles keep their pose, and weights stay.
    """
    check_sound(context, blender_rig, MENDED if blender_rig.scene_meshes else ())
    controls = rest_controls(blender_rig)
    before, is_drawn = plan_of(controls), False
    if is_editing_rest(blender_rig):
        wire = read_guide(blender_rig)
        before = plan_of_wire(controls, wire.points, wire.edges, wire.mirrors)
        is_drawn = not np.array_equal(wire.points, controls.spine.points)
    after = change(before)
    yield 0.0
    rig = replace(rest_rig(blender_rig, blender_rig.scene_meshes), settings=blender_rig.settings)
    renamed = dict(zip(_names(before), _names(after), strict=True)) if renames else {}
    yield 0.1
    new = yield from in_worker(relabelled if renames and not is_drawn else corrected, rig, after)
    return (yield from between(0.5, 1, replace_rig.steps(context, blender_rig, new, renamed)))


def is_mirroring(blender_rig: BlenderRig) -> bool:
    return is_editing_rest(blender_rig) and read_guide(blender_rig).mirrors


def chosen_nodes(context: Any, blender_rig: BlenderRig, images: bool = False) -> list[int]:
    """The selected points of the rest wire; or else those of a spine in Edit Mode, or the nodes of selected ribs.

    With `images`, a wire that mirrors adds those of the other side.
    """
    rig, active = rest_controls(blender_rig), context.active_object
    if is_editing_rest(blender_rig):
        nodes = read_guide(blender_rig).selected
        if nodes and nodes[-1] >= len(rig.spine.points):
            raise FishboneError("An extruded point is selected; click Done first, to make it a branch.")
        if images and is_mirroring(blender_rig):
            nodes += [image for node, image in node_images(rig).items() if node in nodes and image not in nodes]
    elif active and active in blender_rig.branches and active.mode == "EDIT":
        own = rig.spine.branches[blender_rig.branches.index(active)].own_nodes
        nodes = [node for node, selected in zip(own, selected_points(active.data), strict=False) if selected]
    else:
        nodes = sorted({rig.ribs[index].node for index in _selected_ribs(context, blender_rig)})
    if not nodes:
        raise FishboneError("No rib or spine point is selected; select one first.")
    return nodes


def chosen_ribs(context: Any, blender_rig: BlenderRig) -> list[str]:
    """The names of the selected ribs, or of those at the selected points."""
    ribs = rest_controls(blender_rig).ribs
    if selected := _selected_ribs(context, blender_rig):
        return [ribs[index].name for index in selected]
    nodes = chosen_nodes(context, blender_rig, images=True)
    if names := [rib.name for rib in ribs if rib.node in nodes]:
        return names
    raise FishboneError("The selected points have no rib; select others.")


def chosen_branch(context: Any, blender_rig: BlenderRig) -> int:
    """The active spine's branch, or the one that holds the selection."""
    active = next(iter(chosen_handles(context, blender_rig)), context.active_object)
    if active and active in blender_rig.branches:
        return blender_rig.branches.index(active)
    branches = _branches_holding(rest_controls(blender_rig), chosen_nodes(context, blender_rig))
    if len(branches) > 1:
        raise FishboneError("The selection is on several branches; select on one only.")
    return branches[0]


def _branches_holding(rig: RigData, nodes: list[int]) -> list[int]:
    return [index for index, branch in enumerate(rig.spine.branches) if set(branch.own_nodes) & set(nodes)]


def _selected_ribs(context: Any, blender_rig: BlenderRig) -> list[int]:
    selected = set(chosen_handles(context, blender_rig))
    return [index for index, rib in enumerate(blender_rig.ribs) if rib in selected]


def _names(plan: Plan) -> list[str]:
    return [name for branch in plan for name in (branch.name, *(rib.name for rib in branch.ribs))]
