"""Rotation keys as angles about x, then y, then z, which a reader blends one by one."""

import numpy as np
from scipy.spatial.transform import Rotation

from ...geometry.vectors import Array, length, unit

MOST_STRAY = 5e-4  # radians from the short way, midway between two keys
MOST_HALVINGS = 7
_LOCKED = 1e-6  # this near to a quarter turn about y, the other two angles do the same


def euler_keys(times: Array, quaternions: Array, rest: Array) -> tuple[Array, Array]:
    """Times (K,) and radians (K, 3) for unit quaternions (F, 4) that follow each other the short way.

    The angles go on from `rest` (3,) without a flip. Keys are added where a blend of angles would swing wide.
    """
    angles = _angles(quaternions, rest)
    for _ in range(MOST_HALVINGS if len(angles) > 1 else 0):
        wanted = unit(quaternions[1:] + quaternions[:-1])
        blended = Rotation.from_euler("xyz", (angles[1:] + angles[:-1]) / 2).as_quat()
        wide = np.flatnonzero(2 * np.minimum(length(blended - wanted), length(blended + wanted)) > MOST_STRAY)
        if not len(wide):
            break
        times = np.insert(times, wide + 1, (times[wide] + times[wide + 1]) / 2)
        quaternions = np.insert(quaternions, wide + 1, wanted[wide], axis=0)
        angles = _angles(quaternions, rest)
    return times, angles


def _angles(quaternions: Array, rest: Array) -> Array:
    first, second, third = Rotation.from_quat(quaternions).as_matrix().transpose(1, 2, 0)
    z = np.where(np.hypot(first[0], second[0]) > _LOCKED, np.arctan2(second[0], first[0]), rest[2])
    first, second = np.cos(z) * first + np.sin(z) * second, np.cos(z) * second - np.sin(z) * first
    angles = np.vstack([rest, np.c_[np.arctan2(-second[2], second[1]), np.arctan2(-third[0], first[0]), z]])
    twins = angles * [1, -1, 1] + np.pi  # the other angles for the same turn
    switches = _apart(twins[1:], angles[:-1]) < _apart(angles[1:], angles[:-1])
    angles[1:] = np.where(np.cumsum(switches)[:, None] % 2, twins[1:], angles[1:])
    return np.unwrap(angles, axis=0)[1:]


def _apart(these: Array, those: Array) -> Array:
    return np.abs((these - those + np.pi) % (2 * np.pi) - np.pi).sum(axis=1)
