"""Counts Fishbone's own writes to handles, so that they are not taken for the user's edits."""

_count = 0


def note() -> None:
    global _count
    _count += 1


def count() -> int:
    return _count
