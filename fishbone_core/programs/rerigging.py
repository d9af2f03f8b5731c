"""Corrections that rig a mesh again, as the agent's tools, the editor and Blender's worker make them."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from ..checks.errors import FishboneError
from ..extraction.correction.choices import CENTRAL_ROLES, PAIRED_ROLES, with_front_flipped, with_limb, with_role
from ..extraction.correction.plans import plan_of
from ..extraction.correction.refit import relabelled
from ..model.chains import chains_of
from ..model.marks import nearest_vertices, strongest_nodes, tip_branches
from ..model.settings import Settings, Tip
from ..rig import Rig, extract
from .agent.bearings import Bearings

Progress = Callable[[str, float], None]
TELLING_ROLES = {*CENTRAL_ROLES, *PAIRED_ROLES, "fin"}  # a plant's or an object's branches may well get better ones


def limb_added(
    rig: Rig, vertex: int, role: str | None, side: str | None, mirror: bool, progress: Progress | None = None
) -> Rig:
    """The rig with a limb that ends at a vertex, and with `mirror` perhaps its partner."""
    settings = with_limb(rig, rig.settings, Tip(tuple(rig.vertices[vertex]), role, side), mirror)
    return limbs_added(rig, settings, partial(rigged_again, rig, progress=progress))


def limbs_added(old: Rig, settings: Settings, find: Callable[[Settings], Rig]) -> Rig:
    """The rig under settings that have more tips. `find` rigs the same mesh.

    All limbs are found anew, which often mends others too. If it spoils them, the new ones grow on the old spine.
    """
    new, added = find(settings), [tip for tip in settings.tips if tip not in old.settings.tips]
    if not added or settings.spine or any(tip.role == "head" for tip in added) or not _is_spoilt(old, new, added):
        return new
    kept = relabelled(old, plan_of(old))
    for vertex in nearest_vertices(old, np.array([tip.at for tip in added])):
        # A tip alone on a limb would rename it. With a second at its end, it splits off.
        if old.spine.branches[host := branch_at(old, vertex)].parent >= 0:
            kept = replace(kept, settings=with_role(kept, host, None, None))
    settings = kept.settings
    for tip in added:
        settings = with_limb(old, settings, tip, False)
    return find(settings)


def _is_spoilt(old: Rig, new: Rig, added: list[Tip]) -> bool:
    """Whether a creature was turned round, or lost a role that no new tip took from it."""
    marked = tip_branches(new)[[tip in added for tip in new.settings.tips]]
    ends = old.spine.points[[branch.nodes[-1] for branch in old.spine.branches]]
    heirs = chains_of(new.spine).branch[KDTree(new.spine.points).query(ends)[1]]
    had = Counter(branch.role for branch, heir in zip(old.spine.branches, heirs, strict=True) if heir not in marked)
    is_turned = had["head"] > 0 and Bearings(old).axes[0] @ Bearings(new).axes[0] < 0
    return bool(is_turned or set(had - Counter(branch.role for branch in new.spine.branches)) & TELLING_ROLES)


def front_flipped(rig: Rig, progress: Progress | None = None) -> Rig:
    facing = replace(rig, forward=Bearings(rig).axes[0])
    return rigged_again(rig, with_front_flipped(facing, rig.settings), progress)


def rigged_again(old: Rig, settings: Settings, progress: Progress | None = None) -> Rig:
    if settings.method == "paper":
        raise FishboneError("The paper's method takes no corrections; start again without --paper.")
    rig, forward = extract(old.vertices, old.faces, settings, progress=progress), Bearings(old).axes[0]
    is_guessed = settings.forward == "auto" and all(tip.role != "head" for tip in settings.tips)
    if is_guessed and Bearings(rig).axes[0] @ forward < 0:
        # A new limb can tip the guess of the front, which only a flip or a marked head should change.
        settings = with_front_flipped(replace(rig, forward=-forward), settings)
        return extract(rig.vertices, rig.faces, settings, progress=progress)
    return rig


def branch_at(rig: Rig, vertex: int) -> int:
    """The branch that a vertex follows most."""
    return int(chains_of(rig.spine).branch[strongest_nodes(rig, np.array([vertex]))[0]])
