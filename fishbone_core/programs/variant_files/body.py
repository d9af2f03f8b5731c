"""A variant as one rigid body, in metres and kilograms with z up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...geometry.vectors import Array, swing
from ...model.settings import axis_vector
from ...rig import Rig
from .mass import Hull, Scales, hull_of
from .points import Points

# MuJoCo rests a mesh on a few neighbouring corners, so one with many small faces rocks for ever.
PIECE_CORNERS = 32
ROUND_CORNERS = 64  # for a convex mesh that is one piece: it has no flat base or long side to rock on


@dataclass(frozen=True, eq=False)
class Body:
    """The surface is `vertices` (n, 3) and `faces` (f, 3), and the convex `pieces` collide for it.

    `inertia` (3, 3) is about the `centre` of mass (3,). `points` are the carried ones.
    """

    vertices: Array
    faces: Array
    pieces: list[Hull]
    mass: float
    centre: Array
    inertia: Array
    points: Points | None


class Bodies:
    """Makes the bodies of one rig's variants. What they share is prepared here, once.

    pieces: from `convex_pieces` or `sliced`, in rig space; with one or none, each variant's hull collides.
    points: in rig space. unit: the metres in one unit of the mesh. density: in kilograms a cubic metre.
    """

    def __init__(
        self,
        rig: Rig,
        pieces: Sequence[Array] = (),
        *,
        unit: float = 1.0,
        density: float = 1000.0,
        points: Points | None = None,
    ) -> None:
        self.turn, self.unit = swing(axis_vector(rig.settings.up), axis_vector("z")).round(), unit
        self._density, self._points = density, points.follower(rig) if points else None
        self._scales = Scales(rig.vertices, rig.faces)
        corners = [hull_of(piece, PIECE_CORNERS).vertices for piece in pieces if len(pieces) > 1]
        self._corners = rig.attach(np.concatenate(corners)) if corners else None
        self._most_corners = ROUND_CORNERS if len(pieces) == 1 else PIECE_CORNERS
        self._ends = np.cumsum([len(piece) for piece in corners[:-1]], dtype=int)

    def of(self, vertices: Array) -> Body:
        """The body of the rig's mesh with other vertices (N, 3), in rig space."""
        to_body = self.unit * self.turn.T
        surface = vertices[self._scales.used] @ to_body
        if self._corners:
            pieces = [hull_of(piece) for piece in np.split(self._corners.on(vertices)[0] @ to_body, self._ends)]
        else:
            pieces = [hull_of(surface, self._most_corners)]
        bulk = self._scales.bulk(vertices @ to_body)
        points = self._points(vertices).placed(self.turn, self.unit) if self._points else None
        mass, inertia = float(self._density * bulk.volume), self._density * bulk.inertia
        return Body(surface, self._scales.faces, pieces, mass, bulk.centre, inertia, points)
