"""The user's settings, in the clean mesh's space."""

from dataclasses import dataclass

import numpy as np

from ...geometry.vectors import Array
from ...model.settings import Settings, axis_vector
from .cleaning import CleanMesh

END_SHARE = 0.02  # of the length along an axis: the vertices this near to the end make the root


@dataclass(frozen=True, eq=False)
class Guide:
    """Unit `up` (3,); `root`, a point (3,) or None; `axis`, a unit vector (3,) away from a root given as an axis."""

    settings: Settings
    up: Array
    root: Array | None
    axis: Array | None


def guide_for(settings: Settings, mesh: CleanMesh) -> Guide:
    up = axis_vector(settings.up)
    if settings.root is None:
        return Guide(settings, up, None, None)
    if not isinstance(settings.root, str):
        return Guide(settings, up, mesh.from_caller(np.array(settings.root)), None)
    axis = -axis_vector(settings.root)
    heights = mesh.points @ axis
    return Guide(settings, up, mesh.points[heights <= heights.min() + END_SHARE * np.ptp(heights)].mean(axis=0), axis)
