"""Checks on the options that a caller gives, other than numbers."""

import os
from collections.abc import Iterable
from typing import Any

from .errors import FishboneError


def check_choice(value: Any, name: str, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise FishboneError(f"{name} is {value!r:.60}; choose one of {', '.join(choices)}.")


def check_kind(value: Any, name: str, kind: Any, wanted: str) -> None:
    """`kind` is what `isinstance` takes, and `wanted` says it in words."""
    if not isinstance(value, kind):
        raise FishboneError(f"{name} is {value!r:.60}; give {wanted}.")


def check_path(path: Any) -> None:
    text = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(text, str) or not text or "\0" in text:
        raise FishboneError(f"path is {path!r:.60}; give the name of a file, as a str or a Path.")


def tuple_of(values: Any, name: str, kind: Any, wanted: str) -> tuple[Any, ...]:
    """The items of any iterable, read once, so that checking a generator does not use it up."""
    if isinstance(values, str) or not is_iterable(values):
        raise FishboneError(f"{name} is {values!r:.60}; give a list of {wanted}.")
    items = tuple(values)
    for item in items:
        if isinstance(item, bool) or not isinstance(item, kind):  # as an index, True would select everything
            raise FishboneError(f"{name} holds {item!r:.60}; give a list of {wanted}.")
    return items


def is_iterable(value: Any) -> bool:
    """An array of no dimensions claims to be, and is not."""
    return isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0
