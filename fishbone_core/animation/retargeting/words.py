"""What a bone's name says, in the ways of Mixamo, Rigify, Unreal and motion capture."""

import re

# Whole words. The first role that fits is taken.
ROLES = {
    "finger": "fingers?|thumb|index|middle|ring|pinky",
    "jaw": "jaw|chin|mouth",
    "ear": "ears?",
    "wing": "wings?",
    "fin": "fins?|flippers?|flukes?",
    "tail": "tail",
    "head": "neck|head|skull",
    "leg": r"\w*leg|thigh|femur|shin|tibia|calf|knee|foot|paw|hoof|toes?|ball|ankle",
    "arm": r"\w*arm|humerus|elbow|hand|wrist",
}
GIRDLE = "shoulder|clavicle|collar|scapula|pelvis|hips?"
CONTROL = "ik|pole|target|ctrl|control|mch|org|vis|tweak|pt"
SIDES = {"l": 1, "left": 1, "r": -1, "right": -1}


def words_of(name: str) -> list[str]:
    """`mixamorig:LeftUpLeg` gives left, up and leg."""
    return [word.lower() for word in re.findall("[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name.rpartition(":")[2])]


def says(name: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words_of(name))


def role_of(name: str) -> str | None:
    """A middle or a front leg is no finger."""
    roles = [role for role, pattern in ROLES.items() if says(name, pattern)]
    return "leg" if "leg" in roles else next(iter(roles), None)


def side_of(name: str) -> int:
    """1 for left, -1 for right, or 0."""
    return next((SIDES[word] for word in words_of(name) if word in SIDES), 0)
