"""Pokes: impulses that are stored with a rig's motion, so that they replay."""

from math import floor, pi
from typing import Any

import numpy as np

from ...core import FishboneError, length, numbers, rod_of, unit
from ..rig.handles import BlenderRig
from ..rig.storage import rest_controls
from .settings import AREAS, motion_cache, motion_settings, use_preset

SWING = 0.3  # of the longest limb: about how far a poke of strength 1 sends it


def add_poke(scene: Any, blender_rig: BlenderRig, point: Any, direction: Any, strength: float) -> None:
    """Push near a point (3,) in a direction (3,), both in world space, on the present frame. Turns motion on."""
    point, direction = numbers([point, direction], "A poke's point and direction", (2, 3))
    if not length(direction):
        raise FishboneError("The poke has no direction; give one that is not zero.")
    settings = motion_settings(blender_rig)
    if not motion_cache(blender_rig):
        use_preset(scene, blender_rig, "JIGGLE")
    size = rod_of(rest_controls(blender_rig), np.array(motion_cache(blender_rig)[AREAS])).size
    size *= abs(np.linalg.det(blender_rig.rig_to_world()[:3, :3])) ** (1 / 3)
    frame = floor(scene.frame_current_final) - settings.start
    poke = settings.pokes.add()
    poke.frame = settings.start + (
        frame % max(settings.end - settings.start + 1, 2) if settings.loop else max(frame, 0)
    )
    poke.point, poke.velocity = point, unit(direction) * strength * SWING * size * pi * 16**settings.stiffness


def point_hit(context: Any, blender_rig: BlenderRig, origin: Any, direction: Any) -> Any:
    """Where a ray in world space first meets the rig's meshes as they look now, or None."""
    depsgraph, hits = context.evaluated_depsgraph_get(), []
    for obj in blender_rig.scene_meshes:
        if obj.visible_get():
            inward = obj.matrix_world.inverted_safe()
            hit, place, *_ = obj.evaluated_get(depsgraph).ray_cast(inward @ origin, inward.to_3x3() @ direction)
            hits += [obj.matrix_world @ place] * hit
    return min(hits, key=lambda place: (place - origin).length, default=None)
