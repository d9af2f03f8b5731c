"""Evaluates some objects on other frames, and leaves the open scene, its frame and its unkeyed poses as they are."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Literal, TypeAlias

import bpy

SIDE = "fishbone_side"
Need: TypeAlias = tuple[Any, Literal["matrix", "vertices", "bones"]]  # an object, and what is needed of it
Evaluated: TypeAlias = Callable[[Any], Any]  # from an object to its evaluated self


def is_side_scene(block: object) -> bool:
    """Blender calls frame handlers for such a scene too."""
    return isinstance(block, bpy.types.Scene) and bool(block.get(SIDE))


@contextmanager
def side_scene(scene: Any, needs: Iterable[Need]) -> Iterator[Callable[[int], Evaluated]]:
    """Yield a function from a frame to the objects as they are then, as far as they are needed.

    The scene's dependency graph is never made the active one, so Blender writes none of its results back.
    """
    side, mesh = bpy.data.scenes.new(".Fishbone Side"), bpy.data.meshes.new("Fishbone Side")
    made: list[Any] = [side, mesh]
    actions, stand_ins = set(bpy.data.actions), {}
    try:
        side[SIDE] = True
        side.render.fps, side.render.fps_base = scene.render.fps, scene.render.fps_base
        for obj, need in needs:
            made.append(shown := obj.copy() if need == "bones" else bpy.data.objects.new("Fishbone Side", mesh))
            side.collection.objects.link(shown)
            if need == "bones":
                stand_ins[obj] = _freed(shown)
            elif need == "matrix":  # a hidden object is evaluated only for a visible one that depends on it
                shown.modifiers.new(need, "CAST").object = obj
            else:
                shown.modifiers.new(need, "SHRINKWRAP").target = obj

        def on_frame(frame: int) -> Evaluated:
            side.frame_set(frame)
            return lambda obj: stand_ins.get(obj, obj).evaluated_get(side.view_layers[0].depsgraph)

        yield on_frame
        side.frame_set(scene.frame_current)  # image editors show the frame that was set last, in whichever scene
    finally:
        bpy.data.batch_remove([*made, *(set(bpy.data.actions) - actions)])


def _freed(armature: Any) -> Any:
    """Joints are drawn on the rig's result, which would be evaluated along with them."""
    armature.hide_viewport = False
    if armature.parent and armature.parent_type == "OBJECT":  # a parent is evaluated whole, and a target as needed
        link = armature.constraints.new("CHILD_OF")
        link.target, link.inverse_matrix = armature.parent, armature.matrix_parent_inverse
        link.set_inverse_pending, armature.parent = False, None
        armature.constraints.move(len(armature.constraints) - 1, 0)
    for bone in armature.pose.bones:
        for constraint in list(bone.constraints):
            targets = (getattr(each, "target", None) for each in getattr(constraint, "targets", [constraint]))
            if any(target and target.get("fishbone_role") == "helper" for target in targets):
                bone.constraints.remove(constraint)
    return armature
