"""Seconds from Rig with Fishbone to an evaluated rig, as a file fills with rigs: `python -m benchmarks.many_rigs`.

The first rig and the 30th take turns, each in a file that is opened for it, so that other programs slow them alike.
"""

import os
import tempfile
from pathlib import Path

import numpy as np

from fishbone_core.samples.creature import creature
from tools.scratch_profile import freshly_installed

from .measuring import Cost, cost_of

RIGS, ROUNDS = 30, 3


def rig_one_more(path: Path, cache: Path) -> Cost:
    import bpy

    from tools.demo_scene import add_mesh, evaluated_vertices, select_only

    os.environ["FISHBONE_CACHE"] = str(cache)
    bpy.ops.wm.open_mainfile(filepath=str(path))
    select_only([mesh := add_mesh("Creature", *creature())])
    bpy.context.view_layer.update()
    return cost_of(lambda: (bpy.ops.fishbone.rig(), evaluated_vertices(mesh)))


def save_files(empty: Path, full: Path) -> None:
    import bpy
    from bl_ext.user_default.fishbone.scene.data.meshes import read_meshes
    from bl_ext.user_default.fishbone.scene.rigging.build import build_rig

    from fishbone_core import Settings, extract
    from tools.demo_scene import add_mesh

    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(empty))
    shape = creature()
    meshes = [add_mesh("Creature", *shape) for _ in range(RIGS - 1)]
    rig = extract(*read_meshes(meshes[:1]), Settings(up="z"))
    for mesh in meshes:
        build_rig(bpy.context, [mesh], rig)
    bpy.ops.wm.save_as_mainfile(filepath=str(full))


def main(folder: Path) -> None:
    files = folder / "empty.blend", folder / "full.blend"
    save_files(*files)
    rig_one_more(files[0], folder / "warm")  # Python compiles the bundled scipy once
    for case, is_cached in (("found anew", False), ("from the cache", True)):
        costs = [
            [rig_one_more(path, folder / ("warm" if is_cached else f"{path.stem}{turn}")) for path in files]
            for turn in range(ROUNDS)
        ]
        for kind in ("wall", "cpu"):
            first, last = np.median([[getattr(cost, kind) for cost in pair] for pair in costs], axis=0)
            print(
                f"{case:16} {kind:4} first {first:5.2f} s, {RIGS}th {last:5.2f} s, {last / first:4.2f} times",
                flush=True,
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, freshly_installed():
        main(Path(scratch))
