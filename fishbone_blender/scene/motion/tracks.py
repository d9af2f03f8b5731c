"""Values and object matrices at any frame, read from F-curves without changing the scene's frame."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from mathutils import Euler, Matrix, Quaternion

from ...core import Array
from ..data.animation import action_curves, strip_curves
from ..data.attributes import read_array, read_attribute
from ..data.bone_props import holding_bone
from ..rig.handles import ROLE
from .foresight import Foresight

Track: TypeAlias = Callable[[int], Array]
Channel: TypeAlias = tuple[str, int]  # a data path and an index
KEY_SHAPE = {"co": 2, "handle_left": 2, "handle_right": 2, "back": 1, "amplitude": 1, "period": 1}
LOOKS = ("active", "show_expanded", "name")


class Tracks:
    """Makes tracks, and sums up all that they depend on in a digest that is the same on every frame.

    `unknown` says why some values can't be foreseen. Those are read as they are now, and kept in `held` if that is set.
    """

    def __init__(self, scene: Any) -> None:
        self.foresight = Foresight(scene)
        self.unknown: list[str] = []
        self.held: dict[int, Array] | None = None
        self._hash = hashlib.blake2b(digest_size=16)
        self._blocks: dict[Any, tuple[dict[Channel, Any], dict[Channel, str]]] = {}

    @property
    def digest(self) -> str:
        return self._hash.hexdigest()

    def note(self, *facts: object) -> None:
        """Let the digest depend on plain values."""
        self._hash.update(repr(facts).encode())

    def values(self, owner: Any, names: Sequence[str]) -> Track:
        """Properties of a data-block or of a struct in one, with arrays laid end to end."""

        def channels() -> Iterable[Channel]:
            for name in names:
                yield from ((owner.path_from_id(name), index) for index in range(np.size(getattr(owner, name))))

        return self._track(owner.id_data, lambda: np.hstack([getattr(owner, name) for name in names]), channels)

    def sliders(self, block: Any, names: Sequence[str]) -> Track:
        """Custom properties that hold one number each."""
        return self._track(block, lambda: [block[name] for name in names], lambda: ((f'["{n}"]', 0) for n in names))

    def points(self, curve: Any, name: str, width: int) -> Track:
        """One property of each point of a handle, laid end to end."""
        points = curve.splines[0].points
        return self._track(
            curve,
            lambda: read_array(points, name, width).ravel(),
            lambda: ((f"splines[0].points[{n}].{name}", axis) for n in range(len(points)) for axis in range(width)),
        )

    def vectors(self, mesh: Any, name: str) -> Track:
        """A vector attribute of a mesh's vertices, laid end to end."""
        paths = (f'attributes["{name}"].data[{n}].vector' for n in range(len(mesh.vertices)))
        return self._track(
            mesh, lambda: read_attribute(mesh, name).ravel(), lambda: ((p, axis) for p in paths for axis in range(3))
        )

    def matrix(self, obj: Any) -> Track:
        """The matrix (4, 4) from an object's space to the world's."""
        if _is_bone_driven(obj):
            return self.foresight.track(
                [(obj, "matrix")], [obj], lambda evaluated: np.array(evaluated(obj).matrix_world, float)
            )
        if cause := _outside_mover(obj):
            self.note(cause)
            return self._unforeseen(f"{obj.name} {cause}", lambda: obj.matrix_world)
        mode = obj.rotation_mode
        turns = {
            "QUATERNION": ("rotation_quaternion", "delta_rotation_quaternion"),
            "AXIS_ANGLE": ("rotation_axis_angle",),
        }.get(mode, ("rotation_euler", "delta_rotation_euler"))
        basis = self.values(obj, ("location", "delta_location", "scale", "delta_scale", *turns))
        inverse, parent = np.array(obj.matrix_parent_inverse, float), obj.parent and self.matrix(obj.parent)
        self.note(mode, inverse.tobytes())
        return lambda frame: (parent(frame) @ inverse if parent else np.eye(4)) @ _basis(mode, basis(frame))

    def _track(self, block: Any, read: Callable[[], Any], channels: Callable[[], Iterable[Channel]]) -> Track:
        if block not in self._blocks:
            self._blocks[block] = _animation(block)
        (curves, causes), still = self._blocks[block], np.array(read(), float)
        keyed, unforeseen, cause = {}, [], ""
        for place, channel in enumerate(channels() if curves or causes else ()):
            if channel in curves:
                keyed[place], still[place] = curves[channel], 0
                self.note(place, _curve_facts(curves[channel]))
            if channel in causes:
                unforeseen.append(place)
                still[place], cause = 0, causes[channel]
        self.note(still.tobytes(), unforeseen)
        seen = self._unforeseen(f"{block.name} {cause}", read) if cause else None

        def at(frame: int) -> Array:
            values = still.copy()
            for place, curve in keyed.items():
                values[place] = curve.evaluate(frame)
            if seen:
                values[unforeseen] = seen(frame)[unforeseen]
            return values

        return at

    def _unforeseen(self, reason: str, read: Callable[[], Any]) -> Track:
        self.unknown.append(reason)
        return partial(self._seen, len(self.unknown), read)

    def _seen(self, number: int, read: Callable[[], Any], frame: int) -> Array:
        now = np.array(read(), float)
        return now if self.held is None else self.held.setdefault(number, now)


