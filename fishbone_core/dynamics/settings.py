"""What a user can choose about motion. No dial depends on the object's size."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, Self

import numpy as np

from ..checks.errors import FishboneError
from ..checks.options import check_choice, check_kind, tuple_of
from ..checks.ownership import KeepsCopies
from ..edits.arguments import Key, Vector, number, numbers
from ..model.rig import RigData
from .colliders import Collider
from .rod import rod_of

DIALS = {"stiffness": 1.0, "damping": 1.0, "droop": 2.0, "inertia": 1.0, "wind": 4.0}  # each with its largest value
FACTORS = ("stretch_stiffness", "bend_stiffness", "mass_damping", "stretch_damping", "bend_damping")
SOLVERS = ("implicit", "paper")
FROND, TREE = 0.34, 0.02  # the breeze preset's stiffness with no trunk, and with one, since big things sway slowly
STIFFEST_TRUNK = 20.0
GUST_SPEED = 5.0  # metres a second
LONGEST_CROSSING = 1.5  # seconds that the breeze preset lets a gust take across a rig, which may not be in metres
GUST_SPEEDS, LARGEST_SEED = (1e-3, 1e6), 2**31 - 1
PRESETS: dict[str, dict[str, Any]] = {
    "breeze": {"damping": 0.4, "inertia": 0.5, "wind": 0.3, "turbulence": 1.3, "flutter": 1.0, "trunk": 4.0},
    "wind": {"stiffness": 0.3, "damping": 0.4, "inertia": 0.5, "wind": 0.35, "turbulence": 1.3},
    "jiggle": {"stiffness": 0.65, "damping": 0.4, "stretch_stiffness": 0.02},
    "droop": {"stiffness": 0.3, "damping": 0.8, "droop": 0.6, "inertia": 0.7},
    "tail": {"stiffness": 0.35, "damping": 0.68},
}
TRAILING = ("tail", "tail_tip", "ear", "fin", "drape")  # the roles that the tail preset leaves loose
FIRM = {"stiffness": 1.0, "damping": 0.9, "inertia": 0.1}


@dataclass(frozen=True)
class Poke(KeepsCopies):
    """At the start of a frame, give what is near a point (3,) a velocity (3,), in world units a second."""

    frame: int
    point: Vector
    velocity: Vector

    def __post_init__(self) -> None:
        super().__post_init__()
        if not number(self.frame, "A poke's frame").is_integer():
            raise FishboneError(f"A poke's frame is {self.frame}; give a whole number.")
        numbers([self.point, self.velocity], "A poke's point and velocity", (2, 3))


@dataclass(frozen=True, kw_only=True)
class Dynamics(KeepsCopies):
    """How a rig moves on its own. Directions are in world space.

    stiffness: 0 to 1. The longest limb swings at 0.5 to 8 Hz, and shorter ones faster.
    damping: 0 to 1, for damping ratios from 0.02 to 1.
    droop: 0 to 2, about how far a level limb sags under `gravity`, as a share of its length.
    inertia: 0 to 1, how much the spine lags behind the pose and the object's motion.
    wind: 0 to 4. At 1 it leans a limb by about half of its length.
    turbulence: 0 to 2, the gusts' strength relative to the wind's.
    trunk: 1 to 20, how many times stiffer than leaves and twigs the thick parts are made.
    gust_speed: how fast gusts travel downwind, in world units a second. With None, they are a slow swell.
    flutter: 0 to 2, how much leaves and tips tremble in the wind.
    seed: a whole number that chooses the gusts and the flutter. Rigs with one seed stand in the same air.
    gravity, wind_direction: vectors whose lengths multiply droop and wind. By default down, and level.
    branches: for a branch's index or name, any of the first five dials that differ there.
    pins: nodes that stay on the pose, as roots always do.
    solver: "paper" is the paper's explicit integrator and energies.
    The last five multiply the coefficients of the paper's model that the dials set.
    """

    stiffness: float = 0.5
    damping: float = 0.5
    droop: float = 0.0
    inertia: float = 1.0
    wind: float = 0.0
    turbulence: float = 0.3
    trunk: float = 1.0
    gust_speed: float | None = None
    flutter: float = 0.0
    seed: int = 0
    gravity: Vector | None = None
    wind_direction: Vector | None = None
    branches: Mapping[Key, Mapping[str, float]] = field(default_factory=dict)
    pins: tuple[int, ...] = ()
    colliders: tuple[Collider, ...] = ()
    pokes: tuple[Poke, ...] = ()
    solver: str = "implicit"
    stretch_stiffness: float = 1.0
    bend_stiffness: float = 1.0
    mass_damping: float = 1.0
    stretch_damping: float = 1.0
    bend_damping: float = 1.0

    @classmethod
    def preset(cls, name: str, rig: RigData, **changes: Any) -> Self:
        """The dials of "breeze", "wind", "jiggle", "droop" or "tail". With "tail", a creature's body stays firm."""
        if not isinstance(name, str) or name.lower() not in PRESETS:
            raise FishboneError(f"There is no preset {name!r:.40}; choose one of {', '.join(PRESETS)}.")
        check_kind(rig, "rig", RigData, "a Rig from extract or load_rig")
        dynamics, branches = cls(**PRESETS[name.lower()]), rig.spine.branches
        if name.lower() == "tail" and any(branch.role in ("tail", "drape") for branch in branches):
            firm: dict[Key, Any] = {branch.name: dict(FIRM) for branch in branches if branch.role not in TRAILING}
            dynamics = replace(dynamics, branches=firm)
        if name.lower() == "breeze":
            dynamics = replace(dynamics, **_breeze_for(rig))
        return replace(dynamics, **changes)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_kind(self.branches, "branches", Mapping, "dials by branch, such as {'tail': {'stiffness': 0.2}}")
        for dials in ({name: getattr(self, name) for name in DIALS}, *self.branches.values()):
            check_kind(dials, "An entry of branches", Mapping, "dials by name, such as {'stiffness': 0.2}")
            for name, value in dials.items():
                if name not in DIALS:
                    raise FishboneError(f"A branch has no dial {name!r:.40}; choose among {', '.join(DIALS)}.")
                number(value, name, 0, DIALS[name])
        number(self.turbulence, "turbulence", 0, 2)
        number(self.trunk, "trunk", 1, STIFFEST_TRUNK)
        number(self.flutter, "flutter", 0, 2)
        if self.gust_speed is not None:
            number(self.gust_speed, "gust_speed", *GUST_SPEEDS)
        if not number(self.seed, "seed", 0, LARGEST_SEED).is_integer():
            raise FishboneError(f"seed is {self.seed}; give a whole number.")
        object.__setattr__(self, "seed", int(self.seed))
        for name in FACTORS:
            number(getattr(self, name), name, 0, 1000)
        for name in ("gravity", "wind_direction"):
            if getattr(self, name) is not None:
                numbers(getattr(self, name), name, (3,), -100, 100)
        check_choice(self.solver, "solver", SOLVERS)
        for name, kind, wanted in (
            ("pins", Integral, "indices of nodes"),
            ("colliders", Collider, "Plane, Sphere and Capsule"),
            ("pokes", Poke, "Poke"),
        ):
            object.__setattr__(self, name, tuple_of(getattr(self, name), name, kind, wanted))


def _breeze_for(rig: RigData) -> dict[str, Any]:
    rod = rod_of(rig, np.ones(len(rig.spine.points)))
    moments = rod.below @ (rod.masses * rod.reach) - (rod.below @ rod.masses) * rod.reach[rod.parents]
    bending = moments * rod.lengths + 1e-12
    trunk = float(np.average(rod.sections.stout, weights=bending))
    crossing = float(np.ptp(rig.spine.points, axis=0).max()) / LONGEST_CROSSING
    return {
        "stiffness": round(FROND + trunk * (TREE - FROND), 2),
        "gust_speed": min(max(GUST_SPEED, round(crossing, 1)), GUST_SPEEDS[1]),
    }
