"""Named points and frames on the source, and the file that gives them."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ...checks.errors import FishboneError
from ...checks.limits import parse_json
from ...edits.arguments import numbers
from ...geometry.vectors import Array, length
from ...rig import Rig

MAX_BYTES, MAX_POINTS = 2**24, 10_000
FARTHEST = 2.0  # of the mesh's longest side, from its box: beyond that, a point is surely in other units
UNIT_LENGTH = 0.02  # allows for a quaternion that was typed with two digits
KEYS = ("name", "position", "quaternion")
EXAMPLE = '[{"name": "grasp", "position": [x, y, z], "quaternion": [w, x, y, z]}]'


@dataclass(frozen=True, eq=False)
class Points:
    """`names`, `positions` (P, 3), and `rotations` (P, 3, 3), whose columns are each frame's axes."""

    names: tuple[str, ...]
    positions: Array
    rotations: Array

    def follower(self, rig: Rig) -> Callable[[Array], "Points"]:
        """A function from a variant's vertices (N, 3) to its points, all in rig space."""
        attached = rig.attach(self.positions, self.rotations)
        return lambda vertices: Points(self.names, *attached.on(vertices))

    def placed(self, turn: Array, scale: float) -> "Points":
        """After a rotation (3, 3) and a scaling about the origin."""
        return Points(self.names, scale * self.positions @ turn.T, turn @ self.rotations)

    def entries(self) -> list[dict[str, Any]]:
        """As a points file has them."""
        quaternions = Rotation.from_matrix(self.rotations).as_quat(canonical=True, scalar_first=True)
        rows = zip(self.names, self.positions.tolist(), quaternions.tolist(), strict=True)
        return [dict(zip(KEYS, row, strict=True)) for row in rows]


def read_points(path: Path) -> Points:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise FishboneError(f"it is over {MAX_BYTES // 2**20} MiB; give a list of points, not a mesh.")
        return _from_json(parse_json(data))
    except OSError as error:
        raise FishboneError(f"Can't read {path}: {error.strerror}; check the path.") from error
    except FishboneError as error:
        raise FishboneError(f"{path}: {error}") from None
    except ValueError as error:
        raise FishboneError(f"{path} is not valid JSON in UTF-8 ({error!s:.100}); give {EXAMPLE}.") from None


def check_near(points: Points, vertices: Array) -> None:
    """Refuse points that can't be meant for a mesh of finite vertices (N, 3)."""
    beyond = length(points.positions - points.positions.clip(vertices.min(axis=0), vertices.max(axis=0)))
    if beyond.max() > FARTHEST * (size := np.ptp(vertices, axis=0).max()):
        raise FishboneError(
            f"The point {points.names[beyond.argmax()]!r:.60} is {beyond.max():.3g} away from a mesh that is "
            f"{size:.3g} long; give points in the mesh's own units, before --size or --unit."
        )


def _from_json(entries: Any) -> Points:
    if isinstance(entries, dict) and isinstance(entries.get("points"), list):
        entries = entries["points"]  # such as a line of a manifest
    if not isinstance(entries, list) or not 0 < len(entries) <= MAX_POINTS:
        raise FishboneError(f"it is not a list of 1 to {MAX_POINTS:,} points; give {EXAMPLE}.")
    names, positions, quaternions = zip(*(_point(entry, index) for index, entry in enumerate(entries)), strict=True)
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise FishboneError(f"{count} points are named {name!r:.60}; give each its own name.")
    return Points(names, np.array(positions), Rotation.from_quat(quaternions, scalar_first=True).as_matrix())


def _point(entry: Any, index: int) -> tuple[str, Array, Array]:
    given = entry if isinstance(entry, dict) else {"position": entry}
    if unknown := sorted(given.keys() - KEYS):
        raise FishboneError(f"point {index} has the key {unknown[0]!r:.40}; use only {', '.join(KEYS)}.")
    name, quaternion = given.get("name"), given.get("quaternion")
    name = f"point_{index}" if name is None else name
    if not (isinstance(name, str) and name.strip() and name.isprintable()):
        raise FishboneError(f"the name of point {index} is {name!r:.40}; give one line of text.")
    position = numbers(given.get("position"), f"the position of {name!r:.60}", (3,))
    quaternion = numbers([1, 0, 0, 0] if quaternion is None else quaternion, f"the quaternion of {name!r:.60}", (4,))
    if abs(np.linalg.norm(quaternion) - 1) > UNIT_LENGTH:
        raise FishboneError(f"the quaternion of {name!r:.60} is no rotation; give w, x, y and z, of length 1.")
    return name, position, quaternion
