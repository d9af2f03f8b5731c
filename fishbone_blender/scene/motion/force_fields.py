"""The scene's force fields, as the core takes them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...core import FIELD_GUSTS, FIELD_KINDS, FIELD_WIND, STRONGEST_FIELD, Array, Falloff, Field, length, unit
from .tracks import Tracks

SHAPES = ("POINT", "LINE", "PLANE")
SIDES = {"BOTH": 0, "POSITIVE": 1, "NEGATIVE": -1}
FALLOFF = ("falloff_power", "use_min_distance", "distance_min", "use_max_distance", "distance_max")
RADIAL = ("radial_falloff", "use_radial_min", "radial_min", "use_radial_max", "radial_max")
KEYABLE = ("strength", "noise", "size", "seed", "apply_to_location", "use_gravity_falloff", *FALLOFF, *RADIAL)


def fields_track(tracks: Tracks, scene: Any) -> Callable[[int], tuple[Field, ...]]:
    """The fields that act on a frame."""
    each = [_field_track(tracks, obj) for obj in _field_objects(scene) if obj.field.type in FIELD_KINDS]
    return lambda frame: tuple(filter(None, (track(frame) for track in each)))


def ignored_fields(scene: Any, natural_air: bool) -> list[str]:
    """A sentence for each field of which the motion leaves something out."""
    notes = []
    for obj in _field_objects(scene):
        field = obj.field
        if field.type not in FIELD_KINDS:
            kind = field.bl_rna.properties["type"].enum_items[field.type].name
            notes.append(f"{obj.name} is ignored: {kind} fields don't act on a rig.")
        elif not natural_air:
            acts = "acts by its place and falloff" if field.type in ("WIND", "TURBULENCE") else "acts"
            notes.append(f"{obj.name} {acts} only with Natural Air.")
        else:
            if field.shape not in SHAPES:
                notes.append(f"{obj.name} acts from its origin, not from its surface or points.")
            if field.use_absorption:
                notes.append(f"The Absorption of {obj.name} is ignored.")
    return notes


def _field_objects(scene: Any) -> list[Any]:
    return [obj for obj in scene.objects if obj.field and obj.field.type != "NONE"]


def _field_track(tracks: Tracks, obj: Any) -> Callable[[int], Field | None]:
    field = obj.field
    kind, volume, side = field.type, field.falloff_type, SIDES[field.z_direction]
    shape = field.shape if field.shape in SHAPES else "POINT"
    tracks.note(kind, shape, volume, side)
    values, matrix_at = tracks.values(field, KEYABLE), tracks.matrix(obj)
    hidden = tracks.values(obj, ("hide_viewport",))

    def at(frame: int) -> Field | None:
        now, matrix = dict(zip(KEYABLE, values(frame).tolist(), strict=True)), matrix_at(frame)
        if hidden(frame)[0] > 0.5 or now["apply_to_location"] < 0.5:
            return None
        return Field(
            kind,
            matrix[:3, 3],
            unit(matrix[:3, 2]),
            now["strength"],
            shape=shape,
            volume=volume,
            falloff=_falloff(*(now[name] for name in FALLOFF)),
            radial=_falloff(*(now[name] for name in RADIAL)),
            side=side,
            inverse_square=now["use_gravity_falloff"] > 0.5,
            noise=max(now["noise"], 0),
            size=now["size"] if now["size"] > 0 else 1.0,
            seed=max(int(now["seed"]), 0),
        )

    return at


def _falloff(power: float, has_start: float, start: float, has_end: float, end: float) -> Falloff:
    return Falloff(max(power, 0), start if has_start > 0.5 else 0.0, end if has_end > 0.5 else np.inf)


def swell_track(tracks: Tracks, scene: Any) -> Callable[[int, dict[str, float], Array], dict[str, Any]]:
    """From a frame, its dials and their direction (3,), to the wind, direction and turbulence with the fields'.

    This is how fields act without Natural Air: everywhere alike. Saved files rely on these very numbers.
    """
    fields = [obj for obj in scene.objects if obj.field and obj.field.type in ("WIND", "TURBULENCE")]
    winds = [(tracks.values(o.field, ("strength",)), tracks.matrix(o)) for o in fields if o.field.type == "WIND"]
    eddies = [tracks.values(o.field, ("strength",)) for o in fields if o.field.type == "TURBULENCE"]

    def at(frame: int, dials: dict[str, float], direction: Array) -> dict[str, Any]:
        def amount(strength: Any) -> float:
            return dials["fields"] * min(float(strength), STRONGEST_FIELD) ** 0.5

        wind = dials["wind"]
        if winds and dials["fields"]:
            # A field that is keyed down to nothing still gives the direction.
            flows = [(strength(frame)[0] or 1e-9) * unit(matrix(frame)[:3, 2]) for strength, matrix in winds]
            direction = np.sum(flows, axis=0)
            wind += FIELD_WIND * amount(length(direction))
        gusts = wind * dials["turbulence"] + FIELD_GUSTS * amount(sum(abs(eddy(frame)[0]) for eddy in eddies))
        wind = max(wind, gusts / 2)  # the core's gusts are a share of its wind
        turbulence = min(gusts / wind, 2.0) if wind else dials["turbulence"]
        return {"wind": min(wind, 4.0), "wind_direction": tuple(unit(direction)), "turbulence": turbulence}

    return at
