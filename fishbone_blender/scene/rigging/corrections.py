"""The corrections in a rig's Settings, as they follow the scene's objects and are listed for the user."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core import Array, Settings
from ..data.attributes import read_array
from ..data.meshes import vertex_rows, vertex_starts
from ..rig.handles import BlenderRig
from ..rig.skin import first_row, fits_weights, has_binding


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
