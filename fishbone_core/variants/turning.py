"""Drawing a new outline for a body that has an axis, as a potter would: a taper, a belly or a waist, and a lip.

Each change is a smooth field in space, fitted once to moves of the rib points. So it does not matter which way
the ribs run, levels stay level, and the two sides of a wall move together.
"""

import numpy as np
from numpy.polynomial.legendre import legvander

from ..edits.pose import Poser
from ..edits.rib_fitting import fitted_rib_moves
from ..edits.state import PoseState
from ..geometry.areas import area_vectors, finite_faces, point_areas
from ..geometry.vectors import Array, length, rotate, unit
from .drawing import OBJECT_MODE_SIZES, Drawer, factor_at
from .lathe import Lathe
from .variation import Variation
from .walls import Walls

KNOTS = 25  # heights at which an outline is given
CURVE_ODDS = np.array([1.0, 1.0, 0.4])  # how much of it is a taper, a belly or a waist, and an S
CURVE_SIZES = np.array([1.0, 0.78, 0.55])  # how deep each may be and still look made so
CURVE_ROOM = np.array([1.1, 2.0, 3.0])  # radii of height that each needs; a squat body takes less of it
DEPTHS = (0.27, 0.40)  # of the range of scales: the least and most that an outline strays, on average
GIRTH = 0.15  # of the same range, for the whole body alike
BASE_WIDTHS, BASE_DEPTHS = (0.65, 0.8), (0.55, 1.0)  # less of those on a narrow base: a fruit soon looks like a pot
HEIGHT_AGAINST_OUTLINE = 0.4  # its height changes less, the taller it is, or that would drown the outline
LEAST_HEIGHT_SHARE = 0.2  # of the range of stretches
OVALNESS = 0.3  # of the range of scales, in a rare draw
SQUARENESS = 0.11  # of the radius at a full reshape; at about half of that the sides are straight
SQUARE_ODDS = 0.15  # of the draws for a round body
BOW = 0.15  # of its height for each radian of bend, in a rare draw, for what stands
BESIDE = 0.9  # of the wall's radius: a rib whose middle is farther from the axis is a handle's or a spout's
HANDLE_REACH, HANDLE_GIRTH = 1.6, 0.7  # powers of the stretch and the scale that are drawn for a handle
HANDLE_SHRINK = 0.4  # the same for a handle that comes closer, so that a finger still fits
SOLE, SOLE_WEIGHT = 0.03, 1000.0  # the share of the height that must stay flat, and how much more it counts
FITTED_VERTICES = 20_000


class Turner(Drawer):
    """The body is turned on its lathe. Its limbs ride on the wall, and are drawn as any others are."""

    def __init__(self, poser: Poser, variation: Variation, lathe: Lathe) -> None:
        super().__init__(poser, variation, OBJECT_MODE_SIZES)
        ribs, self._lathe = poser.ribs, lathe
        self._keeps_ends = variation.symmetric and lathe.has_like_ends
        self._walls = Walls(poser.rig.vertices, poser.rig.faces)
        self._on_body, centres = self._rib_branch == 0, lathe.local(ribs.centres)
        gaps = length(centres[:, :2]) - lathe.wall_at(centres[:, 2])
        shares_a_node = np.bincount(ribs.nodes)[ribs.nodes] > 1
        is_handle = self._on_body & shares_a_node & (length(centres[:, :2]) > BESIDE * lathe.wall_at(centres[:, 2]))
        self._handles = np.flatnonzero(is_handle & self.free_ribs)
        outward = unit(centres[:, :2]) @ lathe.axes[:2] * np.maximum(gaps, 0)[:, None]
        self._outward = rotate(ribs.axes.swapaxes(1, 2), outward)[self._handles]
        heights = centres[self._handles, 2]
        self._along_handle = (heights - heights.mean()) / lathe.height if len(heights) else heights

        fields = _fitted_fields(poser, lathe, is_handle | ~self._on_body) * self.free_ribs[:, None, None]
        if self._keeps_ends:  # it grows from its middle
            fields[-1, self.free_ribs, :, 2] -= lathe.height / 2
        self._fields = (fields @ lathe.axes @ ribs.axes).reshape(len(fields), -1)

        radii, heights = length(lathe.samples[:, :2]), lathe.samples[:, 2]
        radius = np.sqrt(np.mean(radii**2))
        masses = radii**2 @ _hats(heights / lathe.height) / np.sum(radii**2)
        curves = legvander(np.linspace(-1, 1, KNOTS), len(CURVE_SIZES))[:, 1:]
        curves -= masses @ curves
        room = np.minimum(lathe.height / lathe.walls.mean() / CURVE_ROOM, 1)
        self._curves = curves / np.sqrt(masses @ curves**2) * CURVE_SIZES * room
        self._depth = float(np.interp(lathe.base, BASE_WIDTHS, BASE_DEPTHS))
        self._curves[:, 1:] *= self._depth  # a waist would make a ball a drum
        self._odds = CURVE_ODDS * ((0, 1, 0) if self._keeps_ends else 1)
        self._girth = self._depth * room[0]
        share = HEIGHT_AGAINST_OUTLINE * self._girth * radius / np.sqrt(np.mean(heights**2))
        self._height_share = float(np.clip(share, LEAST_HEIGHT_SHARE, 1))

    def draw(self, random: np.random.Generator, strength: float) -> PoseState:
        state, variation, lathe = super().draw(random, strength), self._variation, self._lathe
        ribs, spine, is_free = state.ribs, state.spine, self.free_branches[0]
        depth, girth, height, oval, square, rounding, bow, *handle = random.uniform(-1, 1, 10)
        if self._keeps_ends:
            rounding = bow = 0
        outline = self._curves @ unit(self._odds * random.normal(size=len(CURVE_ODDS)))
        outline *= self._depth * np.interp(depth, (-1, 1), DEPTHS)
        outline = outline / max(np.abs(outline).max() / (1 - GIRTH), 1) + GIRTH * self._girth * girth

        squareness = SQUARENESS * min(variation.reshape * strength, 1) * (square > 1 - 2 * SQUARE_ODDS) * lathe.is_round
        ovalness = np.log(variation.scale[1] / variation.scale[0]) / 2 * OVALNESS * oval**7 * strength
        bend = min(variation.bend, self.most_angle[0]) * strength * is_free * lathe.stands
        amounts = np.r_[
            factor_at(outline, variation.scale) ** strength - 1,
            ovalness * (1 - np.abs(outline).max()),
            squareness * np.minimum([1 - rounding, 1 + rounding], 1),
            BOW * bend * bow**5,
            factor_at(self._height_share * height, variation.stretch) ** (strength * is_free) - 1,
        ]
        moves = (amounts @ self._fields).reshape(ribs.point_offsets.shape)
        # A limb's own scale acts on its points, and must leave alone how far the wall has carried it.
        ribs.location = moves.mean(axis=1)
        ribs.point_offsets = moves - ribs.location[:, None]
        ribs.scale[self._on_body], ribs.blend[self._on_body], spine.stretch[0] = 1, 0, 1
        if lathe.stands or self._keeps_ends:
            spine.bend[0] = spine.twist[0] = 0
        self._vary_handles(state, strength, *handle)
        return state

    def accepts(self, vertices: Array) -> bool:
        return self._walls.are_whole(vertices)

    def _vary_handles(self, state: PoseState, strength: float, reach: float, slant: float, girth: float) -> None:
        reaches = factor_at(np.clip(reach + 2 * slant * self._along_handle, -1, 1), self._variation.stretch)
        reaches **= strength * np.where(reaches > 1, HANDLE_REACH, HANDLE_SHRINK)
        state.ribs.location[self._handles] += (reaches - 1)[:, None] * self._outward
        state.ribs.scale[self._handles, :2] = factor_at(np.array(girth), self._variation.scale) ** (
            HANDLE_GIRTH * strength
        )


