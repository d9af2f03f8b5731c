"""Keeps each rig's cache of simulated frames right. The solver plays that cache, so nothing here poses a mesh."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from math import ceil, floor
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ...core import MAX_FRAMES, Array, Cue, FishboneError, move, settled, simulated_in_steps
from ..data.attributes import write_attribute
from ..data.clock import keeping_frame, present_frame, show_frame, show_time, time_of
from ..data.overrides import own_data
from ..data.steps import Steps, stepwise
from ..data.versions import FORMAT_VERSION
from ..rig.handles import BlenderRig
from ..rig.layout import layout_of
from ..rig.storage import rest_controls
from .cues import Cues
from .settings import motion_cache

PAST_THE_END = 2000  # frames that are simulated after the scene's last, so that a mistyped frame can't hang Blender
BLUR_REACH = 2  # frames after the last one that motion blur may visit
FLATTEST, TINIEST = 0.5, 1e-6  # blended bones flatten a sharp joint, and a shift must not grow to make up for it all
STILL = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)

# By the cache's session_uid. They hold no Blender data between calls, since undo replaces that.
_runs: dict[int, "_Run"] = {}
_being_stepped: set[int] = set()
_on_request: list[None] = []


class _Run:
    """A simulation that can go on where it stopped. Each of its rows (K, 7) is a shift and a quaternion."""

    def __init__(self, blender_rig: BlenderRig, cues: Cues, visit: Callable[[int], object] | None = None) -> None:
        self.digest, self._layout, self._visit = cues.tracks.digest, layout_of(rest_controls(blender_rig)), visit
        self.rows: list[Array] = []
        self.seen = cues.seen(0)
        self._held: dict[int, Array] | None = None if visit else {}
        self._posed: dict[int, tuple[Array, Array | None]] = {}
        self._corrections: Any = None
        self._steps_taken = 0

    def extend(self, cues: Cues, count: int) -> Steps[None]:
        """Simulate until there are `count` rows. A loop is done whole, and ends with its first row again."""
        self._cues, cues.tracks.held = cues, self._held
        try:
            frames = cues.loop or range(cues.start, cues.start + MAX_FRAMES)
            self._corrections = self._corrections or simulated_in_steps(
                self._layout.rig, cues.areas, self._cue, frames, cues.fps, cues.preroll, bool(cues.loop)
            )
            while (missing := len(frames if cues.loop else frames[:count]) - len(self.rows)) > 0:
                step, self._steps_taken = next(self._corrections), self._steps_taken + 1
                if isinstance(step, int):
                    missing += step
                else:
                    self._add(_row(step, *self._posed.pop(frames[len(self.rows)])))
                if missing > 1:
                    yield self._steps_taken / (self._steps_taken + missing)
            if cues.loop and len(self.rows) == len(frames):
                self._add(self.rows[0])
        finally:
            self.seen = max(self.seen, cues.seen(min(count, len(self.rows))), key=len)
            del self._cues

    def _cue(self, frame: int) -> Cue:
        if self._visit:
            self._visit(frame)
        cue = self._cues.at(self._layout, frame)
        self._posed[frame] = move(cue.matrices, self._layout.rig.spine.points), self._cues.carried(self._layout, frame)
        return cue

    def _add(self, row: Array) -> None:
        self.rows.append(row := row.copy())
        if len(self.rows) > 1:  # of a turn's two quaternions, the nearer one blends the short way
            row[(row[:, 3:] * self.rows[-2][:, 3:]).sum(axis=1) < 0, 3:] *= -1


@stepwise
def fill_cache(scene: Any, blender_rig: BlenderRig, last: float | None = None) -> Steps[None]:
    """Make the cache right up to a time, by default the scene's present one. Safe in a frame handler.

    The steps may be given up at any time: the next call goes on from there.
    Bad input leaves the rig still from that frame on, with the cause in `motion_problem`.
    """
    if not (cache := _open_cache(blender_rig)) or (_on_request and last is None):
        return
    cues, facts = Cues(scene, blender_rig), cache.data
    last = min(scene.frame_current_final if last is None else last, _last_time(scene) + PAST_THE_END)
    count = _rows_to(cues, floor(last) + 1)
    more = count + count // 250  # a long cache is slow to write, so it is written less often
    yield from cues.tracks.foresight.look_ahead(cues.frames(more))
    if _is_of(cues, facts, count) and (facts["final"] or facts["frames"] >= count):
        return
    run = _runs.pop(cache.session_uid, None)
    if not run or run.digest != cues.tracks.digest or not run.seen.startswith(cues.seen(min(more, len(run.rows)))):
        run = _Run(blender_rig, cues)
    try:
        yield from run.extend(cues, more)
    except FishboneError as error:
        _write(cache, cues, [*run.rows, np.tile(STILL, (len(cues.areas), 1))], final=True, problem=str(error))
    except GeneratorExit:
        _runs[cache.session_uid] = run
        raise
    else:
        _runs[cache.session_uid] = run
        _write(cache, cues, run.rows, final=bool(cues.loop), seen=run.seen)


def preview_dials(scene: Any, blender_rig: BlenderRig) -> None:
    """If the cache is of other dials, show at once about what these give on the present frame, until it is filled."""
    if not (cache := _open_cache(blender_rig)):
        return
    cues, facts, frame = Cues(scene, blender_rig), cache.data, floor(scene.frame_current_final)
    count = _rows_to(cues, frame)
    if cues.tracks.foresight.has_seen(cues.frames(count)) and _is_of(cues, facts, count):
        return
    if facts.get("dials") == cues.dials() and facts.get("preview", frame) == frame:
        return
    layout = layout_of(rest_controls(blender_rig))
    with suppress(FishboneError):  # filling the cache will report it
        cue = cues.at(layout, frame)
        corrections = settled(layout.rig, cues.areas, cue, frame / cues.fps)
        row = _row(corrections, move(cue.matrices, layout.rig.spine.points), cues.carried(layout, frame))
        _write(cache, cues, [row] * 2, final=False)
        cache.data["digest"], cache.data["preview"] = "", frame


def last_playable(scene: Any) -> float:
    """The last time that playing or rendering the scene can visit."""
    return max(_last_time(scene), scene.frame_current_final) + _blur_reach(scene)


@stepwise
def prepare_frames(context: Any, blender_rig: BlenderRig, frames: Sequence[float]) -> Steps[None]:
    """Make the cache right for frames of the scene, stepping the scene where F-curves don't tell all.

    The present frame is kept. Does nothing while motion is off.
    """
    if not len(frames) or not motion_cache(blender_rig):
        return
    scene = context.scene
    cues, last = Cues(scene, blender_rig), time_of(scene, max(frames))
    if cues.tracks.unknown and _open_cache(blender_rig):
        yield from _step_through(scene, blender_rig, cues, ceil(max(last, _last_time(scene)) + _blur_reach(scene)))
    else:
        yield from fill_cache.steps(scene, blender_rig, last)
    if problem := motion_problem(blender_rig):
        raise FishboneError(problem)


@contextmanager
def simulating_on_request(scene: Any) -> Iterator[None]:
    """For work that plays one clip after another: a change of frame alone simulates nothing. The frame is kept."""
    with keeping_frame(scene):
        _on_request.append(None)
        try:
            yield
        finally:
            _on_request.pop()


def motion_problem(blender_rig: BlenderRig) -> str:
    """Why the last simulation failed, or nothing."""
    return motion_cache(blender_rig).data.get("problem", "")


def unforeseen_motion(blender_rig: BlenderRig) -> tuple[str, bool]:
    """Why F-curves don't tell all, or nothing; and whether the cache came from stepping the scene."""
    mesh = motion_cache(blender_rig).data
    return mesh.get("unknown", ""), bool(mesh.get("stepped"))


