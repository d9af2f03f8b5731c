"""The whole path of a new user: install, rig, pose, walk, bake, render. `python -m tools.demo FOLDER [MESH]`."""

import importlib
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from . import BuildError, scratch_profile

SWAY_FRAMES = 48
PICTURES = 24  # of the loop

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
    start_loop(_scene_module("rig.handles").find_rig(meshes[0]))
    scene: Any = bpy.context.scene
    loop, seconds = [], scene.frame_end / scene.render.fps
    for frame in range(1, scene.frame_end + 1, max(scene.frame_end // PICTURES, 1)):
        scene.frame_set(frame)
        loop.append(take_snapshot(meshes))
    scene.frame_set(1)
    bpy.ops.fishbone.bake()  # type: ignore[attr-defined]

    folder.mkdir(parents=True, exist_ok=True)
    blend, picture = (folder / f"{mesh_file.stem if mesh_file else 'creature'}.{kind}" for kind in ("blend", "png"))
    bpy.ops.wm.save_as_mainfile(filepath=str(blend), compress=True)
    render_snapshots([rest, posed, loop[0]], picture)
    render_animation(loop, animation := picture.with_suffix(".webp"), seconds)
    print(f"Wrote {blend}\nWrote {picture}\nWrote {animation}")


def start_loop(blender_rig: Any) -> None:
    """Let it walk, fly, slither or swim, or else sway in the wind. The scene's frames become one round."""
    import bpy

    from fishbone_core.animation.path import GLIDE, usual_gait

    operators: Any = bpy.ops.fishbone  # type: ignore[attr-defined]
    scene: Any = bpy.context.scene
    if (gait := usual_gait(blender_rig.rest_branches)) != GLIDE:
        operators.reset()
        operators.cycle(name=gait.upper())
        scene.frame_end = round(blender_rig.meshes[0].animation_data.action.frame_end) - 1
        return
    scene.frame_end = SWAY_FRAMES
    operators.preset(name="WIND")
    settings = _scene_module("motion.settings").motion_settings(blender_rig)
    settings.start, settings.end, settings.loop = 1, SWAY_FRAMES, True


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
