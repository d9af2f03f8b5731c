"""A rig's reshape templates: rows of radii in one hidden mesh. A rib's `template` slider is the row."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np

from ...core import PROFILE_SAMPLES, SLIDERS, TEMPLATES, Array, FishboneError, template_profile
from ..data.attributes import read_array, write_attribute
from ..data.overrides import own_data
from .handles import BlenderRig
from .objects import add_table
from .sliders import TEMPLATE


def add_templates(blender_rig: BlenderRig) -> None:
    radii = np.concatenate([template_profile(name) for name in TEMPLATES])
    blender_rig.record["profiles"] = radii.tolist()
    blender_rig.record["templates"] = add_table(blender_rig, "Templates", np.zeros((len(radii), 3)), radius=radii)


def stored_profiles(blender_rig: BlenderRig) -> Array:
    """The radii (templates, PROFILE_SAMPLES): the built-in ones, then the user's outlines."""
    return np.array(blender_rig.record["profiles"]).reshape(-1, PROFILE_SAMPLES)


def template_row(blender_rig: BlenderRig, profile: Array, listed: bool = True) -> int:
    """The row of a profile (PROFILE_SAMPLES,). A new one is appended, so that keyed rows keep their meaning.

    An outline part of the way between two keyed ones is not `listed` in the ribs' menu.
    """
    profiles = stored_profiles(blender_rig)
    matches = np.flatnonzero(np.abs(profiles - profile).max(axis=1) < 1e-9)
    if len(matches):
        return int(matches[0])
    radii = np.append(profiles, profile)
    blender_rig.record["profiles"] = radii.tolist()  # Blender does not resize a property to fit a numpy array
    mesh = own_data(blender_rig.record["templates"])
    mesh.vertices.add(PROFILE_SAMPLES)
    write_attribute(mesh, "radius", radii)
    mesh.update()
    if listed:
        outlines = listed_outlines(blender_rig)
        for rib in blender_rig.ribs:
            if rib and TEMPLATE in rib:
                list_templates(rib, outlines)
    else:
        blender_rig.record["unlisted_templates"] = [*_unlisted(blender_rig), len(profiles)]
    return len(profiles)


def copy_templates(old: BlenderRig, new: BlenderRig) -> None:
    unlisted = _unlisted(old)
    for row, profile in enumerate(stored_profiles(old)):
        template_row(new, profile, row not in unlisted)


def listed_outlines(blender_rig: BlenderRig) -> list[int]:
    """The rows of the user's outlines."""
    unlisted = _unlisted(blender_rig)
    return [row for row in range(len(TEMPLATES), len(stored_profiles(blender_rig))) if row not in unlisted]


def _unlisted(blender_rig: BlenderRig) -> list[int]:
    return list(blender_rig.record.get("unlisted_templates", ()))


def list_templates(rib: Any, outlines: Sequence[int]) -> None:
    """Show a rib's `template` as a menu: the built-in rows, then those of the user's outlines."""
    names = [name.title() for name in TEMPLATES] + [f"Outline {index + 1}" for index in range(len(outlines))]
    rows = [*range(len(TEMPLATES)), *outlines]
    items = [(name.upper().replace(" ", "_"), name, "", 0, row) for name, row in zip(names, rows, strict=True)]
    rib.id_properties_ui(TEMPLATE).update(items=items, description=SLIDERS["profile"].description)


def curve_outline(obj: Any) -> Array:
    """The outline (n, 2) of a curve object's first spline, scaled as the object is, in the plane it is flattest in."""
    curve = obj.data.copy()
    bare = bpy.data.objects.new(obj.name, curve)
    try:
        curve.bevel_mode, curve.bevel_depth, curve.extrude, curve.dimensions = "ROUND", 0, 0, "3D"
        for spline in curve.splines[1:]:
            curve.splines.remove(spline)
        mesh = bare.to_mesh()
        if not mesh or len(mesh.vertices) < 3:
            raise FishboneError(f"{obj.name} has no outline; draw a closed curve of three or more points.")
        points = read_array(mesh.vertices, "co", 3) * np.array(obj.scale, float)
    finally:
        bpy.data.objects.remove(bare)
        bpy.data.curves.remove(curve)
    return np.delete(points, np.ptp(points, axis=0).argmin(), axis=1)
