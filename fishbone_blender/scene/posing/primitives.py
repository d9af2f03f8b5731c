"""Sets, mirrors and resets the sliders of a pose. The core's edits add to sliders; here they replace them."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np

from ...core import (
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
)

MAIN_SLIDER = {slider.edit: slider for slider in main_sliders("rib")}


def set_ribs(poser: Poser, state: PoseState, edit: Any, mirror_from: str = "") -> None:
    """Give ribs the sliders that a rib edit gives them from rest. A neighbour keeps part of what it had.

    With `mirror_from`, ".L" or ".R", their partners follow; where both are edited, that side leads.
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
    _copy(wanted, state.ribs, names, rows)
    if mirror_from:
        image = deepcopy(state)
        sources = _leading_ribs(poser.rig, rows.tolist(), mirror_from)
        _copy(image.ribs, state.ribs, names, mirror_ribs(poser.rig, image, sources))


def set_branches(poser: Poser, state: PoseState, branches: list[int], values: dict[str, float], mirror: bool) -> None:
    """Set some sliders of branches, and with `mirror` those of their partners, which keep their other edits."""
    for name, value in values.items():
        getattr(state.spine, name)[branches] = value
    if mirror:
        image = deepcopy(state)
        _copy(image.spine, state.spine, list(values), mirror_branches(poser.rig, image, branches))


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
