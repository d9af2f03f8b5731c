"""Notices new children and armatures of a rigged mesh, and new duplicates of a baked one."""

from typing import Any

import bpy

from ..jobs import guard
from ..scene.data.children import is_new_child

PAUSE = 0.2  # seconds after the last change
MOVING = ("TRANSFORM_OT", "OBJECT_OT_duplicate")


def _after_a_change(scene: Any, depsgraph: Any) -> None:
    guard.call_later(settle, PAUSE)
    if depsgraph.id_type_updated("COLLECTION") or depsgraph.id_type_updated("SCENE"):
        _follow_copies(scene)


def _follow_copies(scene: Any) -> None:
    # Looked for by hand, so that a scene with no bake never loads scipy.
    baked = {mesh for mesh in bpy.data.meshes if mesh.get("fishbone_bake", {}).get("armature")}
    for obj in [each for each in scene.objects if each.data in baked and each.is_editable] if baked else ():
        from ..scene.rig.handles import find_rig
        from ..scene.rigging.settle import follow_copy

        if (rig := find_rig(obj)) and rig.is_copy(obj):
            follow_copy(scene, rig, obj)


def settle() -> float | None:
    """Once the user has let go. A rig from an older file waits for its upgrade, so that it opens unchanged."""
    context: Any = bpy.context
    running = (each.bl_idname for window in context.window_manager.windows for each in window.modal_operators if each)
    if any(name.startswith(MOVING) for name in running):
        return PAUSE
    _follow_copies(context.scene)
    for parent in {obj.parent for obj in context.scene.objects if obj.parent and is_new_child(obj)}:
        from ..scene.rig.anchors import ANCHORS
        from ..scene.rig.handles import find_rig
        from ..scene.rigging.settle import settle_rig

        if (rig := find_rig(parent)) and ANCHORS in rig.record:
            settle_rig(context, rig)
    for armature in [obj for obj in context.scene.objects if obj.type == "ARMATURE" and "fishbone" in obj]:
        from ..scene.rig.carriers import follow_skeletons
        from ..scene.rig.handles import find_rig

        if rig := find_rig(armature):
            follow_skeletons(context, rig)
    return None


def register() -> None:
    guard.add_handler("depsgraph_update_post", _after_a_change, afterwards=settle)