def forget_runs() -> None:
    _runs.clear()


def _open_cache(blender_rig: BlenderRig) -> Any:
    """The cache, if motion is on and it may be filled now."""
    if blender_rig.version > FORMAT_VERSION or not (cache := motion_cache(blender_rig)) or cache.library:
        return None
    return None if cache.session_uid in _being_stepped or not any(blender_rig.meshes) else cache


def _is_of(cues: Cues, facts: Any, count: int) -> bool:
    """Whether the first rows of a cache, as far as it has them, are what the scene would give now."""
    is_same = facts.get("digest") == cues.tracks.digest
    return is_same and facts.get("seen", "").startswith(cues.seen(min(count, facts["frames"])))


def _last_time(scene: Any) -> float:
    return time_of(scene, max(scene.frame_end, scene.frame_preview_end * scene.use_preview_range))


def _blur_reach(scene: Any) -> float:
    return max(BLUR_REACH, time_of(scene, BLUR_REACH))


def _row(corrections: Array, posed: Array, carried: Array | None) -> Array:
    """Shifts and quaternions (K, 7), from corrections (K, 4, 4) and the posed nodes (K, 3).

    They act before the meshes' own armature, so its motions (K, 4, 4) are taken out of them.
    """
    turns, shifts = corrections[:, :3, :3], move(corrections, posed) - posed
    if carried is not None:
        left, scales, right = np.linalg.svd(carried[:, :3, :3])
        scales = np.maximum(scales, FLATTEST * scales[:, :1]) + TINIEST
        shifts = np.einsum("kji,kj->ki", right, np.einsum("kji,kj->ki", left, shifts) / scales)
        turns = (left @ right).swapaxes(1, 2) @ turns @ left @ right
    return np.c_[shifts, Rotation.from_matrix(turns).as_quat()].astype(np.float32)


def _rows_to(cues: Cues, last: int) -> int:
    return min(max(last - cues.start + 1, 1), MAX_FRAMES)


def _step_through(scene: Any, blender_rig: BlenderRig, cues: Cues, last: int) -> Steps[None]:
    cache, frame = motion_cache(blender_rig), present_frame(scene)
    run = _Run(blender_rig, cues, partial(show_time, scene))
    _being_stepped.add(cache.session_uid)
    try:
        yield from run.extend(cues, _rows_to(cues, last))
        _write(cache, cues, run.rows, final=True, stepped=True)
    finally:
        show_frame(scene, frame)
        _being_stepped.discard(cache.session_uid)


def _write(
    cache: Any, cues: Cues, rows: list[Array], final: bool, stepped: bool = False, problem: str = "", seen: str = ""
) -> None:
    """A `final` cache is not extended."""
    mesh, table = own_data(cache), np.concatenate(rows)
    mesh.pop("preview", None)
    if len(mesh.vertices) > len(table):
        mesh.clear_geometry()
    mesh.vertices.add(len(table) - len(mesh.vertices))
    timing = np.broadcast_to(np.array([cues.start, bool(cues.loop), 0], np.float32), (len(table), 3))
    columns = {"position": table[:, :3], "turn_xyz": table[:, 3:6], "turn_w": table[:, 6], "timing": timing}
    for name, values in columns.items():
        write_attribute(mesh, name, values)
    facts = {
        "digest": cues.tracks.digest,
        "frames": len(rows),
        "final": final,
        "stepped": stepped,
        "problem": problem,
    }
    facts["seen"] = seen or cues.seen(len(rows))
    for name, fact in (facts | {"dials": cues.dials(), "unknown": next(iter(cues.tracks.unknown), "")}).items():
        mesh[name] = fact
    mesh.update_tag()
