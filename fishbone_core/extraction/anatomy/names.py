"""Names from geometry, so that the same shape gets the same names: `front_leg.L`, `tail_rib_3`."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ...geometry.graphs import group_least, group_means, ordered_keys, pairs_of
from ...geometry.vectors import Array, length
from ...model.chains import chains_of
from ...model.rig import SIDES, Spine
from ...model.sides import split_side
from ..fit.stations import Stations
from ..segment.regions import Region
from ..surface.assembly import Assembly
from ..surface.field import Surface
from ..surface.proxy import Proxy
from ..surface.symmetry import Mirror
from .pairs import is_one_of_a_pair, on_the_ground
from .posture import Posture, chord_of, flatness, is_upright

CARRIED = {"arm": "finger", "leg": "toe", "head": "ear", "wing": "wing_tip", "tail": "tail_tip"}
# A start is a share of the way along the body, a reach a share of its length, and the others are cosines.
REAR, FRONT, VERY_FRONT = 0.3, 0.7, 0.8
SHORT, EAR_REACH, TAIL_REACH, WING_REACH, LONG, LONG_EAR_REACH = 0.15, 0.25, 0.3, 0.35, 0.4, 0.6  # reaches
TRAILING, LEG_RISE = -0.6, 0.4  # cosines: with the body, and with up
BLADE = 2.2  # width over thickness of a wing or a fin
NECK_RADIUS = 0.25  # of the body's; a horn or a tongue has less
ORDER_LEFT, ORDER_UP = 0.2, 0.05  # settle the order of limbs that stand abreast


@dataclass(frozen=True)
class Label:
    """What a branch is, and its name."""

    name: str
    role: str
    side: str | None


def label_branches(branches: list[Stations], surface: Surface, posture: Posture) -> list[Label]:
    """A word for each branch, numbered from front to back where it repeats. A pair shares a number."""
    stations_of = {branch.region: branch for branch in branches}
    low = on_the_ground(branches, surface, posture.up)
    # A wrong name misleads more than a plain one, so a hand or a machine only has limbs.
    is_animal = len(low) >= 2 or bool(posture.pairs)
    words: dict[Region, str] = {}
    groups: dict[str, list[list[Stations]]] = defaultdict(list)
    for branch in branches:
        region = branch.region
        if region in words:
            continue
        parent = stations_of[region.parent] if region.parent else None
        is_paired = not region.is_plant and is_one_of_a_pair(branch, branches, posture.pairs)
        if region.is_plant or parent is None:
            word = "branch" if parent else "stem" if region.is_plant else "body"
        elif not is_animal:
            trails = chord_of(branch) @ chord_of(parent) < TRAILING and not is_upright(parent, posture.up)
            word = "tail" if trails and not is_paired and branch.length > TAIL_REACH * parent.length else "limb"
        elif parent.region.parent is not None:
            word = CARRIED.get(words[parent.region], "limb") if is_paired or not region.partner else "limb"
        else:
            word = _limb_word(branch, is_paired, parent, surface, posture, branch in low)
        pair = [branch, posture.pairs[branch]] if branch in posture.pairs else [branch]
        words |= {member.region: word for member in pair}
        groups[word].append(sorted(pair, key=lambda member: -_base_of(member, surface) @ posture.left))

    if len(groups.get("tail", ())) > 1:
        *others, longest = sorted(groups["tail"], key=lambda pair: pair[0].length)
        groups["tail"], groups["limb"] = [longest], groups["limb"] + others

    names = {}
    ahead = posture.forward + ORDER_LEFT * posture.left + ORDER_UP * posture.up
    for word, group in groups.items():
        if word not in ("body", "stem"):  # those come largest first
            group.sort(key=lambda pair: -pair[0].points.mean(axis=0) @ ahead)
        stems = _numbered(word, len(group))
        if word == "leg" and [len(pair) for pair in group] == [2, 2]:
            stems = ["front_leg", "hind_leg"]
        for stem, pair in zip(stems, group, strict=True):
            for member, side in zip(pair, SIDES if len(pair) == 2 else (None,), strict=True):
                names[member] = Label(f"{stem}.{side}" if side else stem, word, side)
    return [names[branch] for branch in branches]


def _base_of(branch: Stations, surface: Surface) -> Array:
    """Where a posed limb leaves, since it may reach across to the other side; else the branch's middle."""
    is_posed_limb = branch.region.parent and not branch.region.partner
    return (surface.points[branch.region.socket] if is_posed_limb else branch.points).mean(axis=0)


