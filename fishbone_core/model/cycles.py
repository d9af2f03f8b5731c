"""The cycles' names and dials, and the limbs that each needs. Blender reads this while it starts."""

from collections.abc import Sequence
from typing import Any

CYCLES = {"walk": 1.0, "run": 0.67, "swim": 1.0, "slither": 1.5, "fly": 0.75, "idle": 3.0}  # with usual seconds a round
CYCLE_DIALS = {"stride": (0.2, 2.0), "amplitude": (0.0, 2.5)}  # least and most; both are 1 by default


def missing_limbs(name: str, branches: Sequence[Any]) -> str:
    """What a rig of these branches lacks for a cycle, in a few words, or nothing."""
    roles = [branch.role for branch in branches if branch.parent == 0]
    if name in ("walk", "run") and roles.count("leg") < 2:
        return "at least two legs"
    if name == "fly" and roles.count("wing") < 2:
        return "two wings"
    if name == "swim" and (branches[0].role != "body" or ("leg" in roles and "tail" not in roles)):
        return "a tail, or a body without legs"
    if name == "slither" and (branches[0].role != "body" or {"leg", "arm", "wing", "fin"} & set(roles)):
        return "a long body without legs, arms, wings or fins"
    return ""
