"""What a frame of a meadow costs, without drawing: `python -m benchmarks.meadow [MESH]`.

The goals: 30 copies cost at most 3 times one live rig, and 1,000 play at 24 frames a second.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np

from tools.scratch_profile import freshly_installed

from .measuring import cost_of
from .meshes import ferns

FRAMES, ROUNDS = 24, 3
MOST_RIGS, LEAST_FPS = 3, 24


def frame_cost(label: str) -> float:
    """Print and give the seconds of CPU for a frame, with Blender's list of all instances made."""
    import bpy

    def play() -> None:
        for frame in range(1, FRAMES + 1):
            bpy.context.scene.frame_set(frame)
            sum(1 for _ in bpy.context.evaluated_depsgraph_get().object_instances)

    play()
    wall, cpu = np.median([(cost.wall, cost.cpu) for cost in map(cost_of, [play] * ROUNDS)], axis=0) / FRAMES
    print(f"{label:36} {1000 * wall:6.1f} ms wall {1000 * cpu:6.1f} ms CPU", flush=True)
    return float(cpu)


def main(path: Path | None) -> None:
    import bpy
    from bl_ext.user_default.fishbone.scene.data.versions import set_input

    from tools.demo_scene import add_mesh, import_meshes

    bpy.ops.wm.read_homefile(use_empty=True)
    meshes = import_meshes(path) if path else [add_mesh("Fern", *ferns())]
    ops = bpy.ops.fishbone
    ops.rig()
    ops.preset(name="WIND")
    print(f"{sum(len(obj.data.vertices) for obj in meshes):,} vertices, {len(bpy.data.objects)} objects")
    live = frame_cost("One live rig")
    print(f"{'Scatter':36} {cost_of(lambda: ops.scatter(count=1000, seed=0))}")
    meadow = bpy.data.objects[f"{meshes[0].name} Meadow"]
    frame_cost("1,000 copies beside the live rig")
    ops.toggle_original()
    costs = {}
    for count in (30, 1000, 10_000):
        set_input(meadow.modifiers[0], "Count", count)
        meadow.update_tag()
        costs[count] = frame_cost(f"{count:,} copies, the rig hidden")
    print(f"30 copies cost {costs[30] / live:.2f} live rigs; the goal is at most {MOST_RIGS}")
    print(f"1,000 copies play at {1 / costs[1000]:.0f} frames a second of CPU; the goal is {LEAST_FPS}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, freshly_installed():
        os.environ["FISHBONE_CACHE"] = scratch
        main(Path(sys.argv[1]) if sys.argv[1:] else None)
