"""Records a plant's motion as a loop. The rig and the scene are left as they were."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np

from ....core import Array, closed_loop, length
from ...data.clock import played_times, time_of
from ...data.steps import Steps, between, finish
from ...motion.settings import OVERRIDES, motion_cache, motion_settings, set_override, stop_motion, use_preset
from ...rig.handles import BlenderRig
from .plant import Plant

LONGEST_LOOP, LONGEST_SIMULATED, FADE = 12.0, 6.0, 1.5  # seconds; phases hide that a short sway repeats
MOST_POINTS = 6_000_000  # in the stored loop, which is 72 MB; a heavier one skips frames
FEWEST_SAMPLES = 4
STILL = 1e-5  # of the plant's size


@dataclass(frozen=True)
class Sway:
    """A `loop` (F, N, 3) of shapes, `step` frames of scene time apart, and the shape in `calm` air if wind blows."""

    loop: Array
    step: float
    calm: Array | None
    has_lent_wind: bool = False

    @property
    def is_still(self) -> bool:
        return bool(length(np.ptp(self.loop, axis=0)).max() <= STILL * length(np.ptp(self.loop[0], axis=0)))


def record_sway(plant: Plant, frames: int) -> Steps[Sway]:
    """A loop of so many frames, or with 0 of the rig's own loop or the scene's range. A still rig is lent a wind."""
    blender_rig = plant.blender_rig
    if motion_cache(blender_rig) or blender_rig.is_baked:
        return (yield from _record(plant, frames))
    sway = yield from between(0, 0.2, _record(plant, frames))
    if not sway.is_still:
        return sway
    with _lent_wind(plant.context.scene, blender_rig):
        sway = yield from between(0.2, 1, _record(plant, frames))
    return Sway(sway.loop, sway.step, sway.calm, has_lent_wind=True)


def _record(plant: Plant, wanted: int) -> Steps[Sway]:
    scene, blender_rig = plant.context.scene, plant.blender_rig
    settings = motion_settings(blender_rig)
    fps = time_of(scene, scene.render.fps / scene.render.fps_base)
    if motion_cache(blender_rig) and settings.loop:
        start, count = settings.start, max(settings.end - settings.start + 1, 2)
    else:
        longest, times = LONGEST_SIMULATED if motion_cache(blender_rig) else LONGEST_LOOP, played_times(scene)
        start, count = times.start, min(len(times), round(longest * fps))
    count = max(wanted or count, FEWEST_SAMPLES)
    stride = min(ceil(count * plant.vertices / MOST_POINTS), count // FEWEST_SAMPLES)
    samples = count // stride
    fade = max(min(round(FADE * fps / stride), samples // 2), 1)
    shapes = yield from plant.shapes(range(start, start + (samples + fade) * stride, stride))
    return Sway(closed_loop(shapes, samples), stride, _calm_shape(plant, start))


def _calm_shape(plant: Plant, time: int) -> Array | None:
    """The pose without the simulation, if that has wind."""
    blender_rig, objects = plant.blender_rig, plant.context.scene.objects
    settings = motion_settings(blender_rig)
    has_field = settings.fields and any(obj.field and obj.field.type == "WIND" for obj in objects)
    if not motion_cache(blender_rig) or not (settings.wind or has_field):
        return None
    if blender_rig.is_baked:
        return plant.unkeyed_shape()
    player = blender_rig.record["solver"].modifiers[blender_rig.record["motion_player"]]
    player.show_viewport = False
    try:
        return finish(plant.shapes(range(time, time + 1)))[0]
    finally:
        player.show_viewport = True


@contextmanager
def _lent_wind(scene: Any, blender_rig: BlenderRig) -> Iterator[None]:
    """The Wind preset for a while. Dials that the user has set, for when motion is on again, come back."""
    settings = motion_settings(blender_rig)
    names = [prop.identifier for prop in settings.bl_rna.properties if not prop.is_readonly]
    dials = {name: getattr(settings, name) for name in names if settings.is_property_set(name)}
    dials = {name: value if isinstance(value, str | int | float) else tuple(value) for name, value in dials.items()}
    handles = filter(None, blender_rig.branches)
    overrides = [(handle, dial, handle[key]) for handle in handles for dial, key in OVERRIDES.items() if key in handle]
    try:
        use_preset(scene, blender_rig, "WIND")
        settings.start, settings.loop = played_times(scene).start, False
        yield
    finally:
        stop_motion(blender_rig)
        for name in names:
            if name in dials:
                setattr(settings, name, dials[name])
            else:
                settings.property_unset(name)
        for override in overrides:
            set_override(*override)
