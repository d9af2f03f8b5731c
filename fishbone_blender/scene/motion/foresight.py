"""Reads what F-curves don't tell, such as a pose under IK or the NLA, by evaluating it in a side scene."""

import hashlib
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain, count
from typing import Any

from ...core import Array
from ..data.side_scene import Evaluated, Need, side_scene
from ..data.sights import Sight, note_looking, sight_of
from ..data.steps import Steps, finish

VISIT_SECONDS = 0.02  # in one side scene, beyond as long again as its making took
FEWEST_AHEAD = 24  # frames that are read past the one asked for, also beyond the scene's end


@dataclass(frozen=True)
class _Reading:
    sight: Sight
    needs: Sequence[Need]
    read: Callable[[Evaluated], Array]


class Foresight:
    """Each frame is evaluated once, for all readings together, and again only after a change to their causes."""

    def __init__(self, scene: Any) -> None:
        self._scene = scene
        self._readings: list[_Reading] = []

    def track(
        self, needs: Sequence[Need], causes: list[Any], read: Callable[[Evaluated], Array], variant: object = None
    ) -> Callable[[int], Array]:
        """From a frame to what `read` finds there. `variant` is all else that this depends on."""
        render = self._scene.render
        key = (*((obj.session_uid, need) for obj, need in needs), variant, render.fps / render.fps_base)
        self._readings.append(_Reading(sight := sight_of(key, causes), needs, read))

        def at(frame: int) -> Array:
            if frame not in sight.frames:
                self._visit(frame)
            return sight.frames[frame]

        return at

    def has_seen(self, frames: range) -> bool:
        return all(all(map(each.sight.frames.__contains__, frames)) for each in self._readings)

    def look_ahead(self, frames: range) -> Steps[None]:
        for frame in () if self.has_seen(frames) else frames:
            if not self.has_seen(range(frame, frame + 1)):
                self._visit(frame)
                yield 0.0

    def seen(self, frames: range) -> str:
        """A short digest of each reading on each frame, frame after frame. It waits for those that are missing."""
        finish(self.look_ahead(frames))
        columns = (map(each.sight.digests.__getitem__, frames) for each in self._readings)
        return "".join(chain.from_iterable(zip(*columns, strict=True)))

    def _visit(self, first: int) -> None:
        """Making a side scene costs more than a frame in it, so this reads on for a while."""
        readings = [each for each in self._readings if first not in each.sight.frames]
        last, start, deadline = max(self._scene.frame_end, first) + FEWEST_AHEAD, time.monotonic(), 0.0
        note_looking(self._scene)
        with side_scene(self._scene, [need for each in readings for need in each.needs]) as on_frame:
            for frame in count(first):
                evaluated = on_frame(frame)
                for each in readings:
                    each.sight.frames[frame] = values = each.read(evaluated)
                    each.sight.digests[frame] = hashlib.blake2b(values.tobytes(), digest_size=4).hexdigest()
                deadline = deadline or 2 * time.monotonic() - start + VISIT_SECONDS
                if frame >= last or time.monotonic() > deadline:
                    break
