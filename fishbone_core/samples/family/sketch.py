"""A shape as strokes, before it has a surface. It stands on y = 0 and faces +z, with its left at +x."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ...geometry.vectors import Array
from ...model.settings import Tip

MIRROR = np.array([-1.0, 1.0, 1.0, 1.0])


@dataclass(eq=False)
class Sketch:
    """strokes: rows (n, 4) of x, y, z and radius. blades: strokes with the unit vector (3,) along which they are thin.

    tips: where each limb ends, with its role and side. joints: points (3,) at which an artist would pivot, by name.
    torso: the stroke that clothes go around. skull: its row (4,).
    """

    strokes: list[Array] = field(default_factory=list)
    blades: list[tuple[Array, Array]] = field(default_factory=list)
    tips: list[Tip] = field(default_factory=list)
    joints: dict[str, Array] = field(default_factory=dict)
    torso: Array | None = None
    skull: Array | None = None

    def add(self, rows: ArrayLike, role: str | None = None, side: str | None = None, thin: ArrayLike = ()) -> Array:
        """A stroke, or a blade if `thin` is given. With a role it is a limb, and "any" leaves the role open."""
        stroke, across = np.array(rows, float), np.array(thin, float)
        if across.size:
            self.blades.append((stroke, across))
        else:
            self.strokes.append(stroke)
        if role:
            self.tips.append(Tip(tuple(stroke[-1, :3]), None if role == "any" else role, side))
        return stroke

    def add_pair(
        self, rows: ArrayLike, role: str | None, joints: tuple[str, ...] = (), stride: float = 0, thin: ArrayLike = ()
    ) -> None:
        """A left limb and its mirror image. `joints` names its first rows; `stride` swings the two apart along z."""
        for side, flip, sign in (("L", 1.0, 1), ("R", MIRROR, -1)):
            stroke = np.array(rows, float) * flip
            stroke[:, 2] += sign * stride * (stroke[0, 1] - stroke[:, 1])
            self.add(stroke, role, None if role == "any" else side, thin)
            self.joints |= {f"{name}.{side}": row[:3] for name, row in zip(joints, stroke, strict=False)}

    def add_head(self, neck: ArrayLike, skull: ArrayLike, snout: float) -> Array:
        """A neck from one row to the skull's, and a muzzle of `snout` skull radii. Returns the skull's row."""
        start, self.skull = np.array(neck, float), np.array(skull, float)
        x, y, z, radius = self.skull
        self.add(np.array([start, (x, y, z, 0.8 * start[3])]))
        nose = (x, y - 0.25 * snout * radius, z + snout * radius, radius * (1 - 0.25 * min(snout, 2)))
        self.add(np.array([self.skull, nose]))
        self.tips.append(Tip((x, y + 0.7 * radius, z + 0.7 * radius), "head"))
        return self.skull
