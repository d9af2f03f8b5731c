"""All in a scene that drives a rig's simulation, as the core's cue for any frame."""

import hashlib
from typing import Any

import numpy as np

from ...core import (
    DIALS,
    FACTORS,
    FIRM,
    GUST_SPEEDS,
    SMALLEST_FACTOR,
    STIFFEST_TRUNK,
    Array,
    Cue,
    Dynamics,
    Poke,
    SpineSliders,
    node_matrices,
    rest_state,
    unit,
)
from ..data.attributes import own_splines
from ..rig.arcs import ARC
from ..rig.handles import BlenderRig
from ..rig.layout import Layout
from ..rig.sliders import BRANCH_SLIDERS
from .bone_tracks import carriers_track, joints_track
from .force_fields import fields_track, swell_track
from .settings import AREAS, OVERRIDES, motion_cache, motion_settings, pin_places, pinned_nodes
from .softness import firm_branches, held_branches
from .surroundings import collider_track, gravity_track
from .tracks import Tracks

LARGEST = {**DIALS, "turbulence": 2.0, "fields": 4.0, **dict.fromkeys(FACTORS, 1000.0)}
AIR = ("flutter", "trunk", "gust_speed", "seed")
UNMOVED = {**FIRM, "droop": 0.0, "wind": 0.0}


