"""Evaluates some objects on other frames, and leaves the open scene, its frame and its unkeyed poses as they are."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Literal, TypeAlias

import bpy

SIDE = "fishbone_side"
# An object, and what is needed of it: its matrix, its vertices, or the bones that have some names.
Need: TypeAlias = tuple[Any, Literal["matrix", "vertices"] | tuple[str, ...]]


def is_side_scene(block: object) -> bool:
    """Blender calls frame handlers for such a scene too."""
    return isinstance(block, bpy.types.Scene) and bool(block.get(SIDE))


@contextmanager
def side_scene(scene: Any, needs: Iterable[Need]) -> Iterator[Callable[[int], Any]]:
    """Yield a function from a frame to a dependency graph that has what is needed of each object, and its causes.

    That graph is never made the active one, so Blender writes none of its results back to the objects.
    """
    side, mesh = bpy.data.scenes.new(".Fishbone Side"), bpy.data.meshes.new("Fishbone Side")
    made: list[Any] = [side, mesh]
    try:
        side[SIDE] = True
        side.render.fps, side.render.fps_base = scene.render.fps, scene.render.fps_base
        for obj, need in needs:  # a hidden object is evaluated only for a visible one that depends on it
            made.append(user := bpy.data.objects.new("Fishbone Side", mesh))
            side.collection.objects.link(user)
            _depend(user, obj, need)

        def on_frame(frame: int) -> Any:
            side.frame_set(frame)
            return side.view_layers[0].depsgraph

        yield on_frame
        side.frame_set(scene.frame_current)  # image editors show the frame that was set last, in whichever scene
    finally:
        bpy.data.batch_remove(made)


def _depend(user: Any, obj: Any, need: str | tuple[str, ...]) -> None:
    if need == "matrix":
        user.modifiers.new(need, "CAST").object = obj
    elif need == "vertices":
        user.modifiers.new(need, "SHRINKWRAP").target = obj
    else:
        targets = user.constraints.new("ARMATURE").targets
        for name in need:
            target = targets.new()
            target.target, target.subtarget = obj, name
