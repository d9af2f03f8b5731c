"""The `places` of an edit list: the spine and ribs that its indices and names stand for."""

import json
from collections.abc import Collection
from typing import Any

import numpy as np

from ..checks.errors import FishboneError
from ..edits.arguments import numbers
from ..edits.places.matching import controls
from ..geometry.vectors import Array, length
from ..model.rig import RIB_POINTS, Branch, Rib, RigData, Spine
from ..model.rig_checks import check_controls, require

DIGITS = 7  # places after the leading digit of the rig's size
ANGLES = np.arange(RIB_POINTS) * 2 * np.pi / RIB_POINTS
CIRCLE = np.c_[np.cos(ANGLES), np.sin(ANGLES), np.zeros(RIB_POINTS)]


def places_text(rig: RigData, outlined: Collection[int]) -> str:
    """JSON with a line for each branch and rib. `outlined` ribs keep their points; a circle does for the rest."""
    size = max(float(np.ptp(np.concatenate([rib.points for rib in rig.ribs]), axis=0).max()), 1e-100)
    digits = DIGITS - int(np.ceil(np.log10(size)))
    branches = [
        {
            **{key: getattr(branch, key) for key in ("name", "role", "side")},
            "parent": int(branch.parent),
            "nodes": list(map(int, branch.nodes)),
            "points": rig.spine.points[list(branch.own_nodes)].round(digits).tolist(),
            "toward": branch.toward.round(DIGITS).tolist(),
            "handedness": int(branch.handedness),
            "stiff": list(map(int, branch.stiff)),
        }
        for branch in rig.spine.branches
    ]
    ribs = [
        {"name": rib.name, "node": int(rib.node), "closed": bool(rib.closed), "axes": rib.axes.round(DIGITS).tolist()}
        | (
            {"points": rib.points.round(digits).tolist()}
            if index in outlined
            else {
                "centre": rib.centre.round(digits).tolist(),
                "radius": round(float(length(rib.points - rib.centre).mean()), digits),
            }
        )
        for index, rib in enumerate(rig.ribs)
    ]
    branch_lines, rib_lines = (",\n".join(f"  {json.dumps(row)}" for row in rows) for rows in (branches, ribs))
    parents = json.dumps(rig.spine.parents.tolist())
    return f'{{"parents": {parents}, "branches": [\n{branch_lines}\n], "ribs": [\n{rib_lines}\n]}}'


def read_places(places: Any, turn: Array) -> RigData:
    """The ribs and spine, turned by a rotation (3, 3)."""
    try:
        points = np.concatenate([numbers(entry["points"], "points", (-1, 3)) for entry in places["branches"]])
        branches = tuple(_branch(entry, turn) for entry in places["branches"])
        spine = Spine(points @ turn.T, numbers(places["parents"], "parents", (len(points),)).astype(int), branches)
        rig = controls(tuple(_rib(entry, turn) for entry in places["ribs"]), spine)
        check_controls(rig)
        require(rig.ribs, "it has no rib")
    except (FishboneError, KeyError, TypeError, ValueError, IndexError, OverflowError):
        raise FishboneError('its "places" are damaged; save the pose again, or delete them.') from None
    return rig


def _branch(entry: Any, turn: Array) -> Branch:
    return Branch(
        entry["name"],
        tuple(map(int, entry["nodes"])),
        int(entry["parent"]),
        turn @ numbers(entry["toward"], "toward", (3,)),
        int(entry["handedness"]),
        tuple(map(int, entry["stiff"])),
        entry["role"],
        entry["side"],
    )


def _rib(entry: Any, turn: Array) -> Rib:
    axes = numbers(entry["axes"], "axes", (3, 3))
    if "points" in entry:
        points = numbers(entry["points"], "points", (RIB_POINTS, 3))
    else:
        points = numbers(entry["centre"], "centre", (3,)) + numbers(entry["radius"], "radius", (), 0) * CIRCLE @ axes.T
    return Rib(entry["name"], points @ turn.T, bool(entry["closed"]), int(entry["node"]), turn @ axes)
