"""Corrections that rig a mesh again, as the agent's tools and the editor make them."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..checks.errors import FishboneError
from ..extraction.correction.choices import with_front_flipped, with_limb, with_role
from ..extraction.correction.plans import plan_of
from ..extraction.correction.refit import relabelled
from ..model.chains import chains_of
from ..model.marks import strongest_nodes
from ..model.settings import Settings, Tip
from ..rig import Rig, extract
from .agent.bearings import Bearings

Progress = Callable[[str, float], None]


def limb_added(
    rig: Rig, vertex: int, role: str | None, side: str | None, mirror: bool, progress: Progress | None = None
) -> Rig:
    """The rig with a limb that ends at a vertex, and with `mirror` perhaps its partner."""
    tip = Tip(tuple(rig.vertices[vertex]), role, side)
    new = rigged_again(rig, with_limb(rig, rig.settings, tip, mirror), progress)
    had, has = (Counter(branch.role for branch in each.spine.branches) for each in (rig, new))
    if role == "head" or not set(had - has) - {"limb"}:
        return new
    # Finding all limbs anew cost others their roles, so the new one is grown on the spine as it stands.
    kept, host = relabelled(rig, plan_of(rig)), branch_at(rig, vertex)
    # A tip alone on a limb would rename it. With a second at its end, it splits off.
    settings = with_role(kept, host, None, None) if rig.spine.branches[host].parent >= 0 else kept.settings
    return rigged_again(rig, with_limb(rig, settings, tip, mirror), progress)


def front_flipped(rig: Rig, progress: Progress | None = None) -> Rig:
    facing = replace(rig, forward=Bearings(rig).axes[0])
    return rigged_again(rig, with_front_flipped(facing, rig.settings), progress)


def rigged_again(old: Rig, settings: Settings, progress: Progress | None = None) -> Rig:
    if settings.method == "paper":
        raise FishboneError("The paper's method takes no corrections; start again without --paper.")
    rig, forward = extract(old.vertices, old.faces, settings, progress=progress), Bearings(old).axes[0]
    if settings.forward == "auto" and Bearings(rig).axes[0] @ forward < 0:
        # A new limb can tip the guess of the front, which only a flip should change.
        settings = with_front_flipped(replace(rig, forward=-forward), settings)
        return extract(rig.vertices, rig.faces, settings, progress=progress)
    return rig


def branch_at(rig: Rig, vertex: int) -> int:
    """The branch that a vertex follows most."""
    return int(chains_of(rig.spine).branch[strongest_nodes(rig, np.array([vertex]))[0]])
