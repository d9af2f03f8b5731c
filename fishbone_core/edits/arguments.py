"""Checks on what a caller gives an edit."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from ..checks.errors import FishboneError
from ..geometry.vectors import Array
from ..model.rig import RigData
from ..model.sliders import SLIDERS

Key: TypeAlias = int | str
RibKeys: TypeAlias = Key | Sequence[Key]
Vector: TypeAlias = Sequence[float] | Array

LARGEST = 1e12  # far above any real edit, and small enough that no product of sliders overflows
NAMES_SHOWN = 40


def numbers(value: Any, name: str, shape: tuple[int, ...], least: float = -LARGEST, most: float = LARGEST) -> Array:
    """`value` as finite floats of a shape, where -1 stands for any count."""
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    fits = array.ndim == len(shape) and all(want in (-1, got) for want, got in zip(shape, array.shape, strict=True))
    if array.dtype.kind not in "iuf" or not fits:
        wanted = " x ".join("n" if count < 0 else str(count) for count in shape) + " numbers" if shape else "a number"
        raise FishboneError(f"{name} is {value!r:.60}; give {wanted}.")
    if not ((array >= least) & (array <= most)).all():
        raise FishboneError(f"{name} is {value!r:.60}; give finite values from {least:g} to {most:g}.")
    return array.astype(float)


def number(value: Any, name: str, least: float = -LARGEST, most: float = LARGEST) -> float:
    return float(numbers(value, name, (), least, most))


def slider_numbers(value: Any, name: str, shape: tuple[int, ...], least: float = -LARGEST) -> Array:
    """`numbers` within the limits of a slider. An error names the argument that sets it."""
    slider = SLIDERS[name]
    return numbers(value, slider.argument, shape, max(slider.limits[0], least), min(slider.limits[1], LARGEST))


def slider_number(value: Any, name: str, least: float = -LARGEST) -> float:
    return float(slider_numbers(value, name, (), least))


def branch_index(rig: RigData, key: Key) -> int:
    return index_among(key, [branch.name for branch in rig.spine.branches], "branch")


def rib_index(rig: RigData, key: Key) -> int:
    return index_among(key, [rib.name for rib in rig.ribs], "rib")


def rib_indices(rig: RigData, keys: RibKeys) -> list[int]:
    """Ribs by index or name. A branch's name stands for all of its ribs."""
    branches = {branch.name: branch.own_nodes for branch in rig.spine.branches}
    chosen: list[int] = []
    given: Any = keys.tolist() if isinstance(keys, np.ndarray) else keys
    for key in given if isinstance(given, list | tuple | range | set) else [given]:
        if isinstance(key, str) and key in branches:
            chosen += [index for index, rib in enumerate(rig.ribs) if rib.node in branches[key]]
        else:
            chosen.append(rib_index(rig, key))
    return chosen


def listed_names(names: Sequence[str]) -> str:
    return ", ".join(names[:NAMES_SHOWN]) + (", ..." if len(names) > NAMES_SHOWN else "")


def index_among(key: Any, names: list[str], kind: str, owner: str = "This rig") -> int:
    """An index or a name, as an index. An error says that the `owner` has no such `kind` of thing."""
    if isinstance(key, str) and key in names:
        return names.index(key)
    if isinstance(key, Integral) and not isinstance(key, bool) and 0 <= int(key) < len(names):
        return int(key)
    shown = listed_names(names)
    raise FishboneError(f"{owner} has no {kind} {key!r:.60}; give an index below {len(names)} or one of: {shown}.")
