"""Folds a new rig in the Outliner. Blender unfolds every new collection, and the handles would bury the scene."""

from typing import Any

import bpy

from ..jobs import guard

PAUSE = 0.3  # seconds for the Outliner to list the new collections
_known: set[int] = set()  # the session_uid of each rig's collection that has been seen


def _rig_collections(collections: Any) -> list[Any]:
    return [each for each in collections if any("fishbone_role" in child for child in each.children)]


def _is_in_a_rig(scene: Any, obj: Any) -> bool:
    return any(obj in top.all_objects[:] for top in _rig_collections(scene.collection.children_recursive))


def may_fold(scene: Any, active: Any) -> bool:
    """Blender folds only whole levels, and unfolds the way to the active object. No other collection may suffer."""
    collections = scene.collection.children_recursive
    rigs = {each for top in _rig_collections(collections) for each in (top, *top.children_recursive)}
    return bool(active) and all(each in rigs or active in each.all_objects[:] for each in collections)


def _fold() -> None:
    context: Any = bpy.context
    for window in context.window_manager.windows:
        outliners = (area for area in window.screen.areas if area.type == "OUTLINER")
        for area in (each for each in outliners if each.spaces.active.display_mode == "VIEW_LAYER"):
            if may_fold(window.scene, window.view_layer.objects.active):
                region = next(each for each in area.regions if each.type == "WINDOW")
                with context.temp_override(window=window, area=area, region=region):
                    for _ in range(2):  # the rig's three collections, and its own
                        bpy.ops.outliner.show_one_level(open=False)
                    if not _is_in_a_rig(window.scene, window.view_layer.objects.active):  # that would unfold it again
                        bpy.ops.outliner.show_active()


def _after_a_change(scene: Any, depsgraph: Any) -> None:
    if depsgraph.id_type_updated("COLLECTION"):
        found = {each.session_uid for each in _rig_collections(scene.collection.children_recursive)}
        if found - _known:
            guard.call_later(_fold, PAUSE)
        _known.update(found)


def _after_opening(*_: object) -> None:
    _known.update(each.session_uid for each in _rig_collections(bpy.data.collections))
    guard.cancel_call(_fold)


def register() -> None:
    guard.add_observer("depsgraph_update_post", _after_a_change)  # most rigs are made while handlers are held back
    guard.add_observer("load_post", _after_opening)
