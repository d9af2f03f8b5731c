"""Which ribs and branches of a new rig take the place of an old one's."""

import numpy as np

from ..geometry.vectors import Array, length
from .pairs import rib_keys
from .rig import Branch, RigData

NEAR = 0.5  # of a branch's reach: farther from its tip than that, a like branch is another limb


def new_names(old: RigData, new: RigData) -> dict[str, str]:
    """What `new` calls the ribs and branches of `old` that go by other names, such as those that the user gave.

    A branch passes to one of the same role and side that ends at about the same place, and its ribs by number.
    Both rigs are in one space.
    """
    rib_at = {key: rib.name for rib, key in zip(new.ribs, rib_keys(new), strict=True)}
    successor = _successors(old, new)
    names = {old.spine.branches[was].name: new.spine.branches[now].name for was, now in successor.items()}
    for rib, (branch, number) in zip(old.ribs, rib_keys(old), strict=True):
        if branch in successor and (successor[branch], number) in rib_at:
            names[rib.name] = rib_at[successor[branch], number]
    return names


def _successors(old: RigData, new: RigData) -> dict[int, int]:
    kept = set(map(_label, old.spine.branches)) & set(map(_label, new.spine.branches))
    candidates = [
        (float(length(_tip(old, before) - _tip(new, after))), was, now)
        for was, before in enumerate(old.spine.branches)
        if _label(before) not in kept
        for now, after in enumerate(new.spine.branches)
        if _label(after) not in kept and (before.role, before.side) == (after.role, after.side)
    ]
    found: dict[int, int] = {}
    for distance, was, now in sorted(candidates):
        reach = length(np.ptp(old.spine.points[list(old.spine.branches[was].nodes)], axis=0))
        if distance <= NEAR * reach and was not in found and now not in found.values():
            found[was] = now
    return found


def _label(branch: Branch) -> tuple[str, str, str | None]:
    return branch.name, branch.role, branch.side


def _tip(rig: RigData, branch: Branch) -> Array:
    return rig.spine.points[branch.nodes[-1]]
