"""Carries what the user does to the points that Edit Mode shows over to the points that a handle holds."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core import Array, move_posed_nodes, move_shaped_points, rotate, smooth_moves
from ..data.animation import keyed_curves
from ..data.attributes import cage_of, read_array, read_curve
from ..rig.cage import SAME_PLACE, read_places, shown_spline, write_places
from ..rig.handles import BlenderRig
from ..rig.layout import layout_of
from ..rig.shown_turns import shown_turns
from ..rig.storage import rest_controls
from .pose import read_handles

BLEND_PATH = '["blend"]'


@dataclass(frozen=True, eq=False)
class Points:
    """A handle's `own` points (n, 3) and `tilts` (n,), the places (n, 3) at which they show, and a rib's blend."""

    own: Array
    shown: Array
    tilts: Array
    blend: float | None

    @classmethod
    def of(cls, handle: Any) -> "Points":
        shown = shown_spline(handle.data)
        return cls(read_curve(handle.data), read_places(shown), read_array(shown.points, "tilt"), handle.get("blend"))

    @property
    def fingerprint(self) -> int:
        return hash((self.own.tobytes(), self.shown.tobytes(), self.tilts.tobytes()))

    def write(self, handle: Any) -> None:
        write_places(handle.data.splines[0], self.own, self.tilts)
        if cage := cage_of(handle.data):
            write_places(cage, self.shown, self.tilts)
        if self.blend not in (None, handle.get("blend")) and not is_blend_animated(handle):
            handle["blend"] = self.blend
            handle.update_tag()


def is_blend_animated(handle: Any) -> bool:
    drivers = handle.animation_data.drivers if handle.animation_data else ()
    return any(curve.data_path == BLEND_PATH for curve in (*keyed_curves(handle), *drivers))


class PointDrag:
    """One drag of a handle's points. Each step is solved from `start`, so going back there restores it exactly."""

    def __init__(self, blender_rig: BlenderRig, handle: Any, start: Points) -> None:
        self.start, self._layout = start, layout_of(rest_controls(blender_rig))
        self._is_driven = np.zeros(len(start.own), bool)
        index, ribs = (blender_rig.ribs + blender_rig.branches).index(handle), len(self._layout.rig.ribs)
        self._is_rib, self._row = index < ribs, index if index < ribs else index - ribs
        self._keeps_blend, self._state = is_blend_animated(handle), read_handles(blender_rig, self._layout, [index])
        # Without a cage, the handle's own points have moved already.
        self._offsets(self._state)[:] += start.own - read_curve(handle.data)
        if not self._is_rib:
            self._unturn = np.linalg.pinv(shown_turns(blender_rig, self._layout.chains, self._state.spine, self._row))

    def follow(self, last: Points, now: Points, selected: Array, smooth: bool) -> Points:
        """The points as they should be, now that the user has changed them from `last`.

        With `smooth`, a spine's other points follow the `selected` (n,) ones, if those have all gone the same way.
        """
        start, chains, state = self.start, self._layout.chains, deepcopy(self._state)
        self._is_driven |= (now.shown != last.shown).any(axis=1)
        moves = (now.shown.astype(float) - start.shown) * self._is_driven[:, None]
        if not moves.any():
            return Points(start.own, start.shown, now.tilts, start.blend)
        if self._is_rib:
            move_shaped_points(self._layout.ribs, state.ribs, self._row, moves, self._keeps_blend)
        else:
            is_shift, moves = self._is_shift(moves, selected), rotate(self._unturn, moves)
            if smooth and is_shift:
                branch = self._layout.rig.spine.branches[self._row]
                moves = smooth_moves(chains, state.spine, self._row, moves, np.isin(branch.own_nodes, branch.stiff))
            move_posed_nodes(chains, state.spine, self._row, moves)
            moves = rotate(np.linalg.pinv(self._unturn), moves)
        own = start.own + (self._offsets(state) - self._offsets(self._state))
        blend = float(state.ribs.blend[self._row]) if self._is_rib else None
        return Points(own.astype(np.float32), (start.shown + moves).astype(np.float32), now.tilts, blend)

    def _is_shift(self, moves: Array, selected: Array) -> bool:
        """Rotating, scaling and proportional editing say where each point goes, and so does a script."""
        if (self._is_driven != selected).any():
            return False
        return bool(np.ptp(moves[selected], axis=0).max() <= SAME_PLACE * np.ptp(self.start.shown, axis=0).max())

    def _offsets(self, state: Any) -> Array:
        """A view (n, 3) of the handle's hand moves."""
        if self._is_rib:
            return state.ribs.point_offsets[self._row]
        first = self._layout.chains.first[self._row]
        return state.spine.node_offsets[first : first + len(self.start.own)]
