"""A figure's joints as the hierarchy that engines map to a humanoid, with Mixamo's axes and perhaps its names."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from ..geometry.vectors import Array, across, length, orthonormal_to, principal_axes, unit
from ..model.influences import strongest
from ..model.joints.thumbs import SPLAYED
from .skin import Skin

SIDES = {"L": "Left", "R": "Right"}
TORSO = {"hips": "Hips", "spine": "Spine", "spine.001": "Spine1", "chest": "Spine2", "neck": "Neck", "head": "Head"}
ARM = {"shoulder": "Shoulder", "upper_arm": "Arm", "forearm": "ForeArm", "hand": "Hand"}
LEG = {"thigh": "UpLeg", "shin": "Leg", "foot": "Foot", "toe": "ToeBase"}
FINGERS = ("Index", "Middle", "Ring", "Pinky")
ONLY_MIXAMO = ("spine.001", "toe")  # its clips key these by name, while the engines' maps do without
NEEDED = {
    "hips": "hips",
    "thigh.L": "left leg",
    "thigh.R": "right leg",
    "upper_arm.L": "left arm",
    "upper_arm.R": "right arm",
}
COLLAR = 0.25  # of the way from the spine to the arm, where a shoulder starts
BLEND = 0.3  # of an added bone's length, on each side of its head: over this it takes its weights from its parent


@dataclass(eq=False)
class _Bone:
    """`source` is the old bone whose motion it has. `weights` (N,) are kept only once they differ from that one's."""

    name: str
    parent: "_Bone | None"
    head: Array
    tail: Array
    up: Array
    source: int
    weights: Array | None = field(default=None, repr=False)


def missing_of_humanoid(names: list[str]) -> list[str]:
    """In words, what joints of these names lack to be a humanoid. Any other bone can be added."""
    if any(name.startswith(("front_thigh", "thigh_")) for name in names):
        return ["single pair of legs"]
    return [words for name, words in NEEDED.items() if name not in names]


def as_humanoid(skin: Skin, points: Array, forward: Array, fingers: list[int], mixamo: bool) -> Skin:
    """The skin of a figure's joints, with the bones that it lacks. It moves as before: they ride on their parents.

    points (N, 3): its vertices at rest. forward (3,): the way that it faces. fingers: the first bone of each.
    """
    figure = _Figure(skin, points)
    bones, knuckles = figure.bones, [figure.bones[skin.names[bone]] for bone in fingers]

    def wanted(names: dict[str, str], side: str = "") -> list[str]:
        return [name + side for name in names if mixamo or name not in ONLY_MIXAMO or name + side in bones]

    torso = wanted(TORSO)
    torso[-1:-1] = sorted(name for name in bones if name.startswith("neck."))
    figure.complete(torso)
    bones["hips"].parent = bones[skin.names[0]]
    for name in torso:
        bones[name].up = forward
    renamed = dict(TORSO)
    up = unit(bones["head"].head - bones["hips"].head)
    for side, word in SIDES.items():
        arm, leg = wanted(ARM, f".{side}"), wanted(LEG, f".{side}")
        figure.complete(leg)
        figure.complete(arm[1:])
        bones[leg[0]].parent = bones["hips"]
        figure.add_shoulder(arm[0], bones[arm[1]], up)
        for name in leg:  # a knee folds backward, and Mixamo's z points forward
            bones[name].up = -bones[name].up
        outward = np.sign(np.cross(bones[arm[1]].head - bones["chest"].head, forward) @ -up) or 1
        for bone in (bones[name] for name in arm[1:]):  # and down, on an arm that is held out
            bone.up = outward * np.cross(unit(bone.tail - bone.head), bone.up)
        renamed |= {f"{name}.{side}": word + new for name, new in (ARM | LEG).items()}
        hand = bones[arm[-1]]
        named = _named_fingers(
            hand,
            [bone for bone in knuckles if bone.name.split(".")[1:2] == [side] and figure.is_under(bone, bones[arm[1]])],
            figure,
            forward,
        )
        for finger, bone in named.items():
            bone.parent = hand
            renamed |= {each.name: f"{word}Hand{finger}{turn}" for turn, each in enumerate(figure.line(bone)[:3], 1)}
        if middle := named.get("Middle", named.get("Index")):
            hand.tail = middle.head
    return figure.skin({name: f"mixamorig:{new}" for name, new in renamed.items()} if mixamo else {})


