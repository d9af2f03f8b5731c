"""Notices what Blender's own controls did to handles, such as a slider or G, and makes a `PoseEdit` of it.

Values are compared just before an evaluation with those just after the last one. Keys and drivers act during an
evaluation, so any difference is an edit.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core import SLIDERS, values_of
from ..data import own_writes
from ..rig.handles import BlenderRig
from .channels import Address
from .edit import PoseEdit
from .key_pose import animated_channels
from .pose import has_points, held_values, take_values

Held = dict[int, dict[str, Any]]  # by handle, counting the ribs first, and then by slider


def held_by(blender_rig: BlenderRig, handles: Collection[int]) -> Held:
    """What some handles hold. Their points count only in Edit Mode."""
    ribs, branches = blender_rig.ribs, blender_rig.branches
    chosen = {index: ribs[index] if index < len(ribs) else branches[index - len(ribs)] for index in handles}
    editing = [index for index, handle in chosen.items() if handle and handle.mode == "EDIT"]
    counts = [count for *_, count in blender_rig.handles()] if editing else []
    return {
        index: held_values(handle, index < len(ribs), index in editing and has_points(handle, counts[index]))
        for index, handle in chosen.items()
        if handle
    }


def differing(first: Held, second: Held) -> Held:
    """The values of `first` for which `second` has others."""
    found: Held = {}
    for index, values in first.items():
        for name, value in values.items():
            other = second.get(index, {}).get(name, value)
            if (value != other).any() if isinstance(value, np.ndarray) else value != other:
                found.setdefault(index, {})[name] = value
    return found


@dataclass(frozen=True)
class Sight:
    """Some handles of a rig as they were after an evaluation. It is void once Fishbone itself has written to any."""

    armature: int  # its session_uid
    held: Held
    animated: dict[int, set[Address]]  # since Blender keys a move itself, before it can be noticed
    writes: int

    @classmethod
    def of(cls, blender_rig: BlenderRig, handles: Collection[int]) -> "Sight":
        objects = blender_rig.ribs + blender_rig.branches
        animated = animated_channels(objects[index] for index in handles)
        return cls(blender_rig.armature.session_uid, held_by(blender_rig, handles), animated, own_writes.count())

    def changes(self, blender_rig: BlenderRig) -> tuple[Held, Held]:
        """The values that have changed since, as they were and as they are."""
        if (blender_rig.armature.session_uid, own_writes.count()) != (self.armature, self.writes):
            return {}, {}
        now = held_by(blender_rig, self.held)
        return differing(self.held, now), differing(now, self.held)


class HandEdit:
    """One drag or one typed value, over all the evaluations that it takes. `made` is what the user set."""

    def __init__(self, edit: PoseEdit, sight: Sight, is_transform: bool) -> None:
        edit.animated |= sight.animated
        self.edit, self.is_transform, self.has_written = edit, is_transform, False
        self.made: Held = {}
        self.writes = own_writes.count()
        self._found: Held = {}
        self._shared: dict[str, Any] = {}

    @property
    def is_back_at_start(self) -> bool:
        return not differing(self.made, self._found)

    def take(self, before: Held, now: Held, shared_by: Mapping[str, Sequence[int]]) -> None:
        """Take in a change, and show it.

        shared_by: for "rib" and "branch", the rows that are to follow the first if that alone has changed.
        """
        edit = self.edit
        for index, values in before.items():
            self._found[index] = values | self._found.get(index, {})
            self.made[index] = self.made.get(index, {}) | now[index]
        take_values(edit.rig, edit.layout, edit.start, self._found)
        take_values(edit.rig, edit.layout, edit.state, now)
        for name in next(iter(now.values())) if len(self.made) == 1 else ():
            slider = SLIDERS[name]
            rows = shared_by.get(slider.owner, ()) if slider.held_as != "curve" else ()
            if len(rows) > 1 and rows[0] + len(edit.layout.rig.ribs) * (slider.owner == "branch") in now:
                self._share(name, list(rows))
        edit.show()
        self.has_written |= self.writes != own_writes.count()
        self.writes = own_writes.count()

    def _share(self, name: str, rows: list[int]) -> None:
        """Of three numbers, the others take only those that were changed."""
        values, start = values_of(self.edit.state, name), values_of(self.edit.start, name)
        changed = (values[rows[0]] != start[rows[0]]) | (SLIDERS[name].form != "vector")
        self._shared[name] = changed = changed | self._shared.get(name, False)
        self.edit.set(name, rows, np.where(changed, values[rows[0]], start[rows]))
