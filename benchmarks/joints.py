"""From a turned joint to the mesh, against a bare Armature modifier: `python -m benchmarks.joints [CASE ...]`.

The cases are those of `benchmarks.editing`. The goal is 3 times at 100k.
"""

import sys

from tools.scratch_profile import freshly_installed

from .editing import bare_armature, compare, rigged


def measure(case: str) -> None:
    import bpy

    blender_rig = rigged(case)
    bare, bpy.context.view_layer.objects.active = bare_armature(blender_rig), blender_rig.meshes[0]
    bpy.ops.fishbone.add_joints()  # type: ignore[attr-defined]
    bones = blender_rig.record["joints"].pose.bones
    first, second = [bone for bone in bones if bone.bone.use_deform and bone.parent][:2]
    print(f"{case}: {sum(len(mesh.data.vertices) for mesh in blender_rig.meshes):,} vertices, {len(bones)} bones")
    edits = {
        f"turn {second.name}": lambda amount: setattr(second, "rotation_quaternion", (1, amount, 0, 0)),
        f"move {first.name}": lambda amount: setattr(first, "location", (0, 0, amount / 10)),
    }
    for name, edit in edits.items():
        compare(name, edit, bare)
    bpy.ops.fishbone.toggle_handles()  # type: ignore[attr-defined]
    compare("handles hidden", next(iter(edits.values())), bare)


if __name__ == "__main__":
    with freshly_installed():
        for name in sys.argv[1:] or ["100k"]:
            measure(name)