def _named_fingers(hand: _Bone, fingers: list[_Bone], figure: "_Figure", forward: Array) -> dict[str, _Bone]:
    """A thumb starts nearest to the wrist, and splays. The others count from it, or from the front."""
    if not fingers:
        return {}
    ways = {bone: unit(figure.line(bone)[-1].tail - bone.head) for bone in fingers}
    thumb, *others = sorted(fingers, key=lambda bone: float(length(bone.head - hand.head)))
    along = unit(sum(ways[bone] for bone in others) if others else hand.tail - hand.head)
    if len(others) < len(FINGERS) and ways[thumb] @ along > np.cos(SPLAYED):
        return dict(zip(FINGERS, sorted(fingers, key=lambda bone: -float(bone.head @ forward)), strict=False))
    # Where fingers part varies more than where they run, so each is placed by the middle of its length.
    middles = {bone: np.mean([each.tail for each in figure.line(bone)], axis=0) for bone in fingers}
    places = across(np.array([middles[bone] - middles[thumb] for bone in others]).reshape(-1, 3), along)
    row = principal_axes(places, np.ones(len(places)))[2][2] if others else along
    order = np.argsort(places @ row * np.sign(places.sum(axis=0) @ row))
    return {"Thumb": thumb} | dict(zip(FINGERS, (others[place] for place in order), strict=False))


class _Figure:
    """A skin's bones by name, while some are added and hung elsewhere."""

    def __init__(self, skin: Skin, points: Array) -> None:
        self.old, self.points, self.columns = skin, points, skin.weights.tocsc()
        self.bones: dict[str, _Bone] = {}
        for index, (name, parent) in enumerate(zip(skin.names, skin.parents, strict=True)):
            above = self.bones[skin.names[parent]] if parent >= 0 else None
            self.bones[name] = _Bone(name, above, skin.heads[index], skin.tails[index], skin.ups[index], index)

    def complete(self, chain: list[str]) -> None:
        """Hang each bone from the one before, which points to it. One that is missing gets a part of that one."""
        for place, (before, name) in enumerate(pairwise(chain), 1):
            parent = self.bones[before]
            ahead = next((step for step, later in enumerate(chain[place:]) if later in self.bones), None)
            if name not in self.bones:
                end = parent.tail if ahead is None else self.bones[chain[place + ahead]].head
                head = parent.head + (end - parent.head) / (1 + (ahead or len(chain) - place))
                self._add(name, parent, head, end, parent.up, self._past(head, end))
            self.bones[name].parent, parent.tail = parent, self.bones[name].head

    def add_shoulder(self, name: str, arm: _Bone, up: Array) -> None:
        """From the chest to the arm. It takes the chest's weights on its side, as far down as it is long."""
        chest = self.bones["chest"]
        head = arm.head - (1 - COLLAR) * across(arm.head - chest.head, unit(chest.tail - chest.head))
        reach = length(arm.head - head) or 1
        out, below = (self.points - head) @ unit(arm.head - head) / reach, (head - self.points) @ up / reach
        arm.parent = self._add(name, chest, head, arm.head, -up, _eased(out) * _eased(1.5 - below))

    def line(self, bone: _Bone) -> list[_Bone]:
        """A bone, its first child, and so on."""
        child = next((each for each in self.bones.values() if each.parent is bone), None)
        return [bone, *(self.line(child) if child else ())]

    def is_under(self, bone: _Bone, above: _Bone) -> bool:
        return bone is above or (bone.parent is not None and self.is_under(bone.parent, above))

    def skin(self, renamed: dict[str, str]) -> Skin:
        order: list[_Bone] = []
        waiting = [bone for bone in self.bones.values() if bone.parent is None]
        while waiting:
            order.append(bone := waiting.pop(0))
            waiting[:0] = [child for child in self.bones.values() if child.parent is bone]
        columns = [
            self.columns[:, [b.source]] if b.weights is None else sp.csc_matrix(b.weights[:, None]) for b in order
        ]
        return Skin(
            [renamed.get(bone.name, bone.name) for bone in order],
            np.array([order.index(bone.parent) if bone.parent else -1 for bone in order]),
            np.array([bone.head for bone in order]),
            np.array([bone.tail for bone in order]),
            np.array([orthonormal_to(bone.up, unit(bone.tail - bone.head)) for bone in order]),
            strongest(sp.hstack(columns, "csr")),
            self.old.motions[:, [bone.source for bone in order]],
        )

    def _add(self, name: str, parent: _Bone, head: Array, tail: Array, up: Array, shares: Array) -> _Bone:
        whole = self.columns[:, [parent.source]].toarray().ravel() if parent.weights is None else parent.weights
        parent.weights = whole * (1 - shares)
        self.bones[name] = _Bone(name, parent, head, tail, up, parent.source, whole * shares)
        return self.bones[name]

    def _past(self, head: Array, tail: Array) -> Array:
        along = (self.points - head) @ unit(tail - head) / (length(tail - head) or 1)
        return _eased(0.5 + along / (2 * BLEND))


def _eased(values: Array) -> Array:
    clipped = np.clip(values, 0, 1)
    return clipped**2 * (3 - 2 * clipped)
