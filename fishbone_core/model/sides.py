"""Spelling names with `.L` or `.R` last, as Blender does. Which side a branch is on stands in `Branch.side`."""

ENDINGS = (".L", ".R")


def split_side(name: str) -> tuple[str, str]:
    """A name's stem, and ".L", ".R" or nothing."""
    return (name[:-2], name[-2:]) if name[-2:] in ENDINGS else (name, "")


def rib_name(branch: str, number: int) -> str:
    stem, side = split_side(branch)
    return f"{stem}_rib_{number}{side}"
