"""When the caches of simulated frames are filled."""

import sys
from typing import Any

import bpy

from ..jobs import guard
from .motion_properties import FishboneMotion

PAUSE = 0.3  # seconds after the last change, so that dragging a dial does not simulate at every step


def _fill(scene: Any, whole: bool = False) -> None:
    # Looked for by hand, so that a scene with no motion never loads scipy.
    for cache in [obj for obj in scene.objects if "fishbone_areas" in obj]:
        from ..scene.motion.cache import BLUR_REACH, fill_cache
        from ..scene.rig.handles import find_rig

        if rig := find_rig(cache):
            fill_cache(scene, rig, max(scene.frame_end, scene.frame_current) + BLUR_REACH if whole else None)


def _before_a_frame(scene: Any, *_: object) -> None:
    _fill(scene)


def _before_rendering(scene: Any, *_: object) -> None:
    """All at once, so that nothing is written while the renderer reads the scene."""
    _fill(scene, whole=True)


def _before_saving(*_: object) -> None:
    """So that the file plays without the extension. A rig in several scenes is left as the open one has it."""
    for scene in sorted(bpy.data.scenes, key=lambda scene: scene == bpy.context.scene):
        _fill(scene, whole=True)


def _after_a_change(*_: object) -> None:
    guard.call_later(catch_up, PAUSE)


def catch_up() -> float | None:
    """Show a change on the present frame, once the user has let go."""
    windows: Any = bpy.context.window_manager.windows
    moving = any(each.bl_idname.startswith("TRANSFORM") for window in windows for each in window.modal_operators)
    if moving:
        return PAUSE
    _fill(bpy.context.scene)
    return None


def _forget_runs(*_: object) -> None:
    if cache := sys.modules.get(f"{__name__.rsplit('.', 2)[0]}.scene.motion.cache"):
        cache.forget_runs()


def register() -> None:
    bpy.types.Object.fishbone_motion = bpy.props.PointerProperty(type=FishboneMotion)  # type: ignore[attr-defined]
    guard.add_handler("frame_change_pre", _before_a_frame, afterwards=catch_up)
    guard.add_handler("depsgraph_update_post", _after_a_change, afterwards=catch_up)
    guard.add_handler("save_pre", _before_saving)
    guard.add_observer("render_init", _before_rendering)
    guard.add_observer("load_pre", _forget_runs)


def unregister() -> None:
    _forget_runs()
    del bpy.types.Object.fishbone_motion  # type: ignore[attr-defined]
