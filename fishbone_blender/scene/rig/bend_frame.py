"""Where a branch's bend is, in world space, as the branch is drawn."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core import Array, Chains, bend_axes, chains_of, move, unit
from .drawn import drawn_places
from .handles import BlenderRig
from .storage import rest_controls

_chains: dict[int, Chains] = {}  # of the last rig, by its armature's session_uid, since a gizmo asks at every redraw


@dataclass(frozen=True, eq=False)
class BendFrame:
    """Where the bend starts (3,), the unit `axis` (3,) that it turns about, and the `swivel` (3,) that turns that one.

    `points` (n, 3) are the branch's own nodes, and `along` (n,) their places from 0 to 1.
    """

    start: Array
    axis: Array
    swivel: Array
    points: Array
    along: Array


def bend_frame(blender_rig: BlenderRig, handle: Any, depsgraph: Any) -> BendFrame | None:
    """None for a handle that is damaged, or is a copy."""
    if handle not in (handles := blender_rig.branches) or not handle.data.splines:
        return None
    if (uid := blender_rig.armature.session_uid) not in _chains:
        _chains.clear()
        _chains[uid] = chains_of(rest_controls(blender_rig).spine)
    chains, branch, space = _chains[uid], handles.index(handle), np.array(handle.matrix_world)
    along, places = chains.along[chains.branch == branch], drawn_places(handle, depsgraph)
    if places is None or len(places) != len(along):
        return None
    points = move(space, places)
    start = np.array([np.interp(handle.get("bend_anchor", 0.0), along, column) for column in points.T])
    # A mirrored object turns the other way.
    axes = bend_axes(chains, branch, handle.get("bend_direction", 0.0)) @ space[:3, :3].T * np.linalg.det(space)
    return BendFrame(start, unit(axes[0]), unit(axes[1]), points, along)
