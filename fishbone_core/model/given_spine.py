"""A spine that a mesh is rigged around, in place of one that Fishbone finds. All of it is plain, hashable values."""

from base64 import b64decode, b64encode
from dataclasses import dataclass
from operator import index
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ..checks.errors import FishboneError
from ..checks.limits import LARGEST_COORDINATE
from ..geometry.vectors import Array
from .roles import ROLES, SIDES

if TYPE_CHECKING:
    import scipy.sparse as sp

Point: TypeAlias = tuple[float, float, float]
# `at` and `normal` count in steps of their type's range. `station` is a fractional index among the branch's points.
SAMPLE = np.dtype([("at", "<i2", 3), ("normal", "i1", 3), ("branch", "<u2"), ("station", "<f2"), ("is_open", "?")])
BOX = np.dtype([("centre", "<f8", 3), ("step", "<f8")])


@dataclass(frozen=True)
class GivenBranch:
    """A chain of `points` in the mesh's own coordinates. The fields that a `Branch` has too mean the same.

    anchor: which of the parent's points a limb leaves from, or which of its own is a body's root.
    ribs: each one's point, name and number, as they stood at `detail`. With no `detail` the points are only joints:
        nodes are put between them, and each gets a rib.
    toward: None to bend the way that its shape suggests.
    pivots: indices of its points. has_skull: what lies past the last of them is rigid.
    """

    name: str
    points: tuple[Point, ...]
    parent: int = -1
    anchor: int = 0
    role: str = "limb"
    side: str | None = None
    partner: int = -1
    ribs: tuple[tuple[int, str, int], ...] = ()
    detail: float | None = None
    toward: Point | None = None
    handedness: int = 1
    pivots: tuple[int, ...] = ()
    has_skull: bool = False

    @property
    def has_socket(self) -> bool:
        """Whether its first point is a hip, a shoulder or their like."""
        return self.parent >= 0 and self.pivots[:1] == (0,) and len(self.points) > 2


@dataclass(frozen=True)
class GivenSpine:
    """Branches, each after its parent.

    skin: a packed `Skin`, or empty to share the surface out by nearness alone.
    forward: the unit vector that its sides and names were given for, or None.
    heeded: the root, kind and tips that it shows already, as `Settings.marks` spells them. Any others change it.
    """

    branches: tuple[GivenBranch, ...]
    skin: str = ""
    forward: Point | None = None
    heeded: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<GivenSpine of {len(self.branches)} branches>"


@dataclass(frozen=True, eq=False)
class Skin:
    """Samples of the surface, which say what belongs to which branch even after the mesh is remeshed.

    points and unit normals (n, 3); branch; station, a fractional index among that branch's points;
    is_open, where the spine has changed so that nearness decides anew.
    """

    points: Array
    normals: Array
    branch: Array
    station: Array
    is_open: Array

    def packed(self) -> str:
        box, samples = np.zeros(1, BOX), np.zeros(len(self.points), SAMPLE)
        box["centre"] = centre = self.points.mean(axis=0)
        box["step"] = step = max(np.abs(self.points - centre).max() / np.iinfo("i2").max, 1e-300)
        samples["at"] = np.rint((self.points - centre) / step)
        samples["normal"] = np.rint(self.normals * np.iinfo("i1").max)
        samples["branch"], samples["station"], samples["is_open"] = self.branch, self.station, self.is_open
        return b64encode(box.tobytes() + samples.tobytes()).decode()

    @classmethod
    def unpacked(cls, text: str) -> "Skin":
        data = b64decode(text, validate=True)
        box, samples = np.frombuffer(data, BOX, 1)[0], np.frombuffer(data, SAMPLE, offset=BOX.itemsize)
        points = box["centre"] + box["step"] * samples["at"]
        normals = samples["normal"].astype(float) / np.iinfo("i1").max
        return cls(points, normals, samples["branch"].astype(int), samples["station"].astype(float), samples["is_open"])


@dataclass(frozen=True, eq=False)
class Bones:
    """An artist's bones, in any order: names, heads (B, 3), parents (B,) with -1 at a root; and weights (N, B)."""

    names: list[str]
    heads: Array
    parents: Array
    weights: "sp.csr_matrix"


def checked_spine(value: Any) -> GivenSpine:
    """A sound GivenSpine of plain values, from one or from what `asdict` and JSON make of one."""
    try:
        fields = dict(vars(value) if isinstance(value, GivenSpine) else value)
        fields["branches"] = tuple(map(_branch, fields["branches"]))
        fields["forward"] = _direction(fields.get("forward"))
        fields["heeded"] = tuple(map(str, fields.get("heeded", ())))
        spine = GivenSpine(**fields)
        _check_tree(spine.branches)
        if spine.skin != "":
            skin = Skin.unpacked(spine.skin)
            _require(_is_finite(skin.points) and _is_finite(skin.station) and skin.branch.max() < len(spine.branches))
    except (TypeError, ValueError, KeyError, IndexError, OverflowError):
        raise FishboneError("spine is damaged or is no spine; give another rig's `settings.spine`, or None.") from None
    return spine


def _branch(value: Any) -> GivenBranch:
    branch = value if isinstance(value, GivenBranch) else GivenBranch(**value)
    points = np.array(branch.points, float)
    ribs = tuple((index(station), name, index(number)) for station, name, number in branch.ribs)
    _require(points.shape[1:] == (3,) and _is_finite(points) and branch.role in ROLES and branch.side in (*SIDES, None))
    _require(isinstance(branch.name, str) and branch.handedness in (-1, 1))
    _require(all(0 <= station < len(points) and isinstance(name, str) and number > 0 for station, name, number in ribs))
    _require(len({rib[2] for rib in ribs}) == len(ribs) and (branch.detail is None or 0 < branch.detail < np.inf))
    plain: dict[str, Any] = {
        name: index(getattr(branch, name)) for name in ("parent", "anchor", "partner", "handedness")
    }
    plain |= {"pivots": tuple(map(index, branch.pivots)), "has_skull": bool(branch.has_skull)}
    _require(all(0 <= pivot < len(points) for pivot in plain["pivots"]))
    plain |= {"points": tuple(map(tuple, points.tolist())), "ribs": ribs, "toward": _direction(branch.toward)}
    return GivenBranch(**vars(branch) | plain)


def _check_tree(branches: tuple[GivenBranch, ...]) -> None:
    _require(branches)
    for turn, branch in enumerate(branches):
        _require(-1 <= branch.parent < turn and branch.partner >= -1)
        _require(0 <= branch.anchor < len((branch if branch.parent < 0 else branches[branch.parent]).points))
        if branch.partner >= 0:
            other = branches[branch.partner]
            _require(other.partner == turn and {other.side, branch.side} == set(SIDES))


def _direction(value: Any) -> Point | None:
    if value is None:
        return None
    x, y, z = map(float, value)
    _require(0.5 < np.linalg.norm((x, y, z)) < 2)
    return x, y, z


def _is_finite(array: Array) -> bool:
    return bool((np.abs(array) < 10 * LARGEST_COORDINATE).all())


def _require(holds: object) -> None:
    if not holds:
        raise ValueError
