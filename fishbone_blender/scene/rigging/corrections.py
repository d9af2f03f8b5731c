"""Corrections that are stored in a rig's Settings. Each gives new Settings, with which the mesh is rigged again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ...core import AXES, Array, FishboneError, RigData, Settings, Tip, axis_vector, length
from ..data.attributes import read_array
from ..data.meshes import vertex_rows, vertex_starts
from ..rig.handles import BlenderRig
from ..rig.marks import nearest_vertices, strongest_nodes, surface_vertices, tip_branches, vertex_parts
from ..rig.skin import first_row, fits_weights, has_binding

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


def with_passengers_moved(blender_rig: BlenderRig, settings: Settings, vertices: Array) -> Settings:
    """Keep the stored passengers on their vertices, now (N, 3), or a prop that was moved would mark another part."""
    meshes, marked = blender_rig.meshes, blender_rig.record.get("passenger_vertices", ())
    if not len(marked) or meshes != blender_rig.scene_meshes:
        return without_deleted_passengers(blender_rig, settings)
    if not all(has_binding(obj.data) and fits_weights(obj.data) for obj in meshes):
        return settings
    now = dict(zip(blender_rig.settings.passengers, vertices[np.array(marked, int)], strict=True))
    moved: dict[Any, Any] = {point: place for point, place in now.items() if np.isfinite(place).all()}
    return replace(settings, passengers=[moved.get(point, point) for point in settings.passengers])


def without_deleted_passengers(blender_rig: BlenderRig, settings: Settings) -> Settings:
    """The mark of a hat that was deleted would fall on the head."""
    meshes, left = blender_rig.meshes, blender_rig.scene_meshes
    if meshes == left:
        return settings
    spans = [(first_row(obj), first_row(obj) + len(obj.data.vertices)) for obj in left]
    marks = zip(blender_rig.settings.passengers, blender_rig.record.get("passenger_vertices", ()), strict=False)
    gone = [point for point, vertex in marks if not any(start <= vertex < end for start, end in spans)]
    return replace(settings, passengers=[point for point in settings.passengers if point not in gone])


def selected_vertices(blender_rig: BlenderRig, objects: Sequence[Any], was_editing: bool) -> Array:
    """Indices (n,) among all of a rig's vertices, given the selected objects.

    Outside Edit Mode a selected mesh counts whole, unless the rig has no other.
    """
    meshes = blender_rig.scene_meshes
    is_whole = not was_editing and not set(meshes) <= set(objects)
    selected = np.zeros(vertex_starts(meshes)[-1], bool)
    for obj, rows in zip(meshes, vertex_rows(meshes), strict=True):
        if obj in objects:
            selected[rows] = is_whole or read_array(obj.data.vertices, "select", dtype=bool)
    return np.flatnonzero(selected)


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


@dataclass(frozen=True)
class Correction:
    """A row of the list: a field of Settings, and which of its entries the row stands for."""

    label: str
    field: str
    entries: tuple[int, ...] = ()

    def removed_from(self, settings: Settings) -> Settings:
        kept = [each for at, each in enumerate(getattr(settings, self.field)) if at not in self.entries]
        change: dict[str, Any] = {self.field: kept if self.entries else "auto"}
        return replace(settings, **change)


def stored_corrections(blender_rig: BlenderRig) -> list[Correction]:
    """The front, each tip, and then the passengers: by mesh, or on a single mesh by part."""
    settings, names = blender_rig.settings, blender_rig.branch_names
    rows = [] if settings.forward == "auto" else [Correction(f"Faces {settings.forward.upper()}", "forward")]
    for index, (tip, branch) in enumerate(zip(settings.tips, blender_rig.tip_branches, strict=False)):
        given = " ".join(filter(None, (tip.role, tip.side)))
        rows.append(Correction(f"Tip of {names[branch]}" + f" ({given})" * bool(given), "tips", (index,)))
    riders: dict[str, list[int]] = {}
    for index, name in enumerate(blender_rig.passenger_names):
        riders.setdefault(name, []).append(index)
    return rows + [Correction(f"{name} rides along", "passengers", tuple(own)) for name, own in riders.items()]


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
