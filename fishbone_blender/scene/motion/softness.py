"""Which branches the simulation moves. The others are firm, and keep to the pose."""

from collections.abc import Sequence
from typing import Any

from ...core import FIRM, TRAILING, Branch, Dynamics
from ..rig.carriers import carriers_of, is_on_bones
from ..rig.handles import BlenderRig
from ..rig.storage import rest_controls

SOFT = "motion_soft"  # on a spine handle: the user's choice, which outlasts presets. Without it the preset decides.
STANDING = ("leg", "arm", "wing")  # roles that tell a creature, which must not flop, from a snake or a plant
# A finished clip swings its tail already. As loose as on a bare mesh, a running tail would whip into the legs.
ON_CLIPS = {"stiffness": 0.47, "damping": 0.78, "inertia": 0.7}


def is_soft(handle: Any) -> bool:
    """By the user's choice, or else unless the Tail preset has made it firm."""
    return bool(handle[SOFT]) if SOFT in handle else not has_firm_dials(handle)


def has_firm_dials(handle: Any) -> bool:
    return all(handle.get(f"motion_{dial}") == value for dial, value in FIRM.items())


def firm_branches(blender_rig: BlenderRig) -> list[int]:
    """Those to hold on the pose. What is keyed on bones must not lag; elsewhere, a preset's firm gives a little."""
    on_bones, handles = is_on_bones(blender_rig), enumerate(blender_rig.branches)
    return [branch for branch, handle in handles if handle and (on_bones or SOFT in handle) and not is_soft(handle)]


def held_branches(branches: Sequence[Branch], firm: Sequence[int]) -> list[int]:
    """The firm branches that hang on firm ones only. One on a soft branch has to go where that takes it."""

    def is_held(branch: int) -> bool:
        return branch < 0 or (branch in firm and is_held(branches[branch].parent))

    return list(filter(is_held, firm))


def preset_for(blender_rig: BlenderRig, name: str) -> Dynamics:
    """The core's preset. On bones, Tail leaves a creature firm but for what trails, even if it has no tail."""
    rig = rest_controls(blender_rig)
    if name != "TAIL" or not is_on_bones(blender_rig):
        return Dynamics.preset("breeze" if name == "WIND" else name, rig)
    changes: dict[str, Any] = dict(ON_CLIPS) if carriers_of(blender_rig) else {}
    if any(branch.role in STANDING for branch in rig.spine.branches):
        changes["branches"] = {branch.name: FIRM for branch in rig.spine.branches if branch.role not in TRAILING}
    return Dynamics.preset(name, rig, **changes)
