"""Spelling names with `.L` or `.R` last, as Blender does. Which side a branch is on stands in `Branch.side`."""

from collections.abc import Collection
from itertools import count

ENDINGS = (".L", ".R")


def split_side(name: str) -> tuple[str, str]:
    """A name's stem, and ".L", ".R" or nothing."""
    return (name[:-2], name[-2:]) if name[-2:] in ENDINGS else (name, "")


def rib_name(branch: str, number: int) -> str:
    stem, side = split_side(branch)
    return f"{stem}_rib_{number}{side}"


def free_name(stem: str, side: str | None, taken: Collection[str]) -> str:
    """`limb.L`, or else `limb_2.L` and so on."""
    names = (stem + (f"_{number}" if number > 1 else "") + (f".{side}" if side else "") for number in count(1))
    return next(name for name in names if name not in taken)
