"""Where the sliders put each rib's points, before the spine moves."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ..geometry.vectors import Array, length, unit
from ..model.rig import RIB_POINTS, Rib
from .state import RibSliders
from .templates import PROFILE_SAMPLES


@dataclass(frozen=True, eq=False)
class RestRibs:
    """All ribs, stacked: centres (R, 3) and axes (R, 3, 3) in rig space, points (R, M, 3) in each rib's own axes."""

    centres: Array
    axes: Array
    points: Array
    closed: Array
    nodes: Array


def stack_ribs(ribs: tuple[Rib, ...]) -> RestRibs:
    points = np.array([rib.points for rib in ribs]).reshape(-1, RIB_POINTS, 3)
    axes = np.array([rib.axes for rib in ribs]).reshape(-1, 3, 3)
    centres = points.mean(axis=1)
    closed, nodes = np.array([rib.closed for rib in ribs], bool), np.array([rib.node for rib in ribs], int)
    return RestRibs(centres, axes, (points - centres[:, None]) @ axes, closed, nodes)


def shaped_points(rest: RestRibs, sliders: RibSliders) -> Array:
    """Points (R, M, 3) in each rib's own axes after hand moves, reshape and drag."""
    points = rest.points + sliders.point_offsets
    blend = sliders.blend * rest.closed  # an open rib has no inside to fill a template with
    if len(reshaped := np.flatnonzero(blend)):
        flat = points[reshaped, :, :2]
        points[reshaped, :, :2] += blend[reshaped, None, None] * (on_template(flat, sliders.profile[reshaped]) - flat)
    if sliders.drag.any():
        points += drag_falloff(rest.closed, sliders)[..., None] * sliders.drag[:, None]
    return points


def rib_displacements(rest: RestRibs, sliders: RibSliders) -> Array:
    """How far each rib point (R, M, 3) has moved, in rig space."""
    placed = shaped_points(rest, sliders) * sliders.scale[:, None]
    if sliders.rotation.any():
        placed = placed @ Rotation.from_euler("xyz", sliders.rotation).as_matrix().swapaxes(1, 2)
    return (placed + sliders.location[:, None] - rest.points) @ rest.axes.swapaxes(1, 2)


def on_template(flat: Array, profile: Array) -> Array:
    """Each point (R, M, 2) at its own angle, and at the template's radius times the rib's mean radius."""
    sample = np.arctan2(flat[..., 1], flat[..., 0]) / (2 * np.pi) * PROFILE_SAMPLES
    below = np.floor(sample).astype(int)
    before, after = (np.take_along_axis(profile, (below + step) % PROFILE_SAMPLES, axis=1) for step in (0, 1))
    radii = (before + (sample - below) * (after - before)) * length(flat).mean(axis=1, keepdims=True)
    return unit(flat) * radii[..., None]


def drag_falloff(closed: Array, sliders: RibSliders) -> Array:
    """The share (R, M) of its rib's drag that each point takes."""
    segments = np.where(closed, RIB_POINTS, RIB_POINTS - 1)
    away = np.arange(RIB_POINTS) / segments[:, None] - sliders.drag_at[:, None]
    away -= closed[:, None] * np.round(away)  # the short way around a loop
    return np.exp(-0.5 * (away / sliders.drag_width[:, None]) ** 2)
