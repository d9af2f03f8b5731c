"""A creature to try Fishbone on."""

from ..geometry.vectors import Array
from .blobs import blob_mesh

# Rows of (x, y, z, radius).
_BODY = [(0, 0.84, -0.52, 0.2), (0, 0.85, -0.15, 0.185), (0, 0.83, 0.36, 0.235)]
_NECK = [(0, 0.9, 0.46, 0.15), (0, 1.08, 0.64, 0.115), (0, 1.26, 0.74, 0.105)]
_HEAD = [(0, 1.33, 0.78, 0.155), (0, 1.28, 0.93, 0.09), (0, 1.25, 1.1, 0.05)]
_TAIL = [
    (0, 0.92, -0.68, 0.055),
    (0, 0.97, -0.86, 0.052),
    (0, 1.07, -1.02, 0.064),
    (0, 1.21, -1.13, 0.072),
    (0, 1.36, -1.18, 0.06),
    (0, 1.5, -1.17, 0.034),
]
_EAR = [(0.09, 1.44, 0.74, 0.05), (0.14, 1.55, 0.72, 0.052), (0.19, 1.69, 0.71, 0.028)]
_FRONT_LEG = [(0.14, 0.76, 0.4, 0.1), (0.17, 0.46, 0.37, 0.066), (0.17, 0.08, 0.4, 0.05), (0.17, 0.058, 0.47, 0.058)]
_HIND_LEG = [
    (0.13, 0.78, -0.53, 0.13),
    (0.18, 0.52, -0.47, 0.085),
    (0.18, 0.3, -0.62, 0.054),
    (0.18, 0.08, -0.6, 0.05),
    (0.18, 0.058, -0.53, 0.058),
]


def creature(fineness: float = 1.0) -> tuple[Array, Array]:
    """Vertices (N, 3) and triangles (F, 3) of a closed, symmetric quadruped that stands on y = 0 and faces +z."""
    left = [_EAR, _FRONT_LEG, _HIND_LEG]
    right = [[(-x, y, z, radius) for x, y, z, radius in stroke] for stroke in left]
    return blob_mesh([_BODY, _NECK, _HEAD, _TAIL, *left, *right], spacing=0.032 / fineness, blend=0.025)
