"""Sets, mirrors and resets the sliders of a pose. The core's edits add to sliders; here they replace them."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np

from ...core import (
    SLIDERS,
    Array,
    Poser,
    PoseState,
    Reshape,
    RigData,
    apply_edits,
    branch_partners,
    family,
    main_sliders,
    mirror_branches,
    mirror_ribs,
    rest_state,
    rib_branches,
    rib_partners,
    sliders_of,
    values_of,
)

MAIN_SLIDER = {slider.edit: slider for slider in main_sliders("rib")}


def rib_values(poser: Poser, state: PoseState, edit: Any) -> tuple[Array, dict[str, Array]]:
    """The ribs that a rib edit reaches, and the sliders that it gives them from rest.

    A neighbour keeps part of what it had.
    """
    main, wanted = MAIN_SLIDER[type(edit).__name__], apply_edits(poser, [edit]).ribs
    names = [slider.name for slider in family(main)]
    # A full reshape leaves each rib's share of the falloff in its blend.
    shares = apply_edits(poser, [Reshape(edit.ribs, falloff=edit.falloff)]).ribs.blend
    had, rows = getattr(state.ribs, main.name), np.flatnonzero(shares)
    if main.unit == "factor":
        getattr(wanted, main.name)[:] *= 1 + (1 - shares[:, None]) * (had - 1)
    else:
        getattr(wanted, main.name)[:] += (had.T * (1 - shares)).T
    return rows, {name: getattr(wanted, name)[rows] for name in names}


def mirror_sliders(poser: Poser, state: PoseState, names: Sequence[str], sources: Array, side: str) -> Array:
    """Copy some sliders of one owner from the masked rows to their partners, and give a mask of those.

    Where both of a pair are masked, `side` leads. The partners keep their other sliders.
    """
    rig, owner, image = poser.rig, SLIDERS[names[0]].owner, deepcopy(state)
    rows, images = np.flatnonzero(sources), np.zeros_like(sources)
    if owner == "rib":
        images[mirror_ribs(rig, image, _leading_ribs(rig, rows.tolist(), side))] = True
    else:
        branches = np.unique(poser.chains.branch[rows]) if owner == "node" else rows
        partners = mirror_branches(rig, image, _leading_branches(rig, branches.tolist(), side))
        images[np.isin(poser.chains.branch, partners) if owner == "node" else partners] = True
    for name in names:
        values_of(state, name)[images] = values_of(image, name)[images]
    return images


def mirror_pose(poser: Poser, state: PoseState, ribs: Sequence[int], branches: Sequence[int], side: str) -> int:
    """Copy all edits of some handles to their partners, and count those. Where both are given, `side` leads."""
    rig = poser.rig
    mirrored = mirror_ribs(rig, state, _leading_ribs(rig, ribs, side))
    return len(mirrored + mirror_branches(rig, state, _leading_branches(rig, branches, side)))


def reset_handles(poser: Poser, state: PoseState, ribs: Sequence[int], branches: Sequence[int]) -> None:
    rest = rest_state(poser.rig, poser.chains)
    _copy(rest.ribs, state.ribs, list(vars(rest.ribs)), list(ribs))
    _copy(rest.spine, state.spine, [each.name for each in sliders_of("node")], np.isin(poser.chains.branch, branches))
    _copy(rest.spine, state.spine, [each.name for each in sliders_of("branch")], list(branches))


def _leading_ribs(rig: RigData, chosen: Sequence[int], side: str) -> list[int]:
    partner_of, sides = rib_partners(rig), [rig.spine.branches[branch].side for branch in rib_branches(rig)]
    return [rib for rib in chosen if partner_of.get(rib) not in chosen or f".{sides[rib]}" == side]


def _leading_branches(rig: RigData, chosen: Sequence[int], side: str) -> list[int]:
    partner_of, sides = branch_partners(rig), [branch.side for branch in rig.spine.branches]
    return [branch for branch in chosen if partner_of.get(branch) not in chosen or f".{sides[branch]}" == side]


def _copy(source: Any, target: Any, names: Sequence[str], rows: Any) -> None:
    for name in names:
        getattr(target, name)[rows] = getattr(source, name)[rows]
