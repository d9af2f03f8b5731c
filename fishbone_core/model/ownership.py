"""Keeps frozen values from changing through an array that a caller also holds."""

from copy import deepcopy

import numpy as np

from .rig import RigData


class KeepsCopies:
    """A base of frozen dataclasses, so that a caller may reuse the arrays and lists that it gave."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray | list | dict | set):
                object.__setattr__(self, name, deepcopy(value))


def lock_arrays(rig: RigData) -> None:
    """A mesh that was moved in place would no longer fit its ribs and spine, and every pose would be wrong."""
    for holder in (rig, rig.spine, *rig.spine.branches, *rig.ribs, *rig.parts):
        for value in vars(holder).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
