"""Names from roles and places, so that the same shape gets the same names: `front_leg.L`, `tail_part`."""

from collections import defaultdict

import numpy as np

from ...geometry.graphs import group_least, group_means, ordered_keys, pairs_of
from ...geometry.vectors import Array
from ...model.chains import chains_of
from ...model.rig import Spine
from ...model.sides import split_side
from ..fit.courses import Course
from ..segment.regions import Region
from ..surface.assembly import Assembly
from ..surface.proxy import Proxy
from ..surface.symmetry import Mirror
from .pairs import Pairs
from .posture import Posture

ORDER_LEFT, ORDER_UP = 0.2, 0.05  # settle the order of limbs that stand abreast


def branch_names(courses: list[Course], pairs: Pairs, posture: Posture) -> dict[Region, str]:
    """Each branch's role and side, numbered from front to back where they repeat. A pair shares a number."""
    ahead = posture.forward + ORDER_LEFT * posture.left + ORDER_UP * posture.up
    groups: dict[str, list[Course]] = defaultdict(list)
    for course in courses:
        if course.region.side == "L" or course.region not in pairs:
            groups[course.region.role or "limb"].append(course)
    names = {}
    for role, group in groups.items():
        if role not in ("body", "stem"):  # those come largest first
            group.sort(key=lambda course: -course.points.mean(axis=0) @ ahead)
        for stem, course in zip(_stems(role, [course.region for course in group], pairs), group, strict=True):
            for region in (course.region, pairs.get(course.region, course.region)):
                names[region] = f"{stem}.{region.side}" if region.side else stem
    return names


def _stems(role: str, regions: list[Region], pairs: Pairs) -> list[str]:
    if role == "leg" and len(regions) == 2 and all(region in pairs for region in regions):
        return ["front_leg", "hind_leg"]
    return _numbered(role, len(regions))


def _numbered(word: str, count: int) -> list[str]:
    return [word] if count == 1 else [f"{word}_{number + 1}" for number in range(count)]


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