def _animation(block: Any) -> tuple[dict[Channel, Any], dict[Channel, str]]:
    """The F-curves that act on a data-block, and the channels that something else sets, each with the cause."""
    if not (animation := block.animation_data):
        return {}, {}
    curves = {
        channel: curve
        for channel, curve in action_curves(block).items()
        if not (curve.mute or curve.is_empty or (curve.group and curve.group.mute))
    }
    tracks = [track for track in animation.nla_tracks if animation.use_nla and not track.mute]
    strips = [strip for track in tracks for strip in track.strips if not strip.mute]
    mixed = [curve for strip in strips for curve in strip_curves(strip)]
    if animation.action_influence < 1 or animation.action_blend_type != "REPLACE" or animation.use_tweak_mode:
        mixed += curves.values()
    causes = {(curve.data_path, curve.array_index): "plays NLA strips" for curve in mixed}
    causes |= {(curve.data_path, curve.array_index): "has a driver" for curve in animation.drivers if not curve.mute}
    return curves, causes


def _curve_facts(curve: Any) -> object:
    keys = curve.keyframe_points
    arrays = [read_array(keys, name, width) for name, width in KEY_SHAPE.items()]
    arrays += [read_array(keys, name, dtype=np.int32) for name in ("interpolation", "easing")]
    arrays.append(read_array(curve.sampled_points, "co", 2))
    shape = hashlib.blake2b(b"".join(array.tobytes() for array in arrays)).digest()
    return shape, curve.extrapolation, [_settings(modifier) for modifier in curve.modifiers]


def _settings(struct: Any) -> list[Any]:
    found: list[Any] = []
    for prop in struct.bl_rna.properties:
        value = getattr(struct, prop.identifier)
        if prop.type == "COLLECTION":
            found += map(_settings, value)
        elif prop.type != "POINTER" and prop.identifier not in LOOKS:
            found.append(tuple(value) if getattr(prop, "is_array", False) else value)
    return found


def _is_bone_driven(obj: Any) -> bool:
    """Whether an object hangs on a bone, or is a character's armature that more than its action moves."""
    if obj.rigid_body:
        return False
    if obj.type == "ARMATURE" and ROLE not in obj:
        played = obj.animation_data
        return bool(obj.constraints or holding_bone(obj) or (played and (played.nla_tracks or played.drivers)))
    return obj.parent_type == "BONE" and bool(holding_bone(obj))


def _outside_mover(obj: Any) -> str:
    """What moves an object, other than its own channels and its parent's matrix."""
    if any(constraint.enabled for constraint in obj.constraints):
        return "has a constraint"
    if obj.rigid_body and obj.rigid_body.type == "ACTIVE" and not obj.rigid_body.kinematic:
        return "is a rigid body"
    if obj.parent and (obj.parent_type not in ("OBJECT", "ARMATURE", "LATTICE") or obj.parent.type == "CURVE"):
        return "follows a bone, vertex or path"
    return ""


def _basis(mode: Any, values: Array) -> Array:
    (location, shift, scale, growth), turn = values[:12].reshape(4, 3), values[12:].tolist()
    rotation: Matrix
    if mode == "QUATERNION":
        rotation = Quaternion(turn[4:]).normalized().to_matrix() @ Quaternion(turn[:4]).normalized().to_matrix()
    elif mode == "AXIS_ANGLE":
        rotation = Quaternion(turn[1:], turn[0]).to_matrix()
    else:
        rotation = Euler(turn[3:], mode).to_matrix() @ Euler(turn[:3], mode).to_matrix()
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = np.array(rotation) * scale * growth, location + shift
    return matrix
