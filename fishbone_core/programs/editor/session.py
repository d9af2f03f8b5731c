"""All that the editor holds, and the page's commands. A command that fails changes nothing."""

import inspect
import os
from collections import deque
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

from ...checks.errors import FishboneError
from ...checks.options import check_choice, check_kind
from ...dynamics.settings import PRESETS
from ...edits.arguments import branch_index, number, numbers, rib_indices
from ...edits.compose import apply_edits
from ...edits.places.lists import placed
from ...extraction.correction.choices import is_same_spine
from ...io.edit_list import load_edits
from ...io.meshes import MeshFile
from ...model.cycles import CYCLES, missing_limbs
from ...model.roles import LIMB_ROLES
from ...model.settings import AXES, Settings
from ...rig import Rig, extract
from ..cache import cached_extract
from ..rerigging import branch_at, front_flipped, limb_added
from . import controls
from .controls import Selection
from .model import Model
from .uploads import Upload
from .work import FPS, LAST_FRAME, Motion, Work

MOST_STEPS, MOST_MODELS = 200, 8  # that undo can go back through
MOST_FALLOFF = 10
FARTHEST_DRAG = 100  # in the model's sizes
COMMANDS: dict[str, Callable[..., None]] = {}


def command(method: Callable[..., None]) -> Callable[..., None]:
    COMMANDS[method.__name__] = method
    return method


