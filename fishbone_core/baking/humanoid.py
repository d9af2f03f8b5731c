"""A figure's joints as the hierarchy that engines map to a humanoid, with Mixamo's axes and perhaps its names."""

import numpy as np

from ..geometry.vectors import Array, across, length, orthonormal_to, principal_axes, swing, unit
from ..model.joints.thumbs import SPLAYED
from .figure import Bone, Figure
from .skin import Skin

SIDES = {"L": "Left", "R": "Right"}
TORSO = {"hips": "Hips", "spine": "Spine", "spine.001": "Spine1", "chest": "Spine2", "neck": "Neck", "head": "Head"}
ARM = {"shoulder": "Shoulder", "upper_arm": "Arm", "forearm": "ForeArm", "hand": "Hand"}
LEG = {"thigh": "UpLeg", "shin": "Leg", "foot": "Foot", "toe": "ToeBase"}
FINGERS = ("Index", "Middle", "Ring", "Pinky")
ONLY_MIXAMO = ("spine.001", "toe")  # its clips key these by name, while the engines' maps do without
STRAIGHT = 0.9  # of a limb's length: while its ends lie farther apart, a bend may only be where its joints sit
NEEDED = {
    "hips": "hips",
    "thigh.L": "left leg",
    "thigh.R": "right leg",
    "upper_arm.L": "left arm",
    "upper_arm.R": "right arm",
}


def why_no_humanoid(names: list[str]) -> str | None:
    """What keeps joints of these names from being a humanoid, as in "has no left arm". Other bones can be added."""
    if any(name.startswith(("front_thigh", "thigh_")) for name in names):
        return "has more legs"
    if any(name.startswith("upper_arm_") for name in names):
        return "has more arms"
    return next((f"has no {words}" for name, words in NEEDED.items() if name not in names), None)


def as_humanoid(skin: Skin, points: Array, forward: Array, fingers: dict[int, str | None], mixamo: bool) -> Skin:
    """The skin of a figure's joints, with the bones that it lacks. It moves as before.

    points (N, 3): its vertices at rest. forward (3,): the way that it faces.
    fingers: by the first bone of each, the side of its arm.
    """
    figure = Figure(skin, points)
    bones = figure.bones

    def wanted(names: dict[str, str], side: str = "") -> list[str]:
        return [name + side for name in names if mixamo or name not in ONLY_MIXAMO or name + side in bones]

    torso = wanted(TORSO)
    torso[-1:-1] = sorted(name for name in bones if name.startswith("neck."))
    figure.complete(torso)
    bones["hips"].parent = bones[skin.names[0]]
    for name in torso:
        bones[name].up = forward
    renamed = dict(TORSO)
    up = orthonormal_to(unit(bones["head"].head - bones["hips"].head), forward)
    for side, word in SIDES.items():
        arm, leg = wanted(ARM, f".{side}"), wanted(LEG, f".{side}")
        figure.complete(leg)
        figure.complete(arm[1:])
        bones[leg[0]].parent = bones["hips"]
        figure.add_shoulder(arm[0], bones[arm[1]], up)
        renamed |= {f"{name}.{side}": word + new for name, new in (ARM | LEG).items()}
        hand = bones[arm[-1]]
        knuckles = [bones[skin.names[bone]] for bone, of in fingers.items() if of == side]
        for finger, bone in (named := _named_fingers(hand, knuckles, figure, forward)).items():
            bone.parent = hand
            renamed |= {each.name: f"{word}Hand{finger}{turn}" for turn, each in enumerate(figure.line(bone)[:3], 1)}
        if middle := named.get("Middle", named.get("Index")):
            hand.tail = middle.head
        outward = np.cross(up, forward)
        outward *= np.sign(outward @ (bones[arm[1]].head - bones["chest"].head)) or 1
        _roll([bones[name] for name in leg], -up, forward, -forward)
        _roll([bones[name] for name in arm[1:]], outward, -up, forward)
    return figure.skin({name: f"mixamorig:{new}" for name, new in renamed.items()} if mixamo else {})


def _roll(limb: list[Bone], way: Array, z: Array, fold: Array) -> None:
    """Give a limb's bones the axes that they would have in a T-pose, where it runs one `way` and folds another."""
    upper, lower = (bone.tail - bone.head for bone in limb[:2])
    if length(upper + lower) < STRAIGHT * (length(upper) + length(lower)):  # it shows how it folds
        bend = orthonormal_to(unit(lower), unit(upper))
        turn = np.c_[unit(upper), bend, np.cross(unit(upper), bend)] @ np.array([way, fold, np.cross(way, fold)])
    else:
        turn = swing(way, unit(upper))
    way, z = turn @ way, turn @ z
    for bone in limb:
        bone.up = z = swing(way, way := unit(bone.tail - bone.head)) @ z


def _named_fingers(hand: Bone, fingers: list[Bone], figure: Figure, forward: Array) -> dict[str, Bone]:
    """A thumb starts nearest to the wrist, and splays. The others count from it, or from the front."""
    if not fingers:
        return {}
    ways = {bone: unit(figure.line(bone)[-1].tail - bone.head) for bone in fingers}
    thumb, *others = sorted(fingers, key=lambda bone: float(length(bone.head - hand.head)))
    along = unit(np.sum([ways[bone] for bone in others], axis=0) if others else hand.tail - hand.head)
    if len(others) < len(FINGERS) and ways[thumb] @ along > np.cos(SPLAYED):
        return dict(zip(FINGERS, sorted(fingers, key=lambda bone: -float(bone.head @ forward)), strict=False))
    # Where fingers part varies more than where they run, so each is placed by the middle of its length.
    middles = {bone: np.mean([each.tail for each in figure.line(bone)], axis=0) for bone in fingers}
    places = across(np.array([middles[bone] - middles[thumb] for bone in others]).reshape(-1, 3), along)
    row = principal_axes(places, np.ones(len(places)))[2][2] if others else along
    order = np.argsort(places @ row * np.sign(places.sum(axis=0) @ row))
    return {"Thumb": thumb} | dict(zip(FINGERS, (others[place] for place in order), strict=False))
