"""Keeps frozen values from changing through an array that a caller also holds."""

from copy import deepcopy

import numpy as np


class KeepsCopies:
    """A base of frozen dataclasses, so that a caller may reuse the arrays and lists that it gave."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray | list | dict | set):
                object.__setattr__(self, name, deepcopy(value))
