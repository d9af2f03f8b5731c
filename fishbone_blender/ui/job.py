"""The one rigging job that may run at a time, as plain code that needs no window."""

import os
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING

import bpy

from .worker_process import worker_process

if TYPE_CHECKING:
    from ..scene.handles import BlenderRig

EXTENSION = __name__.rsplit(".", 2)[0]

_running: "RigJob | None" = None


class RigJob:
    """Rigs mesh objects in a worker. Only `finish` changes the scene.

    Any error closes the job, and a closed job has no process and no files.
    `stage` and `done` (0 to 1) are the progress at the last `poll`.
    """

    def __init__(self, objects: Sequence[bpy.types.Object]) -> None:
        global _running
        self.stage, self.done = "Starting", 0.0
        # Undo replaces every object, and the user may rename one, so hold neither objects nor names.
        self._object_ids = [obj.session_uid for obj in objects]
        with ExitStack() as resources:
            self._worker = resources.enter_context(worker_process())
            self._send_request(objects)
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
        from fishbone_core import FishboneError
        from fishbone_core.applications.worker import read_status

        try:
            exit_code = self._worker.process.poll()
            status = read_status(self._worker.folder)
            if status.error or (exit_code is not None and not status.finished):
                raise FishboneError(status.error or self._explain_exit(exit_code))
        except Exception:
            self.close()
            raise
        self.stage, self.done = status.stage, status.done
        return status.finished

    def wait(self) -> None:
        """Return when the rig is ready."""
        while not self.poll():
            time.sleep(0.005)

    def finish(self, context: bpy.types.Context) -> "BlenderRig":
        """Put the ready rig into the scene and close. Raises FishboneError if its meshes have changed."""
        from fishbone_core.applications.worker import read_result

        from ..scene.build import build_rig

        try:
            return build_rig(context, self._unchanged_objects(context), read_result(self._worker.folder))
        finally:
            self.close()

    def _send_request(self, objects: Sequence[bpy.types.Object]) -> None:
        from fishbone_core import Settings
        from fishbone_core.applications.worker import write_request

        # Imported now, while the worker is starting, so that `finish` does not wait for it.
        from ..scene import build  # noqa: F401
        from ..scene.meshes import fingerprint, read_meshes

        vertices, faces = read_meshes(objects)
        self._fingerprint = fingerprint(objects)
        cache = os.environ.get("FISHBONE_CACHE") or bpy.utils.extension_path_user(EXTENSION, path="cache")
        write_request(self._worker.folder, vertices, faces, Settings(up="z"), cache)
        self._worker.announce_request()

    def _unchanged_objects(self, context: bpy.types.Context) -> list[bpy.types.Object]:
        from fishbone_core import FishboneError

        from ..scene.meshes import fingerprint

        context.view_layer.update()
        in_scene = {obj.session_uid: obj for obj in context.scene.objects}
        if not in_scene.keys() >= set(self._object_ids):
            raise FishboneError("A mesh was deleted or left the scene while it was being rigged; select and rig again.")
        objects = [in_scene[object_id] for object_id in self._object_ids]
        if fingerprint(objects) != self._fingerprint:
            raise FishboneError("A mesh was edited or moved while it was being rigged; rig it again.")
        return objects

    def _explain_exit(self, exit_code: int | None) -> str:
        output = self._worker.output().strip()
        print(output, file=sys.stderr)
        cause = output.splitlines()[-1] if output else f"exit code {exit_code}, perhaps out of memory"
        return f"Rigging stopped unexpectedly ({cause}); try again, or try a lighter mesh."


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
    if bpy.app.is_job_running("RENDER"):  # type: ignore[func-returns-value]
        return "Waiting for the render"
    operators = (operator for window in context.window_manager.windows for operator in window.modal_operators)
    if any(operator and operator.bl_idname.startswith("TRANSFORM_OT") for operator in operators):
        return "Waiting for the transform"
    return ""
