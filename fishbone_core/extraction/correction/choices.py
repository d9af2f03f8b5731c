"""Corrections that are stored in a rig's Settings. Each gives new Settings, with which the mesh is rigged again."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ...checks.errors import FishboneError
from ...geometry.vectors import Array, length
from ...model.marks import nearest_vertices, strongest_nodes, surface_vertices, tip_branches, vertex_parts
from ...model.rig import RigData
from ...model.settings import AXES, Settings, Tip, axis_vector

# Shares of the rig's diagonal.
SAME_PLACE = 0.005  # a second click this near is on the same tip; a node that moves less has stayed
ON_THE_PLANE = 0.02  # a click on the side of a tail or a dorsal fin is this far from the mirror plane

CENTRAL_ROLES = ("head", "jaw", "tail", "tail_tip")
PAIRED_ROLES = ("leg", "arm", "wing", "ear")
OTHER_SIDE = {"L": "R", "R": "L", None: None}
TRIED_VERTICES = 50  # of each part, for the one that stands for it


def with_limb(rig: RigData, settings: Settings, tip: Tip, is_mirrored: bool) -> Settings:
    """Mark a tip, and perhaps its mirror image. A mark replaces an earlier one at the same place."""
    if settings.kind == "axis":
        raise FishboneError("A rig along an axis has no limbs; choose another Kind under Rigging Options, and Re-rig.")
    size, marks = _size(rig), [tip]
    if is_mirrored and rig.mirror is not None and tip.role not in CENTRAL_ROLES:
        aside = float(rig.mirror[:3] @ tip.at - rig.mirror[3])
        if abs(aside) > size * (SAME_PLACE if tip.side or tip.role in PAIRED_ROLES else ON_THE_PLANE):
            marks.append(Tip(tuple(tip.at - 2 * aside * rig.mirror[:3]), tip.role, OTHER_SIDE[tip.side]))
    tips = list(settings.tips)
    for mark in marks:
        same = [old for old in tips if length(np.subtract(old.at, mark.at)) <= SAME_PLACE * size]
        tips = [old for old in tips if old not in same]
        tips.append(_relabelled(same[-1], mark.role, mark.side) if same else mark)
    return replace(settings, tips=tips)


def with_role(rig: RigData, index: int, role: str | None, side: str | None) -> Settings:
    """Say what a branch is, and with it its partner, by a tip at the end of each. `rig` has its mesh and weights."""
    branch = rig.spine.branches[index]
    if branch.parent < 0:
        raise FishboneError(f"{branch.name} holds a root, and keeps its role; select a limb, or use Add Limb.")
    tips, holders = list(rig.settings.tips), tip_branches(rig)
    sides = {index: side} | ({branch.partner: OTHER_SIDE[side]} if branch.partner >= 0 else {})
    for chosen, own_side in sides.items():
        if len(own := np.flatnonzero(holders == chosen)):  # a second tip would split it
            tips[own[-1]] = _relabelled(tips[own[-1]], role, own_side)
        else:
            tips.append(Tip(tuple(_end_of(rig, chosen)), role, own_side))
    return replace(rig.settings, tips=tips)


def with_passengers(rig: RigData, settings: Settings, vertices: Array) -> Settings:
    """Let the parts that hold some vertices (n,) ride along. `rig` has its mesh."""
    part_of, usable = vertex_parts(rig), surface_vertices(rig)
    chosen = np.unique(part_of[np.intersect1d(vertices, usable)])
    if not len(chosen):
        raise FishboneError("Nothing is selected to ride along; select one of the rig's meshes, or some vertices.")
    riding = part_of[nearest_vertices(rig, np.array(settings.passengers))]
    others = usable[~np.isin(part_of[usable], np.r_[chosen, riding])]
    if not len(others):
        raise FishboneError(
            "No part would be left to ride on; choose a separate part, or use Delete Branch on one that is joined."
        )
    # Parts overlap, so each is marked where it is furthest from those that steer.
    tree, points = KDTree(rig.vertices[others], balanced_tree=False), []
    is_usable = np.bincount(usable, minlength=len(part_of)) > 0
    for part in np.setdiff1d(chosen, riding):
        own = rig.parts[part].vertices[is_usable[rig.parts[part].vertices]]
        tried = rig.vertices[own[:: 1 + len(own) // TRIED_VERTICES]]
        points.append(tried[tree.query(tried)[0].argmax()])
    return replace(settings, passengers=[*settings.passengers, *points])


def with_front_flipped(rig: RigData, settings: Settings) -> Settings:
    """Face the level axis that is nearest to the rig's rear."""
    forward = rig.forward
    if forward is None and rig.mirror is not None:  # release 0.1.0 stored only which side is the left
        forward = np.cross(rig.mirror[:3], axis_vector(settings.up))
    if forward is None:
        raise FishboneError("This rig does not say which way it faces; Re-rig it first.")
    level = [axis for axis in AXES if axis[-1] != settings.up[-1]]
    return replace(settings, forward=min(level, key=lambda axis: float(axis_vector(axis) @ forward)))


def is_same_spine(old: RigData, new: RigData) -> bool:
    """Whether a user would see no change in the branches."""
    labels = [[(each.role, each.side, each.nodes) for each in rig.spine.branches] for rig in (old, new)]
    return labels[0] == labels[1] and length(old.spine.points - new.spine.points).max() <= SAME_PLACE * _size(old)


def _relabelled(tip: Tip, role: str | None, side: str | None) -> Tip:
    return Tip(tip.at, role or tip.role, side or tip.side)


def _end_of(rig: RigData, index: int) -> Array:
    """The point (3,) of a limb's own surface that lies furthest out. Its last node may be nearer to a finger's."""
    branch, usable = rig.spine.branches[index], surface_vertices(rig)
    nodes, (before, last) = strongest_nodes(rig, usable), rig.spine.points[list(branch.nodes[-2:])]
    if not len(followed := np.intersect1d(nodes, branch.own_nodes)):
        return last
    points = rig.vertices[usable[nodes == followed[-1]]]
    return points[(points @ (last - before)).argmax()]


def _size(rig: RigData) -> float:
    points = np.concatenate([rig.spine.points, *(rib.points for rib in rig.ribs)])
    return float(length(np.ptp(points, axis=0)))
