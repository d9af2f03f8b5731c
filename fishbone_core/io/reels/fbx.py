"""Adds reels to an FBX from Blender's exporter, as its takes. That exporter writes no pivots and no pre-rotations."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np
from scipy.spatial.transform import Rotation

from ...baking.reel import Reel
from ...geometry.vectors import Array
from .euler_keys import euler_keys
from .fbx_tree import Element, FbxTree, Long
from .tracks import Node, Tracks, tracks_of
from .transforms import Transform

TICKS = 46_186_158_000  # in a second
# For each part: the model's property, its default, and the name of its curves' node.
_PARTS = {
    "translation": ("Lcl Translation", 0.0, "T"),
    "rotation": ("Lcl Rotation", 0.0, "R"),
    "scale": ("Lcl Scaling", 1.0, "S"),
}
_WEIGHT = "DeformPercent"
_TIME_MODES = {
    120: 1,
    100: 2,
    60: 3,
    50: 4,
    48: 5,
    30: 6,
    30 / 1.001: 9,
    25: 10,
    24: 11,
    24 / 1.001: 13,
    60 / 1.001: 17,
}
_CUSTOM_RATE = 14
_TIME = ("KTime", "Time", "")
_KEY_VERSION, _LINEAR_KEYS = 4008, 0x6104
_USUAL_TANGENTS = np.array([0, 0, 0x0D050D05, 0], "<i4").view("<f4")  # no slopes, and two weights of a third


def fbx_with_reels(still: bytes, reels: Sequence[Reel], fps: float, notes: list[str] | None = None) -> bytes:
    """The file with one take for each reel, and `fps` as its rate. Whatever it can't hold exactly joins `notes`."""
    tree = FbxTree(still)
    scene = _Scene(tree.root)
    for tracks in tracks_of(scene.nodes, reels, notes):
        scene.add_take(tracks)
    scene.declare_added()
    settings = tree.root.child("GlobalSettings")
    mode = next((mode for rate, mode in _TIME_MODES.items() if math.isclose(rate, fps, rel_tol=1e-5)), _CUSTOM_RATE)
    settings.put("TimeMode", ("enum", "", ""), mode)
    settings.put("CustomFrameRate", ("double", "Number", ""), float(fps))
    settings.put("TimeSpanStop", _TIME, max(map(_end, reels), default=Long(TICKS)))
    return tree.packed()


def fbx_pictures(fbx: bytes) -> set[str]:
    """The names of the pictures whose content is in the file."""
    videos = FbxTree(fbx).root.child("Objects").every("Video")
    return {_name(video) for video in videos if any(content[0] for content in video.every("Content"))}


