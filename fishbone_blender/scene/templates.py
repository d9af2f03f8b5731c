"""A rig's reshape templates: rows of radii in one hidden mesh. A rib's `template` slider is the row."""

from typing import Any

import numpy as np

from fishbone_core.edits.templates import PROFILE_SAMPLES, TEMPLATES, template_profile
from fishbone_core.model.vectors import Array

from .attributes import write_attribute
from .handles import BlenderRig
from .objects import add_table


def add_templates(blender_rig: BlenderRig) -> None:
    radii = np.concatenate([template_profile(name) for name in TEMPLATES])
    blender_rig.record["profiles"] = radii.tolist()
    blender_rig.record["templates"] = add_table(blender_rig, "Templates", np.zeros((len(radii), 3)), radius=radii)


def stored_profiles(blender_rig: BlenderRig) -> Array:
    """The radii (templates, PROFILE_SAMPLES): the built-in ones, then the user's outlines."""
    return np.array(blender_rig.record["profiles"]).reshape(-1, PROFILE_SAMPLES)


def template_row(blender_rig: BlenderRig, profile: Array) -> int:
    """The row of a profile (PROFILE_SAMPLES,). A new one is appended, so that keyed rows keep their meaning."""
    profiles = stored_profiles(blender_rig)
    matches = np.flatnonzero(np.abs(profiles - profile).max(axis=1) < 1e-9)
    if len(matches):
        return int(matches[0])
    radii = np.append(profiles, profile)
    blender_rig.record["profiles"] = radii.tolist()  # Blender does not resize a property to fit a numpy array
    mesh = blender_rig.record["templates"].data
    mesh.vertices.add(PROFILE_SAMPLES)
    write_attribute(mesh, "radius", radii)
    mesh.update()
    for rib in blender_rig.ribs:
        list_templates(rib, len(profiles) + 1)
    return len(profiles)


def list_templates(rib: Any, count: int = len(TEMPLATES)) -> None:
    """Show a rib's `template` as a menu."""
    names = [name.title() for name in TEMPLATES] + [f"Outline {row + 1}" for row in range(count - len(TEMPLATES))]
    items = [(name.upper().replace(" ", "_"), name, "") for name in names]
    rib.id_properties_ui("template").update(items=items, description="The outline that the rib is reshaped toward")
