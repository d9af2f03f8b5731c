"""A character with its own armature, played with follow-through: `python -m benchmarks.follow_through [GLB CLIP]`."""

import sys
import time
from typing import Any

import numpy as np

from tools.scratch_profile import freshly_installed

from .meshes import dense_creature
from .simulation import median_time

VERTICES, FRAMES = 10_000, range(2, 50)
TARGET = 60  # frames a second


def made_character() -> list[Any]:
    """The sample creature, skinned to a plain armature that has a key for each bone on each frame."""
    import bpy
    from bl_ext.user_default.fishbone.scene.rig.handles import find_rig

    from tools.demo_scene import add_mesh, select_only

    ops: Any = bpy.ops
    select_only([mesh := add_mesh("Creature", *dense_creature(VERTICES))])
    ops.fishbone.rig()
    for frame in range(1, FRAMES.stop + 6, 6):
        for handle in find_rig(mesh).branches:
            handle["bend"] = 0.5 * np.cos(np.pi * frame / 6)
            handle.keyframe_insert('["bend"]', frame=frame)
    ops.fishbone.bake(mode="ARMATURE")
    ops.fishbone.remove()
    return [mesh]


def imported_character(path: str, clip: str) -> list[Any]:
    import bpy

    bpy.ops.import_scene.gltf(filepath=path, disable_bone_shape=True)
    skeleton: Any = next(obj for obj in bpy.data.objects if obj.type == "ARMATURE")
    skeleton.animation_data.action = bpy.data.actions[clip]
    return [obj for obj in bpy.data.objects if obj.type == "MESH"]


def measure(arguments: list[str]) -> None:
    import bpy
    from bl_ext.user_default.fishbone.scene.rig.handles import find_rig

    from tools.demo_scene import select_only

    bpy.ops.wm.read_homefile(use_empty=True)
    scene, ops = bpy.context.scene, getattr(bpy.ops, "fishbone")  # noqa: B009
    scene.frame_end = FRAMES.stop
    select_only(meshes := imported_character(*arguments) if arguments else made_character())

    def play(name: str) -> None:
        scene.frame_set(1)
        start, cost = time.process_time(), median_time(scene.frame_set, FRAMES)
        cpu = 1000 * (time.process_time() - start) / len(FRAMES)
        print(f"  {name:28} {cost:6.1f} ms, {1000 / cost:5.0f} a second; {cpu:6.1f} ms of CPU", flush=True)

    play("before rigging")
    ops.rig()
    play("rigged, motion off")
    scene.frame_set(1)
    ops.preset(name="TAIL")
    play("Tail, simulate and play")
    play("Tail, cached")
    ops.toggle_handles()
    play("Tail, cached, no handles")
    vertices, nodes = sum(len(mesh.data.vertices) for mesh in meshes), find_rig(meshes[0]).node_count
    print(f"{vertices:,} vertices, {nodes} nodes. The target is {TARGET} cached frames a second.")


if __name__ == "__main__":
    with freshly_installed():
        measure(sys.argv[1:])
