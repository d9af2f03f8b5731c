"""The one rigging job that may run at a time, as plain code that needs no window."""

import os
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import TYPE_CHECKING

import bpy

from ..scene.data.steps import Steps, between
from . import guard
from .worker_process import START_SECONDS, fallback_notice, last_output_line, why_not_started, worker_process

if TYPE_CHECKING:
    from ..core import Array, Settings
    from ..scene.rig.handles import BlenderRig

EXTENSION = __name__.rsplit(".", 2)[0]

WORKER_SHARE = 0.7  # of the progress; building the rig is the rest
APART = 1e-4  # of the meshes' size and distance: less is rounding in their matrices

_running: "RigJob | None" = None


class RigJob:
    """Rigs mesh objects in a worker, or replaces the `rig` that they have. Only `building` changes the scene.

    `settings_of` is called once the worker is starting, since it loads the core. `python` is the user's, or empty.
    With `adds_limbs`, the new settings' tips must not spoil the rig's other branches.
    Any error closes the job, and a closed job has no process and no files.
    `stage` and `done` (0 to 1) are the progress at the last `poll`.
    `notice` says why the user's Python was given up for Blender's, if it was.
    """

    def __init__(
        self,
        objects: Sequence[bpy.types.Object],
        settings_of: Callable[[], "Settings"],
        rig: "BlenderRig | None",
        python: str,
        device: str,
        adds_limbs: bool = False,
    ) -> None:
        global _running
        self.stage, self.done, self.notice = "Starting", 0.0, ""
        # Undo replaces every object, and the user may rename one, so hold neither objects nor names.
        self._object_ids = [obj.session_uid for obj in objects]
        self._rig_id = rig and rig.armature.session_uid
        self._former_tips = rig.settings.tips if rig and adds_limbs and not rig.settings.spine else None
        with ExitStack() as resources:
            self._workers = resources.enter_context(ExitStack())
            self._start_worker(python, device)
            self._read_request(objects, settings_of, rig)
            self._send_request()
            self._resources = resources.pop_all()
        cancel()
        _running = self

    @property
    def closed(self) -> bool:
        return self is not _running

    def on_close(self, release: Callable[[], object]) -> None:
        """Call `release` when the job ends, however it ends."""
        self._resources.callback(release)

    def close(self) -> None:
        global _running
        if not self.closed:
            _running = None
            self._resources.close()

    def poll(self) -> bool:
        """Update the progress, and say whether the rig is ready. Raises FishboneError if the worker has failed."""
        from ..core import FishboneError, Status, read_status

        try:
            exit_code = self._worker.process.poll()
            status = read_status(self._worker.folder)
            stopped = exit_code is not None and not status.finished and not status.error
            silent = status == Status() and time.monotonic() > self._started + START_SECONDS
            if self._python and (stopped or silent):
                self._fall_back(self._cause(exit_code) if stopped else "it does not answer")
                self._send_request()
            elif stopped:
                cause = self._cause(exit_code)
                raise FishboneError(f"Rigging stopped unexpectedly ({cause}); try again, or try a lighter mesh.")
            elif status.error:
                raise FishboneError(status.error)
        except Exception:
            self.close()
            raise
        self.stage, self.done = status.stage, status.done
        return status.finished

    def steps(self, context: bpy.types.Context) -> Steps["BlenderRig"]:
        """Wait for the rig, and put it into the scene."""
        while not self.poll():
            time.sleep(0.005)
            yield WORKER_SHARE * self.done
        return (yield from between(WORKER_SHARE, 1, self.building(context)))

    def building(self, context: bpy.types.Context) -> Steps["BlenderRig"]:
        """Put the ready rig into the scene and close. Raises FishboneError if its meshes have changed."""
        from ..core import read_result
        from ..scene.rigging.shown_rig import rig_as_shown

        with closing(self):
            objects, rig = self._unchanged_objects(context), read_result(self._worker.folder)
            if self.notice:
                rig = replace(rig, notes=(*rig.notes, self.notice))
            motion, old = self._motion_of(objects), self._unchanged_rig(objects) if self._rig_id else None
            return (yield from rig_as_shown(context, objects, rig, old, motion))

    def _start_worker(self, python: str, device: str) -> None:
        self._python, self._device, self._started = python, device if python else "auto", time.monotonic()
        try:
            self._worker = self._workers.enter_context(worker_process(python))
        except OSError as error:
            if not python:
                raise
            self._fall_back(why_not_started(error))

    def _fall_back(self, cause: str) -> None:
        self.notice = fallback_notice(cause)
        self._workers.close()
        self._start_worker("", "")

    def _read_request(
        self, objects: Sequence[bpy.types.Object], settings_of: Callable[[], "Settings"], rig: "BlenderRig | None"
    ) -> None:
        # Imported now, while the worker is starting, so that `building` does not wait for it.
        from ..scene.data.bone_props import rest_matrices
        from ..scene.data.meshes import fingerprint, read_meshes
        from ..scene.rig.handles import check_unrigged
        from ..scene.rigging import shown_rig  # noqa: F401
        from ..scene.rigging.corrections import with_passengers_moved
        from ..scene.rigging.shown_meshes import planned_swaps, swapped

        if rig:
            rig.check_editable()
        else:
            check_unrigged(objects)
        with planned_swaps(objects, rig) as swaps, swapped(swaps, for_good=False):
            self._mesh = read_meshes(objects, rig.rig_to_world() if rig else None)
            self.settings = with_passengers_moved(rig, settings_of(), self._mesh[0]) if rig else settings_of()
        self._fingerprint, self._places = fingerprint(objects), rest_matrices(objects)

    def _send_request(self) -> None:
        from ..core import write_request

        cache = os.environ.get("FISHBONE_CACHE") or bpy.utils.extension_path_user(EXTENSION, path="cache")
        settings = replace(self.settings, device=self._device)
        before = None if self._former_tips is None else replace(settings, tips=self._former_tips)
        write_request(self._worker.folder, *self._mesh, settings, cache, before)
        self._worker.announce_request()

    def _unchanged_objects(self, context: bpy.types.Context) -> list[bpy.types.Object]:
        from ..core import FishboneError
        from ..scene.data.meshes import fingerprint

        context.view_layer.update()
        in_scene = {obj.session_uid: obj for obj in context.scene.objects}
        if not in_scene.keys() >= set(self._object_ids):
            raise FishboneError("A mesh was deleted or left the scene while it was being rigged; select and rig again.")
        objects = [in_scene[object_id] for object_id in self._object_ids]
        if fingerprint(objects) != self._fingerprint:
            raise FishboneError("A mesh was edited while it was being rigged; rig it again.")
        return objects

    def _motion_of(self, objects: list[bpy.types.Object]) -> "Array":
        """The matrix (4, 4) by which the meshes have moved, all alike, since they were read."""
        import numpy as np

        from ..core import FishboneError, move
        from ..scene.data.bone_props import rest_matrices

        then, now = np.array(self._places, float), np.array(rest_matrices(objects))
        motion = np.eye(4) if np.array_equal(then[0], now[0]) else now[0] @ np.linalg.inv(then[0])
        corners = np.array([obj.bound_box for obj in objects], float)
        wanted, found = (move(places[:, None], corners) for places in (motion @ then, now))
        if np.abs(found - wanted).max() > APART * np.abs(found).max():
            raise FishboneError("The meshes were moved apart while they were being rigged; rig them again.")
        return motion

    def _unchanged_rig(self, objects: list[bpy.types.Object]) -> "BlenderRig":
        from ..core import FishboneError
        from ..scene.rig.handles import find_rig

        rig = find_rig(objects[0])
        if not rig or rig.armature.session_uid != self._rig_id:
            raise FishboneError("The rig was removed while its replacement was being made; rig the mesh again.")
        return rig

    def _cause(self, exit_code: int | None) -> str:
        output = self._worker.output()
        print(output, file=sys.stderr)
        return last_output_line(output, exit_code) + ("" if output or self._python else ", perhaps out of memory")


def running() -> RigJob | None:
    return _running


def cancel() -> None:
    """End the running job, if there is one."""
    if _running:
        _running.close()


def reason_to_wait(context: bpy.types.Context) -> str:
    """Why a ready rig must not enter the scene just now, or nothing. The user's work is never interrupted."""
    if context.mode != "OBJECT":
        return "Waiting for Object Mode"
    if guard.is_rendering():
        return "Waiting for the render"
    operators = (operator for window in context.window_manager.windows for operator in window.modal_operators)
    if any(operator and operator.bl_idname.startswith("TRANSFORM_OT") for operator in operators):
        return "Waiting for the transform"
    return ""
