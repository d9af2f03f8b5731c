"""Names of ribs and branches, whose last two letters may give a side."""

OTHER_SIDE = {".L": ".R", ".R": ".L"}


def split_side(name: str) -> tuple[str, str]:
    """A name's stem, and ".L", ".R" or nothing."""
    return (name[:-2], name[-2:]) if name[-2:] in OTHER_SIDE else (name, "")


def mirror_name(name: str) -> str | None:
    """The name of the other of a pair, if this is one."""
    stem, side = split_side(name)
    return stem + OTHER_SIDE[side] if side else None


def rib_name(branch: str, number: int) -> str:
    stem, side = split_side(branch)
    return f"{stem}_rib_{number}{side}"
