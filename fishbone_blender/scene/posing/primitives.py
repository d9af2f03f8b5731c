"""Sets, mirrors and resets the sliders of a pose. The core's edits add to sliders; here they replace them."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import fields
from typing import Any

import numpy as np

from ...core import (
    MODIFIERS,
    Bend,
    Drag,
    Poser,
    PoseState,
    Reshape,
    RibSliders,
    RigData,
    Rotate,
    Scale,
    Stretch,
    Translate,
    Twist,
    apply_edits,
    branch_partners,
    mirror_branches,
    mirror_ribs,
    rest_state,
    rib_branches,
    rib_partners,
)

MAIN_SLIDER = {
    **{Scale: "scale", Translate: "location", Rotate: "rotation", Drag: "drag", Reshape: "blend"},
    **{Bend: "bend", Twist: "twist", Stretch: "stretch"},
}


def set_ribs(poser: Poser, state: PoseState, edit: Any, mirror_from: str = "") -> None:
    """Give ribs the sliders that a rib edit gives them from rest. A neighbour keeps part of what it had.

    With `mirror_from`, ".L" or ".R", their partners follow; where both are edited, that side leads.
    """
    main, wanted = MAIN_SLIDER[type(edit)], apply_edits(poser, [edit]).ribs
    # A full reshape leaves each rib's share of the falloff in its blend.
    shares = apply_edits(poser, [Reshape(edit.ribs, falloff=edit.falloff)]).ribs.blend
    had, rows = getattr(state.ribs, main), np.flatnonzero(shares)
    if main == "scale":
        wanted.scale *= 1 + (1 - shares[:, None]) * (had - 1)
    else:
        getattr(wanted, main)[:] += (had.T * (1 - shares)).T
    _copy(wanted, state.ribs, _family(main), rows)
    if mirror_from:
        image = deepcopy(state)
        sources = _leading_ribs(poser.rig, rows.tolist(), mirror_from)
        _copy(image.ribs, state.ribs, _family(main), mirror_ribs(poser.rig, image, sources))


def set_branch(poser: Poser, state: PoseState, edit: Any, mirror: bool = False) -> None:
    """Give a branch, by index, the sliders that a branch edit gives it from rest, and with `mirror` its partner too."""
    wanted = apply_edits(poser, [edit])
    rows = [edit.branch, *(mirror_branches(poser.rig, wanted, [edit.branch]) if mirror else [])]
    _copy(wanted.spine, state.spine, _family(MAIN_SLIDER[type(edit)]), rows)


def mirror_pose(poser: Poser, state: PoseState, ribs: Sequence[int], branches: Sequence[int], side: str) -> int:
    """Copy all edits of some handles to their partners, and count those. Where both are given, `side` leads."""
    rig = poser.rig
    mirrored = mirror_ribs(rig, state, _leading_ribs(rig, ribs, side))
    return len(mirrored + mirror_branches(rig, state, _leading_branches(rig, branches, side)))


def reset_handles(poser: Poser, state: PoseState, ribs: Sequence[int], branches: Sequence[int]) -> None:
    rest, by_node = rest_state(poser.rig, poser.chains), ["node_offsets", "tilt"]
    _copy(rest.ribs, state.ribs, [field.name for field in fields(RibSliders)], list(ribs))
    _copy(rest.spine, state.spine, by_node, np.isin(poser.chains.branch, branches))
    _copy(rest.spine, state.spine, [name for name in vars(rest.spine) if name not in by_node], list(branches))


def _family(main: str) -> list[str]:
    return [main, *(name for name, (owner, _) in MODIFIERS.items() if owner == main)]


def _leading_ribs(rig: RigData, chosen: Sequence[int], side: str) -> list[int]:
    partner_of, sides = rib_partners(rig), [rig.spine.branches[branch].side for branch in rib_branches(rig)]
    return [rib for rib in chosen if partner_of.get(rib) not in chosen or f".{sides[rib]}" == side]


def _leading_branches(rig: RigData, chosen: Sequence[int], side: str) -> list[int]:
    partner_of, sides = branch_partners(rig), [branch.side for branch in rig.spine.branches]
    return [branch for branch in chosen if partner_of.get(branch) not in chosen or f".{sides[branch]}" == side]


def _copy(source: Any, target: Any, names: Sequence[str], rows: Any) -> None:
    for name in names:
        getattr(target, name)[rows] = getattr(source, name)[rows]
