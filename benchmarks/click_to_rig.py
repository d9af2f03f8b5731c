"""Seconds from Rig with Fishbone to an evaluated rig, in a fresh install.

`python -m benchmarks.click_to_rig [MESH ...]` also rigs the files that it is given.
"""

import os
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from tools.scratch_profile import freshly_installed

from .measuring import cost_of
from .meshes import dense_creature


def click_to_rig(case: str, add_meshes: Callable[[], list], cache: str) -> None:
    import bpy

    from tools.demo_scene import evaluated_vertices

    os.environ["FISHBONE_CACHE"] = cache
    bpy.ops.wm.read_homefile(use_empty=True)
    meshes = add_meshes()
    cost = cost_of(lambda: (bpy.ops.fishbone.rig(), [evaluated_vertices(mesh) for mesh in meshes]))
    print(f"{case:24} {cost}  {sum(len(mesh.data.vertices) for mesh in meshes):,} vertices", flush=True)


def main(caches: str, paths: list[Path]) -> None:
    small, large = dense_creature(30_000), dense_creature(1_000_000)
    with freshly_installed():
        from tools.demo_scene import add_mesh, import_meshes

        for case, cache in (("first after installing", "first"), ("later", "later"), ("cached", "later")):
            click_to_rig(case, lambda: [add_mesh("Creature", *small)], f"{caches}/{cache}")
        for path in paths:
            click_to_rig(path.name, partial(import_meshes, path), f"{caches}/later")
        click_to_rig("large", lambda: [add_mesh("Creature", *large)], f"{caches}/later")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch, [Path(name).resolve() for name in sys.argv[1:]])
