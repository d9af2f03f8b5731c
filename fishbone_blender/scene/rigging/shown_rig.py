"""Puts a rig that was found on the meshes as they are shown into the scene."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...core import Array, FishboneError, RigData
from ..data.meshes import read_meshes
from ..data.steps import Steps, between
from ..rig.handles import BlenderRig
from .build import build_rig
from .copies import separate_copies
from .replace import replace_rig
from .shown_meshes import planned_swaps, swapped, taken_notes

ROUNDING = 1e-4  # of the largest coordinate


def rig_as_shown(
    context: Any, objects: Sequence[Any], rig: RigData, old: BlenderRig | None, motion: Array
) -> Steps[BlenderRig]:
    """As `build_rig`, or as `replace_rig` for an `old` one, with the modifiers that make geometry taken in."""
    with planned_swaps(objects, old) as swaps:
        if old and swaps and old.copies():  # they keep the mesh that the old rig fits
            yield from between(0, 0, separate_copies.steps(context, old))
        with swapped(swaps, for_good=True):
            if swaps:
                _check_unchanged(objects, rig, old.rig_to_world() if old else motion)
            rig = replace(rig, notes=(*rig.notes, *taken_notes(objects, swaps)))
            if old:
                return (yield from replace_rig.steps(context, old, rig))
            return (yield from build_rig.steps(context, objects, rig, motion))


def _check_unchanged(objects: Sequence[Any], rig: RigData, space: Array) -> None:
    vertices = read_meshes(objects, space)[0]
    slack = ROUNDING * np.nanmax(np.abs(vertices))
    if vertices.shape != rig.vertices.shape or (np.abs(vertices - rig.vertices) > slack).any():
        raise FishboneError("A modifier was changed while the mesh was being rigged; rig it again.")
