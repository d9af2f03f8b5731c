"""The one way in which an edit of a pose reaches the handles: mirrored, and keyed if Auto Keying is on."""

from copy import deepcopy
from types import TracebackType
from typing import Any

import bpy
import numpy as np

from ...core import SLIDERS, Array, Poser, PoseState, family, values_of
from ..data.evaluation import evaluate
from ..rig.handles import BlenderRig
from .key_pose import animated_channels, auto_key
from .pose import changed_rows, checked_layout, editing_pose, handles_of, read_handles, set_handles
from .primitives import mirror_sliders


class PoseEdit:
    """Change `state`, then `show` it as often as needed, and `finish` or `cancel`. A `with` block finishes it.

    With `mirror_from`, ".L" or ".R", the other side of a pair follows; where both are edited, that side leads.
    `start` is the pose before the edit. It points into the file, so an undo ends it.
    """

    def __init__(self, blender_rig: BlenderRig, mirror_from: str = "") -> None:
        blender_rig.check_posable()
        self.rig, self.layout, self.mirror_from = blender_rig, checked_layout(blender_rig), mirror_from
        self.poser, self.start = Poser(self.layout.rig), read_handles(blender_rig, self.layout)
        self.state = deepcopy(self.start)
        self.frame = bpy.context.scene.frame_current_final
        self.is_auto_keyed = bpy.context.scene.tool_settings.use_keyframe_insert_auto
        self.missed_keys = False  # whether the options of Auto Keying let none of a change be keyed
        self.animated = animated_channels(blender_rig.ribs + blender_rig.branches) if self.is_auto_keyed else {}
        self._touched: dict[str, Array] = {}
        self._written: set[int] = set()

    def set(self, name: str, rows: Any, value: Any) -> None:
        """Set some rows of a slider. They count as edited even if they had that value."""
        values = values_of(self.state, name)
        values[rows] = value
        self._touched.setdefault(name, np.zeros(len(values), bool))[rows] = True

    def show(self) -> None:
        self._show(self._result()[0])

    def finish(self) -> None:
        # After an undo, such as the redo panel makes, Blender has yet to play the keys, and would overwrite this.
        evaluate()
        self._show(self._result()[0], everywhere=True)
        self.key()

    def key(self) -> None:
        """Only the keying of `finish`, for an edit that is shown already."""
        result, edited = self._result()
        if self.is_auto_keyed and edited:
            with editing_pose(self.rig):  # a new key changes the arcs, and the pose is to stay
                count = auto_key(self.rig, self.layout, (self.start, result), edited, self.frame, self.animated)
            self.missed_keys = not count and bool(changed_rows(self.start, result))

    def cancel(self) -> None:
        self._show(self.start)

    def __enter__(self) -> "PoseEdit":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.cancel() if error else self.finish()

    def _result(self) -> tuple[PoseState, dict[str, Array]]:
        """The pose with its mirror image, and a mask of the edited rows of each slider that has any."""
        result, edited = deepcopy(self.state), changed_rows(self.start, self.state)
        for name, mask in self._touched.items():
            edited[name] = mask | edited.get(name, False)
        if self.mirror_from:
            for main in dict.fromkeys(SLIDERS[name].modifies or name for name in edited):
                names = [slider.name for slider in family(SLIDERS[main])]
                sources = np.any([edited[name] for name in names if name in edited], axis=0)
                images = mirror_sliders(self.poser, result, names, sources, self.mirror_from)
                edited |= {name: edited[name] | images for name in names if name in edited}
            for name, mask in changed_rows(self.start, result).items():
                edited[name] = mask | edited.get(name, False)
        return result, edited

    def _show(self, state: PoseState, everywhere: bool = False) -> None:
        self._written |= handles_of(self.layout, changed_rows(self.start, state))
        set_handles(self.rig, self.layout, state, None if everywhere else self._written)
