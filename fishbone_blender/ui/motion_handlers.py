"""When the caches of simulated frames are filled."""

import sys
from typing import Any

import bpy
from bpy.app.handlers import persistent

from .motion_properties import FishboneMotion

PAUSE = 0.3  # seconds after the last change, so that dragging a dial does not simulate at every step


def _fill(scene: Any, whole: bool = False) -> None:
    # Looked for by hand, so that a scene with no motion never loads scipy.
    for cache in [obj for obj in scene.objects if "fishbone_areas" in obj]:
        from ..scene.motion.cache import BLUR_REACH, fill_cache
        from ..scene.rig.handles import find_rig

        if rig := find_rig(cache):
            fill_cache(scene, rig, max(scene.frame_end, scene.frame_current) + BLUR_REACH if whole else None)


@persistent
def _before_a_frame(scene: Any, *_: object) -> None:
    _fill(scene)


@persistent
def _before_rendering(scene: Any, *_: object) -> None:
    """All at once, so that nothing is written while the renderer reads the scene."""
    _fill(scene, whole=True)


@persistent
def _before_saving(*_: object) -> None:
    """So that the file plays without the extension. A rig in several scenes is left as the open one has it."""
    for scene in sorted(bpy.data.scenes, key=lambda scene: scene == bpy.context.scene):
        _fill(scene, whole=True)


@persistent
def _after_a_change(*_: object) -> None:
    if not bpy.app.is_job_running("RENDER"):
        _stop_waiting()
        bpy.app.timers.register(catch_up, first_interval=PAUSE)


def catch_up() -> float | None:
    """Show a change on the present frame, once the user has let go."""
    windows: Any = bpy.context.window_manager.windows
    moving = any(each.bl_idname.startswith("TRANSFORM") for window in windows for each in window.modal_operators)
    if moving or bpy.app.is_job_running("RENDER"):
        return PAUSE
    _fill(bpy.context.scene)
    return None


def _stop_waiting() -> None:
    if bpy.app.timers.is_registered(catch_up):
        bpy.app.timers.unregister(catch_up)


@persistent
def _forget_runs(*_: object) -> None:
    if cache := sys.modules.get(f"{__name__.rsplit('.', 2)[0]}.scene.motion.cache"):
        cache.forget_runs()


HANDLERS = {
    "frame_change_pre": _before_a_frame,
    "render_init": _before_rendering,
    "save_pre": _before_saving,
    "depsgraph_update_post": _after_a_change,
    "load_pre": _forget_runs,
}


def register() -> None:
    bpy.types.Object.fishbone_motion = bpy.props.PointerProperty(type=FishboneMotion)  # type: ignore[attr-defined]
    for event, handler in HANDLERS.items():
        getattr(bpy.app.handlers, event).append(handler)


def unregister() -> None:
    for event, handler in HANDLERS.items():
        getattr(bpy.app.handlers, event).remove(handler)
    _stop_waiting()
    _forget_runs()
    del bpy.types.Object.fishbone_motion  # type: ignore[attr-defined]
