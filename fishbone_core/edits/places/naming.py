"""Names that the user gave, on the branches that take their branches' places."""

from collections.abc import Collection
from dataclasses import replace
from itertools import count

from ...model.migration import found_role
from ...model.pairs import rib_keys
from ...model.rig import RigData
from ...model.sides import rib_name, split_side
from .matching import Match


def with_given_names(match: Match, given: Collection[str] = ()) -> tuple[RigData, list[str]]:
    """The new rig with the old one's names where those are `given` or are none of extraction's; and those lost.

    Where extraction now gives such a name to another branch, that one gets a number.
    """
    rig, chosen, lost = match.new.rig, {}, []
    for index, branch in enumerate(match.old.branches):
        if branch.name in given or not found_role(branch.name):
            if (heir := match.heir(index)) is None:
                lost.append(branch.name)
            else:
                chosen[heir] = branch.name
    taken = {*chosen.values(), *(branch.name for branch in rig.spine.branches)}
    for index, branch in enumerate(rig.spine.branches):
        if index not in chosen and branch.name in chosen.values():
            numbered = (f"{branch.role}_{number}{split_side(branch.name)[1]}" for number in count(2))
            chosen[index] = next(name for name in numbered if name not in taken)
            taken.add(chosen[index])
    chosen = {index: name for index, name in chosen.items() if name != rig.spine.branches[index].name}
    branches = tuple(replace(b, name=chosen.get(index, b.name)) for index, b in enumerate(rig.spine.branches))
    ribs = tuple(
        replace(rib, name=rib_name(chosen[branch], number)) if branch in chosen else rib
        for rib, (branch, number) in zip(rig.ribs, rib_keys(rig), strict=True)
    )
    return replace(rig, ribs=ribs, spine=replace(rig.spine, branches=branches)), lost