def _fitted_fields(poser: Poser, lathe: Lathe, rides: Array) -> Array:
    """The rib points' moves (fields, R, M, 3) in the lathe's axes. Ribs in the mask `rides` (R,) sit on the wall."""
    rig, ribs = poser.rig, poser.ribs
    faces = finite_faces(rig.vertices, rig.faces)
    areas = point_areas(faces, area_vectors(rig.vertices, faces), len(rig.vertices))
    rows = np.flatnonzero(areas)
    rows = rows[:: len(rows) // FITTED_VERTICES + 1]
    weights = (areas[rows] / areas[rows].sum() + 1 / len(rows)) / 2  # a bevel's small faces count too
    vertices, points = (
        lathe.local(rig.vertices[rows]),
        lathe.local(ribs.centres[:, None] + ribs.points @ ribs.axes.swapaxes(1, 2)),
    )

    wanted = _level_fields(lathe, vertices, rig.rib_weights[rows] @ rides.astype(float))
    of_ribs = _level_fields(lathe, points.reshape(-1, 3), np.repeat(rides, points.shape[1]))
    level = fitted_rib_moves(
        poser, rows, weights, wanted.reshape(len(rows), -1), of_ribs.reshape(*points.shape[:2], -1)
    )
    firm = weights * np.where(lathe.stands & (vertices[:, 2] < SOLE * lathe.height), SOLE_WEIGHT, 1)
    above = [np.maximum(each[..., 2:] - SOLE * lathe.height, 0) / (1 - SOLE) for each in (vertices, points)]
    fields = np.zeros((wanted.shape[1] + 1, *points.shape))
    fields[:-1, ..., :2] = np.moveaxis(level.reshape(*points.shape[:2], -1, 2), 2, 0)
    fields[-1, ..., 2:] = fitted_rib_moves(poser, rows, firm, *above)
    return fields


def _level_fields(lathe: Lathe, local: Array, riding: Array) -> Array:
    """Level moves (n, fields, 2) of points (n, 3): wider at each knot, oval, square below and above, and bowed."""
    radii, along = length(local[:, :2]), local[:, 2:] / lathe.height
    spokes = unit(local[:, :2]) * (radii - riding * np.maximum(radii - lathe.wall_at(local[:, 2]), 0))[:, None]
    corners = -np.cos(4 * np.arctan2(local[:, 1:2], local[:, :1]))
    scales = np.c_[_hats(along[:, 0]), corners * (1 - along), corners * along][..., None] * spokes[:, None]
    oval, bow = spokes * (1, -1), along**2 * (lathe.height, 0)
    return np.concatenate([scales[:, :KNOTS], oval[:, None], scales[:, KNOTS:], bow[:, None]], axis=1)


def _hats(along: Array) -> Array:
    """Each knot's share (n, KNOTS) at places (n,) from 0 to 1."""
    return np.maximum(1 - np.abs(np.clip(along, 0, 1)[:, None] * (KNOTS - 1) - np.arange(KNOTS)), 0)
