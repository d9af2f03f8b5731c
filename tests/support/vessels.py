"""Cups and cans made in code, with z up."""

from itertools import pairwise

import numpy as np
import shapes


def lathed(outline, around=32, step=0.15):
    """A closed mesh from an outline of (radius, height) that starts and ends on the axis, anticlockwise."""
    corners = np.array(outline, float)
    rings = np.concatenate(
        [
            np.linspace(start, end, int(np.ceil(np.linalg.norm(end - start) / step)), endpoint=False)
            for start, end in pairwise(corners)
        ]
    )[1:]
    angles = np.arange(around) * 2 * np.pi / around
    points = np.stack(
        np.broadcast_arrays(rings[:, :1] * np.cos(angles), rings[:, :1] * np.sin(angles), rings[:, 1:]), -1
    )
    vertices = np.r_[points.reshape(-1, 3), [(0, 0, corners[0, 1]), (0, 0, corners[-1, 1])]]
    here = np.arange(len(rings) * around).reshape(-1, around)
    ahead = np.roll(here, -1, axis=1)
    faces = [
        np.stack([here[:-1], ahead[:-1], ahead[1:]], -1),
        np.stack([here[:-1], ahead[1:], here[1:]], -1),
        np.stack([ahead[0], here[0], np.full(around, here.size)], -1),
        np.stack([here[-1], ahead[-1], np.full(around, here.size + 1)], -1),
    ]
    return vertices, np.concatenate([each.reshape(-1, 3) for each in faces])


def cup():
    return lathed([(0, 0), (1, 0), (1, 2), (0.9, 2), (0.9, 0.1), (0, 0.1)])


def can(height=3.0):
    return lathed([(0, 0), (1, 0), (1, height), (0, height)])


def mug():
    """The cup, with a handle on its +x side whose ends are sunk into the wall."""
    turn = np.linspace(-np.pi / 2, np.pi / 2, 25)
    path = np.c_[0.96 + 0.75 * np.cos(turn), 0 * turn, 1 + 0.65 * np.sin(turn)]
    return shapes.join(cup(), shapes.sweep(path, 0.11, 12, True))