def _numbered(word: str, count: int) -> list[str]:
    return [word] if count == 1 else [f"{word}_{number + 1}" for number in range(count)]


def _limb_word(
    limb: Stations, is_paired: bool, body: Stations, surface: Surface, posture: Posture, is_low: bool
) -> str:
    region, rise, onward = limb.region, chord_of(limb) @ posture.up, chord_of(limb) @ chord_of(body)
    start = (limb.points[0] - body.points[0]) @ chord_of(body) / max(length(body.points[-1] - body.points[0]), 1e-12)
    reach, is_flat = limb.length / max(body.length, 1e-12), flatness(limb, surface)[0] > BLADE
    is_level = not is_upright(body, posture.up)
    if is_paired and is_flat and reach > WING_REACH:
        return "wing"
    is_central = abs((_base_of(limb, surface) - body.points[0]) @ posture.left) < 0.5 * body.line.radii.mean()
    trails = is_level and is_central and not is_paired and start < REAR and onward < -0.5
    if is_low and region.partner is not region and rise < LEG_RISE and not trails:
        return "leg"
    if is_paired and start > FRONT and (reach < EAR_REACH or (rise > 0.5 and reach < LONG_EAR_REACH)) and rise > 0:
        return "ear"
    if is_paired:
        return "fin" if is_flat else "arm" if reach > SHORT and start > REAR else "limb"
    if start < REAR and (is_level or reach > LONG) and onward < (-0.5 if is_flat else 0.5):
        return "tail"
    is_thick = limb.line.radii.mean() > NECK_RADIUS * body.line.radii.mean()
    if start > VERY_FRONT and reach > SHORT and is_thick and (onward > 0.5 or rise > 0.5):
        return "head"
    return "fin" if is_flat and reach > SHORT else "limb"


def part_names(
    proxy: Proxy, assembly: Assembly, spine: Spine, place: Array, mirror: Mirror | None, left: Array
) -> list[str]:
    """Each part is named after the branch that holds most of it; `place` (P,) is each patch's node."""
    branch_of = chains_of(spine).branch[place.astype(int)[assembly.host]]
    branches = [branch.name for branch in spine.branches]
    count = proxy.part.max() + 1
    areas = np.bincount(proxy.part, proxy.areas)
    sides = group_means(proxy.part, proxy.points, proxy.areas, count) @ left
    owner = _commonest(proxy, branch_of)
    partner = _commonest(proxy, proxy.part[mirror.image]) if mirror else np.arange(count)
    partner = np.where(partner[partner] == np.arange(count), partner, np.arange(count))
    groups = defaultdict(list)
    for part in np.argsort(-areas.round(9), kind="stable").tolist():
        if partner[part] == part:
            groups[split_side(branches[owner[part]])[0]].append([(part, "")])
        elif (sides[part], part) > (sides[partner[part]], partner[part]):
            groups[split_side(branches[owner[part]])[0]].append([(part, ".L"), (partner[part], ".R")])
    names = [""] * count
    for stem, group in groups.items():
        for numbered, pair in zip(_numbered(f"{stem}_part", len(group)), group, strict=True):
            for part, side in pair:
                names[part] = numbered + side
    return names


def _commonest(proxy: Proxy, labels: Array) -> Array:
    """The label that covers most of each part."""
    keys, kind = np.unique(ordered_keys(proxy.part, labels), return_inverse=True)
    pairs = pairs_of(keys)
    return pairs[group_least(pairs[:, 0], -np.bincount(kind, proxy.areas)), 1]