class _Scene:
    def __init__(self, root: Element) -> None:
        self._root, self._objects, self._links = root, root.child("Objects"), root.child("Connections")
        known = {each[0]: each for each in self._objects.children}
        self._free_ids = (Long(number) for number in count(1_000_000) if number not in known)
        self._added, self._below = Counter[str](), defaultdict[int, list[Element]](list)
        for link in self._links.children:
            if link[0] == "OO" and link[1] in known:
                self._below[link[2]].append(known[link[1]])
        self._models = self._objects.every("Model")
        self._shapes = [self._under(model, "Mesh", "BlendShape", "BlendShapeChannel") for model in self._models]
        self.nodes = list(self._nodes())

    def add_take(self, tracks: Tracks) -> None:
        name, times, span = tracks.reel.name, np.asarray(tracks.reel.times, float), (Long(0), _end(tracks.reel))
        stack = self._add("AnimationStack", name, "AnimStack")
        for setting in ("Local", "Reference"):
            stack.put(f"{setting}Start", _TIME, span[0])
            stack.put(f"{setting}Stop", _TIME, span[1])
        layer = self._add("AnimationLayer", name, "AnimLayer")
        self._link(layer, stack)
        for (node, part), values in tracks.parts.items():
            model, (setting, _, label), keyed = self._models[node], _PARTS[part], times
            rest = _rest(model, part)
            model.put(setting, (setting, "", "A+"), *rest)
            if part == "rotation":
                keyed, radians = euler_keys(times, values, np.radians(rest))
                values = np.degrees(radians)
            self._add_curves(layer, model, setting, label, keyed, dict(zip("XYZ", values.T, strict=True)))
        shapes = {self._shapes[node][target]: values for (node, target), values in tracks.weights.items()}
        for shape, values in shapes.items():
            self._add_curves(layer, shape, _WEIGHT, _WEIGHT, times, {_WEIGHT: 100 * values})
        take = self._root.child("Takes").add("Take", name)
        take.add("FileName", f"{name}.tak")
        take.add("LocalTime", *span)
        take.add("ReferenceTime", *span)

    def declare_added(self) -> None:
        """A file says in advance how many objects of each kind it has."""
        definitions = self._root.child("Definitions")
        definitions.child("Count")[0] += self._added.total()
        for kind, number in self._added.items():
            definitions.add("ObjectType", kind).add("Count", number)

    def _nodes(self) -> Iterator[Node]:
        parents = {child: index for index, model in enumerate(self._models) for child in self._below[model[0]]}
        for model, shapes in zip(self._models, self._shapes, strict=True):
            translation, degrees, scale = (_rest(model, part)[None] for part in _PARTS)
            rest = Transform(translation, Rotation.from_euler("xyz", degrees, degrees=True).as_quat(), scale)
            weights = tuple((_name(shape), shape.child(_WEIGHT)[0] / 100) for shape in shapes)
            is_skinned = bool(self._under(model, "Mesh", "Skin"))
            yield Node(_name(model), parents.get(model, -1), rest, model[2] == "LimbNode", is_skinned, weights)

    def _under(self, model: Element, *kinds: str) -> list[Element]:
        """What hangs on a model through objects of these kinds in turn, and through no other model."""
        found = [model]
        for kind in kinds:
            below = (each for above in found for each in self._below[above[0]])
            found = [each for each in below if each.name != "Model" and each[2] == kind]
        return found

    def _add_curves(
        self, layer: Element, target: Element, setting: str, label: str, times: Array, curves: dict[str, Array]
    ) -> None:
        holder = self._add("AnimationCurveNode", label, "AnimCurveNode")
        self._link(holder, layer)
        self._link(holder, target, setting)
        for axis, values in curves.items():
            holder.put(f"d|{axis}", ("Number", "", "A"), float(values[0]))
        keys = np.broadcast_to(np.array(list(curves.values()), "<f4"), (len(curves), len(times)))
        changes = np.r_[True, np.diff(keys).any(axis=0), True]
        kept = changes[1:] | changes[:-1]  # alike on every axis, since some readers don't blend a missing key
        for axis, values in zip(curves, keys[:, kept], strict=True):
            curve = self._add("AnimationCurve", "", "AnimCurve")
            curve.add("Default", float(values[0]))
            curve.add("KeyVer", _KEY_VERSION)
            curve.add("KeyTime", np.rint(times[kept] * TICKS).astype("<i8"))
            curve.add("KeyValueFloat", values)
            curve.add("KeyAttrFlags", np.array([_LINEAR_KEYS], "<i4"))
            curve.add("KeyAttrDataFloat", _USUAL_TANGENTS)
            curve.add("KeyAttrRefCount", np.array([len(values)], "<i4"))
            self._link(curve, holder, f"d|{axis}")

    def _add(self, kind: str, name: str, family: str) -> Element:
        self._added[kind] += 1
        return self._objects.add(kind, next(self._free_ids), f"{name}\0\1{family}", "", is_block=True)

    def _link(self, child: Element, parent: Element, *setting: str) -> None:
        self._links.add("C", "OP" if setting else "OO", Long(child[0]), Long(parent[0]), *setting)


def _name(element: Element) -> str:
    return element[1].partition("\0\1")[0]


def _rest(model: Element, part: str) -> Array:
    setting, default, _ = _PARTS[part]
    return np.array(model.setting(setting) or [default] * 3, float)


def _end(reel: Reel) -> Long:
    return Long(round(float(reel.times[-1]) * TICKS))