class Session:
    """Serves one caller at a time, but `stage`, the name and share of long work, may be read at any time."""

    def __init__(self, settings: Settings, no_cache: bool = False) -> None:
        self._settings, self._extract = settings, extract if no_cache else cached_extract
        self._work: Work | None = None
        self._undone, self._done = list[Work](), deque[Work](maxlen=MOST_STEPS)
        self._gesture: tuple[Any, Work] | None = None
        self.selection, self.notes, self.stage = Selection(), list[str](), ("", 0.0)

    @property
    def work(self) -> Work:
        if self._work is None:
            raise FishboneError("No mesh is open; drop one on the page.")
        return self._work

    @property
    def is_open(self) -> bool:
        return self._work is not None

    def progress(self, stage: str, done: float) -> None:
        self.stage = stage, done

    def run(self, name: Any, arguments: Any) -> None:
        check_choice(name, "The command", tuple(COMMANDS))
        try:
            inspect.signature(COMMANDS[name]).bind(self, **arguments)
        except TypeError as error:
            raise FishboneError(f"{name} got wrong arguments ({error}); reload the page.") from None
        COMMANDS[name](self, **arguments)

    def start(self, name: str, source: MeshFile, rig: Rig) -> None:
        model = Model(name, source, rig)
        self._step(Work(model, apply_edits(model.poser, [])))

    def take(self, upload: Upload) -> None:
        """Rig a dropped mesh, or pose the open one by a dropped edit list."""
        path = upload.main_file()
        try:
            if path.suffix.lower() == ".json":
                model = self.work.model
                edits, self.notes = placed(model.poser, load_edits(path, up=model.rig.settings.up))
                self._step(self.work.with_pose(apply_edits(model.poser, edits)))
            else:
                self.progress("Reading", 0.0)
                source = upload.mesh(path)
                self.start(
                    path.name,
                    source,
                    self._extract(source.vertices, source.faces, self._settings, progress=self.progress),
                )
        except FishboneError as error:
            text = str(error).replace(f"{upload.folder}{os.sep}", "")
            raise FishboneError(text.replace("is not in its folder; put it there", "is missing; drop it too")) from None

    def described(self) -> dict[str, Any]:
        """What changes only with the rig."""
        model = self.work.model
        return model.described() | {
            "groups": controls.described(model),
            "cycles": {name: missing_limbs(name, model.rig.spine.branches) for name in CYCLES},
            "presets": list(PRESETS),
            "roles": LIMB_ROLES,
            "axes": AXES,
            "fps": FPS,
            "lastFrame": LAST_FRAME,
            "mostFalloff": MOST_FALLOFF,
        }

    def status(self) -> dict[str, Any]:
        work = self.work
        return asdict(self.selection) | {
            "values": controls.shown_values(work.model, work.pose, self.selection),
            "editedRibs": controls.edited_ribs(work.pose),
            "keys": sorted(work.keys),
            "motion": work.motion.name,
            "playhead": work.playhead,
            "frames": work.frames,
            "canUndo": bool(self._done),
            "canRedo": bool(self._undone),
        }

    @command
    def look(self) -> None:
        """Changes nothing. Every command is answered with the state."""

    @command
    def select(self, branch: int, ribs: list[int]) -> None:
        model = self.work.model
        index = branch_index(model.rig, branch)
        own = sorted({rib for rib in rib_indices(model.rig, ribs) if model.rib_branches[rib] == index})
        self.selection = replace(self.selection, branch=index, ribs=tuple(own))

    @command
    def pick(self, point: int) -> None:
        self.select(branch_at(self.work.model.rig, self._vertex(point)), [])

    @command
    def spread(self, mirror: bool, falloff: float) -> None:
        check_kind(mirror, "mirror", bool, "true or false")
        self.selection = replace(self.selection, mirror=mirror, falloff=number(falloff, "falloff", 0, MOST_FALLOFF))

    @command
    def slide(self, key: str, value: float | str, gesture: str | None = None) -> None:
        work = self.work
        before = self._start_of(gesture).pose
        self._step(work.with_pose(controls.with_value(work.model, before, self.selection, key, value)), gesture)

    @command
    def reach(self, branch: int, shift: list[float], gesture: str | None = None) -> None:
        """`shift` is in view space, from where the branch ended when the gesture began."""
        work = replace(self.work, motion=Motion())
        selection = replace(self.selection, branch=branch_index(work.model.rig, branch), ribs=())
        moved = work.model.from_view(numbers(shift, "shift", (3,), -FARTHEST_DRAG, FARTHEST_DRAG))
        pose = controls.with_end_moved(work.model, self._start_of(gesture).pose, selection, moved)
        self._step(work.with_pose(pose), gesture)
        self.selection = selection

    @command
    def reset(self, key: str | None = None) -> None:
        """One primitive on the selection, or the whole pose."""
        work, model = self.work, self.work.model
        pose = controls.with_reset(model, work.pose, self.selection, key) if key else apply_edits(model.poser, [])
        self._step(work.with_pose(pose))

    @command
    def seek(self, frame: int) -> None:
        self._work = self.work.at(_frame(frame))

    @command
    def set_key(self) -> None:
        work = self.work
        self._step(work.with_keys({**work.keys, work.frame: work.pose}, work.frame))

    @command
    def remove_key(self) -> None:
        work = self.work
        self._step(
            work.with_keys({frame: pose for frame, pose in work.keys.items() if frame != work.frame}, work.frame)
        )

    @command
    def move_key(self, frame: int, to: int) -> None:
        keys, frame, to = dict(self.work.keys), _frame(frame), _frame(to)
        if frame not in keys or to in keys:
            raise FishboneError(f"Can't move a key from frame {frame} to {to}; drag one to a frame that has none.")
        keys[to] = keys.pop(frame)
        self._step(self.work.with_keys(keys, to))

    @command
    def choose_motion(self, name: str) -> None:
        self._work = self.work.with_motion(name, self.progress)
        self.notes = list(getattr(self._work.motion.clip, "notes", ()))

    @command
    def add_limb(self, point: int, role: str | None = None) -> None:
        old = self.work.model.rig
        new = limb_added(old, self._vertex(point), role, None, self.selection.mirror, self.progress)
        if is_same_spine(old, new):
            raise FishboneError("That changed no branch; click the very tip of a part that has no spine yet.")
        self._correct(new)
        self.pick(point)

    @command
    def flip_front(self) -> None:
        self._correct(front_flipped(self.work.model.rig, self.progress))

    @command
    def set_up(self, axis: str) -> None:
        rig = self.work.model.rig
        settings = replace(rig.settings, up=axis, forward="auto")
        self._correct(self._extract(rig.vertices, rig.faces, settings, progress=self.progress))

    @command
    def undo(self) -> None:
        if self._done:
            self._undone.append(self.work)
            self._show(self._done.pop())

    @command
    def redo(self) -> None:
        if self._undone:
            self._done.append(self.work)
            self._show(self._undone.pop())

    def _correct(self, rig: Rig) -> None:
        old = self.work.model
        work, self.notes = self.work.carried_to(Model(old.name, old.source, rig))
        self._step(work)

    def _vertex(self, point: int) -> int:
        sources = self.work.model.surface.sources
        return int(sources[int(number(point, "point", 0, len(sources) - 1))])

    def _start_of(self, gesture: Any) -> Work:
        """Each move of a drag counts from the drag's start, so moves can be dropped."""
        return self._gesture[1] if self._gesture and self._gesture[0] == gesture else self.work

    def _step(self, work: Work, gesture: Any = None) -> None:
        """All moves of one gesture are one step of undo."""
        start = self._work
        if self._gesture and self._gesture[0] == gesture:
            self._work = work
            return
        if start:
            self._done.append(start)
        self._undone.clear()
        self._show(work)
        self._gesture = (gesture, start) if gesture and start else None
        while len({each.model for each in self._done}) > MOST_MODELS:
            self._done.popleft()

    def _show(self, work: Work) -> None:
        if self._work and work.model is not self._work.model:
            self.selection = replace(self.selection, branch=0, ribs=())
        self._work, self._gesture = work, None


def _frame(value: Any) -> int:
    return round(number(value, "frame", 0, LAST_FRAME))