class Cues:
    """Quick to make, since that is how a change is noticed. It points into the file, so make a new one for each use."""

    def __init__(self, scene: Any, blender_rig: BlenderRig) -> None:
        settings, tracks = motion_settings(blender_rig), Tracks(scene)
        self.tracks, self.fps = tracks, scene.render.fps / scene.render.fps_base
        self.start, self.preroll = settings.start, settings.preroll
        self.loop = range(self.start, max(settings.end, self.start + 1) + 1) if settings.loop else None
        self.areas = np.array(motion_cache(blender_rig)[AREAS])
        self._solver, self._pins = settings.solver.lower(), pin_places(blender_rig)
        self._pokes = [(poke.frame, tuple(poke.point), tuple(poke.velocity)) for poke in settings.pokes]
        tracks.note(self.fps, self.start, self.preroll, self.loop, self._solver, self._pins, self._pokes)
        tracks.note(self.areas.tobytes())
        self._firm = firm_branches(blender_rig)
        if self._firm:
            tracks.note(self._firm)
        self._dials = tracks.values(settings, (*LARGEST, "wind_direction"))
        self._placement = tracks.matrix(blender_rig.armature)
        self._joints = joints_track(tracks.foresight, blender_rig)
        self._carried = carriers_track(tracks.foresight, blender_rig)
        self._gravity = gravity_track(tracks, scene)
        self._air = tracks.values(settings, AIR) if settings.natural_air else None
        self._fields = fields_track(tracks, scene) if self._air else None
        self._swell = None if self._air else swell_track(tracks, scene)
        present = (each for each in settings.colliders if each.object and each.object.users_collection)
        self._colliders = [collider_track(tracks, collider) for collider in present]
        solver = blender_rig.record.get("solver")
        self._arcs = tracks.vectors(solver.data, ARC) if solver and ARC in solver.data.attributes else None
        self._spine, self._overrides = {}, {}
        for branch, handle in enumerate(blender_rig.branches):
            if handle and handle.type == "CURVE" and len(own_splines(handle.data)) == 1:
                names = [name for name in BRANCH_SLIDERS if name in handle]
                points = tracks.points(handle.data, "co", 4), tracks.points(handle.data, "tilt", 1)
                self._spine[branch] = names, tracks.sliders(handle, names), *points
                if dials := [dial for dial, key in OVERRIDES.items() if key in handle]:
                    tracks.note(branch, dials)
                    self._overrides[branch] = dials, tracks.sliders(handle, [OVERRIDES[dial] for dial in dials])

    def frames(self, count: int) -> range:
        """Those on which the first rows of a simulation depend."""
        return self.loop or range(self.start, self.start + max(count, 1))

    def seen(self, count: int) -> str:
        """What armatures do to the first rows of a simulation. That for more rows starts with it."""
        return self.tracks.foresight.seen(self.frames(count))

    def dials(self) -> str:
        """A digest of what the user drags to see another motion."""
        tracks = (self._dials, *filter(None, [self._air]), *(track for _, track in self._overrides.values()))
        return hashlib.blake2b(b"".join(track(self.start).tobytes() for track in tracks), digest_size=8).hexdigest()

    def at(self, layout: Layout, frame: int) -> Cue:
        to_world = self._placement(frame).copy()
        to_world[:3, 3] -= to_world[:3, :3] @ layout.origin
        matrices = node_matrices(layout.chains, self._sliders(layout, frame))
        if self._joints:
            matrices = self._joints(layout, frame, matrices)
        if (carried := self.carried(layout, frame)) is not None:
            matrices = carried @ matrices
        values = self._dials(frame)
        dials = _limited(list(LARGEST), values[:-3])
        dynamics = self._dynamics(layout, frame, dials | self._wind(frame, dials, values[-3:]))
        fields = self._fields(frame) if self._fields and dials["fields"] else ()
        return Cue(matrices, dynamics, to_world, fields=fields, field_scale=dials["fields"])

    def carried(self, layout: Layout, frame: int) -> Array | None:
        """What the meshes' own armature does to the nodes (K, 4, 4), after all else. None if they have none."""
        return self._carried(layout, frame) if self._carried else None

    def _sliders(self, layout: Layout, frame: int) -> SpineSliders:
        """A handle with other points than it should have is at rest, as in the solver."""
        spine, rest = rest_state(layout.rig, layout.chains).spine, layout.handle_points.astype(np.float32)
        for branch, (names, sliders, places, tilts) in self._spine.items():
            own, points = layout.chains.branch == branch, places(frame).reshape(-1, 4)[:, :3]
            if len(points) == own.sum():
                spine.node_offsets[own], spine.tilt[own] = points - rest[own], tilts(frame)
                for name, value in zip(names, sliders(frame), strict=True):
                    getattr(spine, name)[branch] = value
        if self._arcs:
            spine.node_offsets += self._arcs(frame).reshape(-1, 3)
        spine.stretch = np.maximum(spine.stretch, SMALLEST_FACTOR)
        return spine

    def _wind(self, frame: int, dials: dict[str, float], direction: Array) -> dict[str, Any]:
        if not self._air:
            return self._swell(frame, dials, direction) if self._swell else {}
        flutter, trunk, speed, seed = self._air(frame)
        return {
            "wind_direction": tuple(unit(direction)),
            "flutter": float(np.clip(flutter, 0, 2)),
            "trunk": float(np.clip(trunk, 1, STIFFEST_TRUNK)),
            "gust_speed": float(np.clip(speed, *GUST_SPEEDS)),
            "seed": int(seed),
        }

    def _dynamics(self, layout: Layout, frame: int, chosen: dict[str, Any]) -> Dynamics:
        del chosen["fields"]
        own: dict[Any, Any] = {
            branch: _limited(names, track(frame)) for branch, (names, track) in self._overrides.items()
        }
        held = np.isin(layout.chains.branch, held_branches(layout.rig.spine.branches, self._firm))
        return Dynamics(
            **chosen,
            gravity=tuple(self._gravity(frame)),
            branches=own | dict.fromkeys(self._firm, UNMOVED),
            pins=(*pinned_nodes(layout.chains, self._pins), *np.flatnonzero(held).tolist()),
            colliders=tuple(collider(frame) for collider in self._colliders),
            pokes=tuple(Poke(*poke) for poke in self._pokes),
            solver=self._solver,
        )


def _limited(names: list[str], values: Any) -> dict[str, float]:
    """An F-curve can overshoot its dial's range."""
    return {name: min(max(float(value), 0.0), LARGEST[name]) for name, value in zip(names, values, strict=True)}
