"""The whole path of a new user: install, rig, pose, bake a sway, render. `python -m tools.demo FOLDER [MESH]`."""

import importlib
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from . import BuildError, scratch_profile

SWAY_FRAMES = range(1, 49)

# bpy and scipy are imported inside functions: they must come from the scratch profile.


def run_demo(folder: Path, mesh_file: Path | None = None) -> None:
    import bpy

    from fishbone_core.samples.creature import creature

    from .demo_picture import render_animation, render_snapshots, take_snapshot
    from .demo_scene import add_mesh, import_meshes

    bpy.ops.wm.read_homefile(use_empty=True)
    meshes = import_meshes(mesh_file) if mesh_file else [add_mesh("Creature", *creature())]
    start = time.perf_counter()
    bpy.ops.fishbone.rig()  # type: ignore[attr-defined]
    print(f"Rigging took {time.perf_counter() - start:.1f} s in Blender {bpy.app.version_string}")
    rest = take_snapshot(meshes)
    strike_pose(_scene_module("rig.handles").find_rig(meshes[0]))
    posed = take_snapshot(meshes)
    bake_sway(_scene_module("rig.handles").find_rig(meshes[0]))
    scene: Any = bpy.context.scene
    sway = []
    for frame in SWAY_FRAMES[::2]:
        scene.frame_set(frame)
        sway.append(take_snapshot(meshes, with_handles=False))
    scene.frame_set(SWAY_FRAMES[0])

    folder.mkdir(parents=True, exist_ok=True)
    blend, picture = (folder / f"{mesh_file.stem if mesh_file else 'creature'}.{kind}" for kind in ("blend", "png"))
    bpy.ops.wm.save_as_mainfile(filepath=str(blend), compress=True)
    render_snapshots([rest, posed], picture)
    render_animation(sway, animation := picture.with_suffix(".webp"), seconds=len(SWAY_FRAMES) / 24)
    print(f"Wrote {blend}\nWrote {picture}\nWrote {animation}")


def bake_sway(blender_rig: Any) -> None:
    """Bake a seamless loop of wind."""
    import bpy

    operators: Any = bpy.ops.fishbone  # type: ignore[attr-defined]
    scene: Any = bpy.context.scene
    scene.frame_start, scene.frame_end = SWAY_FRAMES[0], SWAY_FRAMES[-1]
    operators.preset(name="WIND")
    settings = _scene_module("motion.settings").motion_settings(blender_rig)
    settings.start, settings.end, settings.loop = SWAY_FRAMES[0], SWAY_FRAMES[-1], True
    operators.bake()


def strike_pose(blender_rig: Any) -> None:
    """Thicken the middle of the body, and bend the limbs that leave it, a left and a right one opposite ways."""
    from fishbone_core import Bend, Scale
    from fishbone_core.edits.compose import Edit, apply_edits
    from fishbone_core.edits.pose import Poser

    rig = _scene_module("rig.storage").rest_controls(blender_rig)
    branches = rig.spine.branches
    body = [index for index, rib in enumerate(rig.ribs) if rib.node in branches[0].own_nodes]
    limbs = [index for index, branch in enumerate(branches) if branch.parent == 0]
    centres = np.array([rib.centre for rib in rig.ribs])
    belly = sorted(body, key=lambda rib: np.linalg.norm(centres[rib] - centres.mean(axis=0)))[:1]
    edits: list[Edit] = [Scale(rib, 1.5, falloff=len(body) / 6) for rib in belly]
    edits += [Bend(limb, 0.9 * branches[limb].handedness) for limb in limbs] or [Bend(0, 0.9)]
    _scene_module("posing.pose").write_pose(blender_rig, apply_edits(Poser(rig), edits))


def _scene_module(name: str) -> Any:
    return importlib.import_module(f"{scratch_profile.PACKAGE}.scene.{name}")


if __name__ == "__main__":
    try:
        with scratch_profile.freshly_installed():
            run_demo(*map(Path, sys.argv[1:]))
    except (BuildError, RuntimeError, OSError) as error:  # a Blender operator's report arrives as a RuntimeError
        sys.exit(str(error).strip())
