"""Bake 100 frames of wind at 100,000 vertices: `python -m benchmarks.baking [MODE ...]`."""

import sys
from functools import partial

from tools.scratch_profile import freshly_installed

from .editing import rigged
from .measuring import cost_of

FRAMES = range(1, 101)


def measure(modes: list[str]) -> None:
    import bpy
    from bl_ext.user_default.fishbone.scene.motion.cache import prepare_frames
    from bl_ext.user_default.fishbone.scene.output.bake import bake_summary

    blender_rig = rigged("100k")
    bpy.ops.fishbone.preset(name="WIND")
    print(f"{'simulating':12}{cost_of(partial(prepare_frames, bpy.context, blender_rig, FRAMES))}")
    for mode in modes:
        cost = cost_of(partial(bpy.ops.fishbone.bake, frame_start=FRAMES[0], frame_end=FRAMES[-1], mode=mode))
        print(f"{mode:12}{cost}  {bake_summary(blender_rig.meshes)}", flush=True)
        bpy.ops.fishbone.clear_bake()


if __name__ == "__main__":
    with freshly_installed():
        measure(sys.argv[1:] or ["SHAPE_KEYS", "COMPACT", "ARMATURE"])
