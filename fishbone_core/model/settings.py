"""What a user can choose about extraction."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np

from ..checks.errors import FishboneError
from ..checks.options import check_choice, is_iterable, tuple_of
from ..geometry.devices import DEVICES
from ..geometry.vectors import Array
from .given_spine import GivenSpine, Point, checked_spine
from .roles import LIMB_ROLES, SIDES

AXES = ("x", "y", "z", "-x", "-y", "-z")
KINDS = ("auto", "creature", "plant", "axis")
METHODS = ("fishbone", "paper")
LIFTS = ("displacement", "cylindrical")
MAX_MARKS = 1000  # tips, and likewise passengers
MIN_DETAIL, MAX_DETAIL = 0.25, 4.0


def axis_vector(name: str) -> Array:
    """The unit vector (3,) of an axis such as "z" or "-y"."""
    return np.eye(3)["xyz".index(name[-1])] * (-1.0 if name.startswith("-") else 1.0)


@dataclass(frozen=True)
class Tip:
    """A limb ends at a point (x, y, z) on or near the surface. For a head, give any point on the skull.

    role: one of `LIMB_ROLES`, or None to let Fishbone say. side: "L" or "R", the creature's own, or None.
    """

    at: Point
    role: str | None = None
    side: str | None = None

    def __post_init__(self) -> None:
        for name, allowed in (("role", LIMB_ROLES), ("side", SIDES)):
            if getattr(self, name) is not None:
                check_choice(getattr(self, name), f"A tip's {name}", allowed)
        object.__setattr__(self, "at", _point("A tip", self.at))


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How a mesh is rigged. Axes and points are in the mesh's own coordinates.

    up: the axis that points up: "y" in glTF and OBJ, "z" in Blender.
    detail: from 0.25 to 4. At 2 ribs are twice as close and smaller limbs are found.
    kind: "creature" is rooted in the torso, "plant" grows from its base, and "axis" is one straight
        branch with no limbs, along the root's axis if that is given. "auto" decides for each piece.
    root: a point (x, y, z) to root the spine near, or an axis: "-y" is the end with the least y.
    forward: the axis that a creature faces, such as "+z" or "-y". "auto" judges by its shape.
    tips: limbs that must be found, each a `Tip`. Two tips on one limb split it.
    passengers: points (x, y, z). The parts at these points only ride along, and steer no part of the spine.
    spine: the spine to rig the mesh around, as Edit Rest or an armature left it in a rig's settings; None finds one.
    largest_only: rig the largest part alone; the others follow its nearest surface.
    device: where torch runs the dense steps. "cpu" is torch on the processor.
    method: "paper" takes the paper's formulas as written. Only it reads the fields below.
    alpha, beta, gamma: weights of flatness, centring and nearness to the parent in a spine point's score.
    lift: how the mesh follows the spine.
    """

    up: str = "y"
    detail: float = 1.0
    kind: str = "auto"
    root: str | tuple[float, float, float] | None = None
    forward: str = "auto"
    tips: Sequence[Tip] = ()
    passengers: Sequence[Point] = ()
    spine: GivenSpine | None = None
    largest_only: bool = False
    device: str = "auto"
    method: str = "fishbone"
    alpha: float = 1.0
    beta: float = 0.0
    gamma: float = 0.0
    lift: str = "displacement"

    @classmethod
    def paper(cls, **choices: Any) -> Self:
        """The paper's own method with its defaults, and any other fields by name."""
        return cls(method="paper", **choices)

    @property
    def marks(self) -> tuple[str, ...]:
        """The root, the kind and each tip as text, by which a given spine knows those that it shows already."""
        return f"root {self.root}", f"kind {self.kind}", *map(repr, self.tips)

    def __post_init__(self) -> None:
        choices = {"up": AXES, "kind": KINDS, "device": DEVICES, "method": METHODS, "lift": LIFTS}
        for name, allowed in (choices | ({"root": AXES} if isinstance(self.root, str) else {})).items():
            check_choice(getattr(self, name), name, allowed)
        # Plain Python values make equal settings compare, hash and save alike.
        plain: dict[str, Any] = {
            name: _number(name, getattr(self, name), 0, 1e6) for name in ("alpha", "beta", "gamma")
        }
        plain["detail"] = _number("detail", self.detail, MIN_DETAIL, MAX_DETAIL)
        plain["largest_only"] = bool(self.largest_only)
        if self.root is not None and not isinstance(self.root, str):
            point = tuple(self.root) if is_iterable(self.root) else ()
            if len(point) != 3:
                raise FishboneError("root is neither a point nor an axis; give (x, y, z) or an axis such as '-y'.")
            plain["root"] = _point("root", point)
        plain["forward"] = self.forward.removeprefix("+") if isinstance(self.forward, str) else self.forward
        check_choice(plain["forward"], "forward", ("auto", *AXES))
        if plain["forward"][-1] == self.up[-1]:
            raise FishboneError(f"forward is {self.forward}, along the up axis; give a level axis, or change up.")
        plain["forward"] = "+" + plain["forward"] if len(plain["forward"]) == 1 else plain["forward"]
        tips = tuple_of(self.tips, "tips", Tip | dict, "Tips, such as [Tip((0, 1, 2))]")
        plain["tips"] = tuple(tip if isinstance(tip, Tip) else _stored_tip(tip) for tip in tips)
        points = tuple_of(self.passengers, "passengers", Iterable, "points, such as [(0, 1, 2)]")
        plain["passengers"] = tuple(_point("A passenger", point) for point in points)
        if max(len(tips), len(points)) > MAX_MARKS:
            raise FishboneError(f"There are over {MAX_MARKS:,} tips or passengers, which is the limit; give fewer.")
        plain["spine"] = None if self.spine is None else checked_spine(self.spine)
        for name, value in plain.items():
            object.__setattr__(self, name, value)


def _stored_tip(fields: dict[str, Any]) -> Tip:
    """From what `asdict` makes of a Tip."""
    if not {"at"} <= fields.keys() <= {"at", "role", "side"}:
        raise FishboneError(f"tips holds {fields!r:.60}; give a list of Tips, such as [Tip((0, 1, 2))].")
    return Tip(**fields)


def _point(name: str, value: Any) -> Point:
    coordinates = tuple(value) if is_iterable(value) else ()
    if len(coordinates) != 3:
        raise FishboneError(f"{name} is at {value!r:.60}; give a point (x, y, z).")
    x, y, z = (_number(f"A coordinate of {name.lower()}", each, -1e30, 1e30) for each in coordinates)
    return x, y, z


def _number(name: str, value: Any, least: float, most: float) -> float:
    if not isinstance(value, Real) or not (value <= most and not value < least):
        raise FishboneError(f"{name} is {value!r:.60}; give a number from {least:g} to {most:g}.")
    return float(value)
