"""Evaluates some objects on other frames, and leaves the open scene, its frame and its unkeyed poses as they are."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Literal, TypeAlias

import bpy

from .children import OWNER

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
    stage = _Stage()
    try:
        side = stage.scene
        side.render.fps, side.render.fps_base = scene.render.fps, scene.render.fps_base
        for obj, need in sorted(needs, key=lambda each: each[1] == "matrix"):
            stage.add(obj, need)

        def on_frame(frame: int) -> Evaluated:
            side.frame_set(frame)
            return lambda obj: stage.stand_ins.get(obj, obj).evaluated_get(side.view_layers[0].depsgraph)

        yield on_frame
        side.frame_set(scene.frame_current)  # image editors show the frame that was set last, in whichever scene
    finally:
        bpy.data.batch_remove(stage.made)


class _Stage:
    """Blender evaluates all that an object points to, which for any object of a rig is the whole rig.

    So those get stand-ins that point to nothing of it.
    """

    def __init__(self) -> None:
        self.scene, self._blank = bpy.data.scenes.new(".Fishbone Side"), bpy.data.meshes.new("Fishbone Side")
        self.scene[SIDE] = True
        self.made: list[Any] = [self.scene, self._blank]
        self.stand_ins: dict[Any, Any] = {}

    def add(self, obj: Any, need: str) -> None:
        if OWNER in obj or need == "bones":
            self._stand_in(obj, need)
        else:  # if it is hidden, it is evaluated only for a visible one that depends on it
            self._linked(bpy.data.objects.new("Fishbone Side", self._blank)).modifiers.new(need, "CAST").object = obj

    def _linked(self, obj: Any) -> Any:
        self.made.append(obj)
        self.scene.collection.objects.link(obj)
        return obj

    def _stand_in(self, obj: Any, need: str) -> Any:
        if obj in self.stand_ins:
            return self.stand_ins[obj]
        if need == "matrix" and _is_helper(obj):
            copy = self._linked(bpy.data.objects.new("Fishbone Side", None))
            copy.matrix_basis = obj.matrix_basis
        else:
            copy = self._bare_copy(obj, need)
        if obj.parent and obj.parent_type == "OBJECT":
            copy.parent = self._stand_in(obj.parent, "matrix") if OWNER in obj.parent else obj.parent
            copy.matrix_parent_inverse = obj.matrix_parent_inverse
        self.stand_ins[obj] = copy
        return copy

    def _bare_copy(self, obj: Any, need: str) -> Any:
        actions = set(bpy.data.actions)
        copy = self._linked(obj.copy())
        self.made += set(bpy.data.actions) - actions
        copy.hide_viewport = False
        copy.pop(OWNER, None)
        if need == "matrix" and obj.type == "MESH":
            copy.modifiers.clear()
            copy.data = self._blank
        for bone in copy.pose.bones if copy.pose else ():  # joints are drawn on the rig's result
            bone.custom_shape = None
            for constraint in list(bone.constraints):
                targets = (getattr(each, "target", None) for each in getattr(constraint, "targets", [constraint]))
                if any(map(_is_helper, filter(None, targets))):
                    bone.constraints.remove(constraint)
        return copy


def _is_helper(obj: Any) -> bool:
    return obj.get("fishbone_role") == "helper"
