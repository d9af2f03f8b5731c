"""Simulated and cached frames, against Blender's Soft Body: `python -m benchmarks.simulation [100k] [plant] [MESH]`."""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from tools.scratch_profile import freshly_installed

from .editing import rigged

FRAMES, SOFT_BODY_FRAMES = range(2, 26), range(2, 4)


def median_time(step: Callable[[int], object], frames: range) -> float:
    """Wall milliseconds."""
    marks = [time.perf_counter()]
    for frame in frames:
        step(frame)
        marks.append(time.perf_counter())
    return 1000 * float(np.median(np.diff(marks)))


def soft_body_time(source: Any) -> float:
    """The same mesh with Soft Body's default settings, in a scene that holds nothing else."""
    import bpy

    scene, mesh = bpy.data.scenes.new("Soft"), bpy.data.objects.new("Soft", source.data.copy())
    scene.collection.objects.link(mesh)
    mesh.modifiers.new("Soft Body", "SOFT_BODY")
    with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
        bpy.context.evaluated_depsgraph_get()
        scene.frame_set(1)
        return median_time(scene.frame_set, SOFT_BODY_FRAMES)


def measure(case: str) -> None:
    import bpy
    from bl_ext.user_default.fishbone.scene.motion.cache import fill_cache

    blender_rig, scene = rigged(case), bpy.context.scene
    vertices = sum(len(mesh.data.vertices) for mesh in blender_rig.meshes)
    print(f"{case}: {vertices:,} vertices, {blender_rig.node_count} nodes")
    bpy.ops.fishbone.preset(name="WIND")  # type: ignore[attr-defined]
    times = {"simulate": median_time(lambda frame: fill_cache(scene, blender_rig, frame), FRAMES)}
    times["check the cache"] = median_time(lambda frame: fill_cache(scene, blender_rig, frame), FRAMES)
    times["play, cached"] = median_time(scene.frame_set, FRAMES)
    times["simulate and play"] = median_time(scene.frame_set, range(FRAMES.stop, 2 * FRAMES.stop))
    for name, cost in times.items():
        print(f"  {name:18} {cost:7.1f} ms, {1000 / cost:5.0f} a second", flush=True)
    if case == "100k":
        soft = soft_body_time(blender_rig.meshes[0])
        ratios = (f"{soft / times[name]:.0f} times '{name}'" for name in ("simulate", "simulate and play"))
        print(f"  {'Soft Body':18} {soft:7.1f} ms, {', '.join(ratios)}")


if __name__ == "__main__":
    with freshly_installed():
        for name in sys.argv[1:] or ["100k", "plant"]:
            measure(name)
