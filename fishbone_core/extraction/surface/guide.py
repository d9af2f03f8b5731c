"""The user's settings, in the clean mesh's space."""

from dataclasses import dataclass, replace

import numpy as np

from ...geometry.vectors import Array
from ...model.rig import Rib
from ...model.settings import Settings, Tip, axis_vector
from .cleaning import CleanMesh

END_SHARE = 0.02  # of the length along an axis: the vertices this near to the end make the root
FAR = 1e6  # diagonals: a point further off is as near to one part as to another, and its square could overflow


@dataclass(frozen=True, eq=False)
class Guide:
    """Unit `up` (3,); `root`, a point (3,) or None; `axis`, a unit vector (3,) away from a root given as an axis.

    forward: a unit vector (3,), or None to judge by the shape. passengers: points (n, 3).
    """

    settings: Settings
    up: Array
    root: Array | None
    axis: Array | None
    forward: Array | None
    tips: list[Tip]
    passengers: Array
    kept_ribs: tuple[Rib, ...] = ()  # those of a given spine that are not to be cut again


def guide_for(settings: Settings, mesh: CleanMesh) -> Guide:
    return Guide(
        settings,
        axis_vector(settings.up),
        *_root_and_axis(settings, mesh),
        forward=None if settings.forward == "auto" else axis_vector(settings.forward),
        tips=[replace(tip, at=tuple(mesh.from_caller(np.array(tip.at)).clip(-FAR, FAR))) for tip in settings.tips],
        passengers=mesh.from_caller(np.array(settings.passengers).reshape(-1, 3)).clip(-FAR, FAR),
    )


def _root_and_axis(settings: Settings, mesh: CleanMesh) -> tuple[Array | None, Array | None]:
    if settings.root is None:
        return None, None
    if not isinstance(settings.root, str):
        return mesh.from_caller(np.array(settings.root)), None
    axis = -axis_vector(settings.root)
    heights = mesh.points @ axis
    return mesh.points[heights <= heights.min() + END_SHARE * np.ptp(heights)].mean(axis=0), axis
