"""Seconds from Rig with Fishbone to an evaluated rig, in a fresh install: `python -m benchmarks.click_to_rig`."""

import os
import tempfile
import time

from tools.scratch_profile import freshly_installed


def click_to_rig(cache: str) -> tuple[int, float]:
    """The vertex count of the sample creature, subdivided once, and the time to rig it."""
    import bpy

    from fishbone_core.applications.sample_creature import creature
    from tools.demo_scene import add_mesh, evaluated_vertices

    os.environ["FISHBONE_CACHE"] = cache
    bpy.ops.wm.read_homefile(use_empty=True)
    mesh = add_mesh("Creature", *creature())
    bpy.ops.object.modifier_apply(modifier=mesh.modifiers.new("Finer", "SUBSURF").name)
    start = time.perf_counter()
    bpy.ops.fishbone.rig()
    return len(evaluated_vertices(mesh)), time.perf_counter() - start


if __name__ == "__main__":
    with freshly_installed(), tempfile.TemporaryDirectory() as caches:
        for case, cache in (("first after installing", "first"), ("later", "later"), ("cached", "later")):
            vertices, seconds = click_to_rig(f"{caches}/{cache}")
            print(f"{case}: {seconds:.2f} s for {vertices:,} vertices")
