"""What a user can choose about extraction."""

from dataclasses import dataclass

import numpy as np

from .errors import FishboneError
from .vectors import Array

AXES = ("x", "y", "z", "-x", "-y", "-z")


def axis_vector(name: str) -> Array:
    """The unit vector (3,) of an axis such as "z" or "-y"."""
    return np.eye(3)["xyz".index(name[-1])] * (-1.0 if name.startswith("-") else 1.0)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How a mesh is rigged.

    up: the axis that points up in the mesh's coordinates: "y" in glTF and OBJ, "z" in Blender.
    """

    up: str = "y"

    def __post_init__(self) -> None:
        if self.up not in AXES:
            raise FishboneError(f"up is {self.up!r}; choose one of {', '.join(AXES)}.")
