"""The longest time for which each click keeps Blender from listening: `python -m benchmarks.stalls [CASE ...]`.

A case is 100k, 1M, plant or the path of a mesh file, whose first mesh is taken. Times are the main thread's CPU time,
with the evaluation of the scene after each slice, and without drawing.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

from tools.scratch_profile import PACKAGE, freshly_installed, import_submodules

from .meshes import dense_creature, tree_of_parts

GOAL = 0.25  # seconds
CREATURES, PLANT_PARTS = {"100k": 100_000, "1M": 1_000_000}, 57
LOOP, LONG_SHOT, BAKED = 250, 2500, 50  # frames


class Turns:
    """Plays the part of Blender's event loop, and notes how long each of its turns takes."""

    def __init__(self) -> None:
        self.times: list[float] = []
        self._last = time.thread_time()

    def end_one(self) -> None:
        import bpy

        bpy.context.view_layer.update()
        self.times.append(time.thread_time() - self._last)
        self._last = time.thread_time()

    def run(self, steps: Any) -> None:
        job = sys.modules[PACKAGE].jobs.stepped_job.SteppedJob(steps, "")
        while not job.advance():
            self.end_one()
        job.close()


def clicked(work: Callable[[], object], then_idle: bool) -> list[float]:
    ui, turns = sys.modules[PACKAGE].ui, Turns()
    with ExitStack() as patches:
        for module in (ui.stepped, ui.rig_operators):
            patches.enter_context(patch.object(module, "finish", turns.run))
        patches.enter_context(patch.object(ui.guard, "is_scripted", lambda: False))
        work()
        turns.end_one()
        while then_idle and ui.motion_handlers.catch_up() is not None:
            turns.end_one()
    return turns.times


def added_mesh(case: str) -> Any:
    import bpy

    from tools.demo_scene import add_mesh, import_meshes

    bpy.ops.wm.read_homefile(use_empty=True)
    if case in CREATURES:
        return add_mesh("Creature", *dense_creature(CREATURES[case]))
    return add_mesh("Plant", *tree_of_parts(PLANT_PARTS)) if case == "plant" else import_meshes(Path(case).resolve())[0]


def session(mesh: Any, folder: Path) -> Iterator[tuple[str, Callable[[], object]]]:
    """What an artist might do, in an order that works."""
    import bpy

    from tools.demo_scene import select_only

    ops, scene, handlers = bpy.ops.fishbone, bpy.context.scene, sys.modules[PACKAGE].ui.motion_handlers

    def set_wind() -> None:
        mesh.fishbone_motion.wind += 0.1
        handlers._after_a_change()
        handlers._follow_dials()

    select_only([mesh])
    yield "Rig", ops.rig
    yield "Bend", partial(ops.bend, branch=1, angle=0.5)
    yield "Key Pose", ops.key_pose
    yield "Edit Rest", ops.edit_rest
    yield "Done", ops.recompute_weights
    yield "Rebuild Rig", ops.rebuild
    yield "Re-rig", partial(ops.rerig, detail=1.2)
    yield "Paint Ribs", partial(ops.paint_weights, kind="RIBS")
    yield "Finish painting", partial(ops.refresh_rib_weights, finish=True)
    yield "Add as Shape Key", ops.add_shape_key
    mesh.shape_key_clear()
    yield "Wind", partial(ops.preset, name="WIND")
    mesh.fishbone_motion.loop, mesh.fishbone_motion.end = True, LOOP
    yield "Dial, with Loop", set_wind
    yield "Bake", partial(ops.bake, mode="ARMATURE", frame_end=BAKED)
    yield "Clear Bake", ops.clear_bake
    yield "Export", partial(ops.export, filepath=str(folder / "shot.glb"), frame_end=BAKED)
    mesh.fishbone_motion.loop, scene.frame_end = False, LONG_SHOT
    yield "Save", partial(bpy.ops.wm.save_as_mainfile, filepath=str(folder / "shot.blend"))
    sys.modules[PACKAGE].jobs.late_save.forget()
    yield "Off", partial(ops.preset, name="OFF")
    yield "Make Variants", ops.make_variants
    bpy.ops.object.duplicate()
    yield "Own Rig for a copy", ops.separate
    yield "Remove Rig", ops.remove
    select_only([mesh])
    yield "Apply", ops.apply


def measure(case: str) -> None:
    rows = [f"{case:20}{'in all':>8}{'longest':>9}"]
    with tempfile.TemporaryDirectory() as folder:
        os.environ["FISHBONE_CACHE"] = folder
        for name, work in session(added_mesh(case), Path(folder)):
            times = clicked(work, then_idle=name.startswith("Dial"))
            rows.append(f"{name:20}{sum(times):6.2f} s{max(times):7.2f} s{'  over the goal' * (max(times) > GOAL)}")
    print("\n".join(rows), flush=True)


if __name__ == "__main__":
    with freshly_installed():
        import_submodules(sys.modules[PACKAGE])  # loading scipy, once in a session, is no part of any click
        for each in sys.argv[1:] or ["100k", "plant"]:
            measure(each)
    os._exit(0)  # after this much work, bpy 4.5 hangs in a C++ destructor
