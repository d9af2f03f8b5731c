"""From an edit to the evaluated mesh, against a bare Armature modifier: `python -m benchmarks.editing [CASE ...]`.

A case is 100k, 1M, plant or the path of a mesh file.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from tools.scratch_profile import freshly_installed

from .meshes import dense_creature, tree_of_parts

ROUNDS, WARM_UP = 31, 3
CREATURES = {"100k": 100_000, "1M": 1_000_000}
PLANT_PARTS = 57  # gives about 250 ribs
Edit = Callable[[float], None]


def rigged(case: str) -> Any:
    import bpy
    from bl_ext.user_default.fishbone.scene.data.meshes import read_meshes
    from bl_ext.user_default.fishbone.scene.rigging.build import build_rig

    from fishbone_core import Settings, extract
    from tools.demo_scene import add_mesh, import_meshes

    bpy.ops.wm.read_homefile(use_empty=True)
    if case in CREATURES:
        meshes = [add_mesh("Creature", *dense_creature(CREATURES[case]))]
    elif case == "plant":
        meshes = [add_mesh("Plant", *tree_of_parts(PLANT_PARTS))]
    else:
        meshes = import_meshes(Path(case).resolve())
    return build_rig(bpy.context, meshes, extract(*read_meshes(meshes), Settings(up="z")))


def bare_armature(blender_rig: Any) -> Edit:
    """Copy the meshes, weights and bones to a scene that holds nothing else, and give an edit that turns a bone."""
    import bpy

    scene, armature = bpy.data.scenes.new("Bare"), bpy.data.objects.new("Bare", blender_rig.armature.data.copy())
    scene.collection.objects.link(armature)
    for source in blender_rig.meshes:
        mesh = bpy.data.objects.new("Bare Mesh", source.data.copy())
        for name in [name for name in mesh.data.attributes.keys() if name.startswith(".fishbone")]:  # noqa: SIM118
            mesh.data.attributes.remove(mesh.data.attributes[name])
        mesh.modifiers.new("Armature", "ARMATURE").object = armature
        scene.collection.objects.link(mesh)
    scene.view_layers[0].update()
    bone = armature.pose.bones[1]

    def turn(amount: float) -> None:
        bone.rotation_quaternion = (1, amount, 0, 0)
        scene.view_layers[0].update()

    return turn


def edits_of(blender_rig: Any) -> dict[str, Edit]:
    """In the order in which they run. A rib stays edited while the spine bends, as it would in real work."""
    branch, ribs = blender_rig.branches[0], blender_rig.ribs

    def bend(amount: float) -> None:
        branch["bend"] = amount
        branch.update_tag()

    def scale(chosen: list[Any]) -> Edit:
        return lambda amount: [setattr(rib, "scale", (1 + amount,) * 3) for rib in chosen]

    return {"bend": bend, "scale a rib": scale(ribs[4:5]), "bend after that": bend, "scale all ribs": scale(ribs)}


def medians(*edits: Edit) -> np.ndarray:
    """Wall and CPU milliseconds (edits, 2). The edits take turns, so that other programs slow them alike."""
    import bpy

    times = np.zeros((WARM_UP + ROUNDS, len(edits), 2))
    for step, row in enumerate(times):
        for edit, cost in zip(edits, row, strict=True):
            start = time.perf_counter(), time.process_time()
            edit(0.2 + 0.01 * step)
            bpy.context.evaluated_depsgraph_get()
            cost[:] = time.perf_counter() - start[0], time.process_time() - start[1]
    return 1000 * np.median(times[WARM_UP:], axis=0)


def measure(case: str) -> None:
    blender_rig = rigged(case)
    bare, vertices = bare_armature(blender_rig), sum(len(mesh.data.vertices) for mesh in blender_rig.meshes)
    print(f"{case}: {vertices:,} vertices, {len(blender_rig.ribs)} ribs, {len(blender_rig.branches)} branches")
    for name, edit in edits_of(blender_rig).items():
        compare(name, edit, bare)


def compare(name: str, edit: Edit, bare: Edit) -> None:
    ours, floor = medians(edit, bare)
    sides = (
        f"{kind} {own:6.1f} ms, bare {least:5.1f}, {own / least:5.2f} times"
        for kind, own, least in zip(("wall", "CPU"), ours, floor, strict=True)
    )
    print(f"  {name:16} {'; '.join(sides)}; {1000 / ours[0]:4.0f} a second", flush=True)


if __name__ == "__main__":
    with freshly_installed():
        for name in sys.argv[1:] or [*CREATURES, "plant"]:
            measure(name)
