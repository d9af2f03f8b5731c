"""What a branch can be."""

LIMB_ROLES = (
    *("head", "jaw", "ear", "tail", "tail_tip", "leg", "toe", "arm", "finger", "wing", "wing_tip", "fin"),
    *("limb", "branch"),
)
ROLES = ("body", "stem", *LIMB_ROLES, "floor", "drape")
SIDES = ("L", "R")
