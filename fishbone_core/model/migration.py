"""What a rig of format 1 said only in its names. Nothing else reads meaning from a name."""

import re
from collections.abc import Sequence
from dataclasses import replace

from .rig import Branch, Rib
from .roles import ROLES, SIDES

RIB_NUMBER = re.compile(r"_rib_([0-9]{1,9})(\.[LR])?$")
FOUND_NAME = re.compile(rf"(?:front_|hind_)?({'|'.join(ROLES)})(?:_[0-9]{{1,9}})?(?:\.[LR])?")


def found_role(name: str) -> str | None:
    """The role in a branch's name if extraction gives such names, and None if the user must have chosen it."""
    return found[1] if (found := FOUND_NAME.fullmatch(name)) else None


def branches_from_format_1(branches: Sequence[Branch]) -> tuple[Branch, ...]:
    """The branches with the role, side and partner that their names gave them."""
    keys = [_stem_and_side(branch.name) for branch in branches]
    partners: dict[int, int] = {}
    for stem in {stem for stem, _ in keys}:
        if all((stem, side) in keys for side in SIDES):
            left, right = (keys.index((stem, side)) for side in SIDES)
            partners |= {left: right, right: left}
    return tuple(
        replace(branch, role=_role(stem, branch.parent < 0), side=side, partner=partners.get(index, -1))
        for index, (branch, (stem, side)) in enumerate(zip(branches, keys, strict=True))
    )


def ribs_from_format_1(ribs: Sequence[Rib]) -> tuple[Rib, ...]:
    """The ribs with the numbers in their names, by which they were paired."""
    numbers = [int(found[1]) if (found := RIB_NUMBER.search(rib.name)) else 0 for rib in ribs]
    if not all(numbers):  # another program named them, so they count in order
        return tuple(ribs)
    return tuple(replace(rib, number=number) for rib, number in zip(ribs, numbers, strict=True))


def _stem_and_side(name: str) -> tuple[str, str | None]:
    stem, dot, side = name.rpartition(".")
    return (stem, side) if dot and side in SIDES else (name, None)


def _role(stem: str, holds_root: bool) -> str:
    if "leg" in stem:  # anywhere in the name, as variants took it, so that a seed gives the variants that it gave
        return "leg"
    return max(filter(stem.startswith, ROLES), key=len, default="body" if holds_root else "limb")
