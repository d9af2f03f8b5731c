"""Changing a tree of regions: one joins its parent, or gives part of itself to a new limb."""

import numpy as np

from ...geometry.vectors import Array
from ..surface.field import Surface
from .regions import Region


def absorb(regions: list[Region], limb: Region, along: Array) -> None:
    """Make a limb part of its parent, with its patches at `along` there. Its own limbs move to the parent."""
    parent = limb.parent
    assert parent is not None
    order = np.argsort(np.r_[parent.patches, limb.patches])
    if len(parent.base):
        parent.base = np.r_[parent.base, np.zeros(len(limb.patches), bool)][order]
    parent.patches, parent.along = np.r_[parent.patches, limb.patches][order], np.r_[parent.along, along][order]
    regions.remove(limb)
    for region in regions:
        region.parent = parent if region.parent is limb else region.parent
        region.partner = None if region.partner is limb else region.partner


def split_off(surface: Surface, regions: list[Region], parent: Region, taken: Array, along: Array) -> Region:
    """A new limb of the patches that `taken` masks among the parent's, with all the limbs that leave from those."""
    limb = Region(parent.patches[taken], along, parent, is_plant=parent.is_plant)
    parent.patches, parent.along = parent.patches[~taken], parent.along[~taken]
    parent.base = parent.base[~taken] if len(parent.base) else parent.base
    for child in (region for region in regions if region.parent is parent):
        on_limb = np.isin(child.socket, limb.patches)
        moves = on_limb.mean() > 0.5
        if child.partner and child.partner.parent in (parent, limb):  # a pair stays together
            moves = np.isin(np.r_[child.socket, child.partner.socket], limb.patches).mean() > 0.5
        if moves:
            child.parent = limb
    regions.insert(regions.index(parent) + 1, limb)
    for child in (region for region in regions if region.parent in (parent, limb)):
        attach(surface, child)
    return limb


def attach(surface: Surface, limb: Region) -> None:
    """Find a limb's border with its parent, or else the patches at which the two come nearest."""
    assert limb.parent is not None
    is_own, is_parents = np.zeros((2, len(surface.points)), bool)
    is_own[limb.patches] = is_parents[limb.parent.patches] = True
    inner, outer = np.r_[surface.edges, surface.edges[:, ::-1]].T
    border = is_own[inner] & is_parents[outer]
    base, limb.socket = inner[border], outer[border]
    if not border.any():
        base, others = limb.patches[[limb.along.argmin()]], limb.parent.patches
        limb.socket = others[[np.linalg.norm(surface.points[others] - surface.points[base], axis=1).argmin()]]
    limb.base = np.isin(limb.patches, base)
