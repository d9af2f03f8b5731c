"""Names from roles and places, so that the same shape gets the same names: `front_leg.L`, `tail_part`."""

from collections import defaultdict

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from ...geometry.graphs import group_least, group_means
from ...geometry.vectors import Array
from ...model.chains import chains_of
from ...model.rig import Spine
from ...model.sides import split_side
from ..fit.courses import Course
from ..segment.regions import Region
from ..surface.cleaning import CleanMesh
from .pairs import Pairs
from .posture import Posture

ORDER_LEFT, ORDER_UP = 0.2, 0.05  # settle the order of limbs that stand abreast
PARTNER_MISS = 0.3  # of the root of its area: a part whose image is further from another has no partner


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


def part_names(mesh: CleanMesh, spine: Spine, weights: sp.csr_matrix, mirror: Array | None, cell: float) -> list[str]:
    """Each part is named after the branch that has most of its spine `weights`. `mirror` (4,) faces left."""
    stems, count = [split_side(branch.name)[0] for branch in spine.branches], len(mesh.is_open)
    branch_of = sp.identity(len(stems), format="csr")[chains_of(spine).branch]
    shares = sp.csc_matrix((mesh.areas + 1e-30, mesh.part, np.arange(len(mesh.part) + 1))).tocsr()
    shares.resize(count, weights.shape[0])  # a cut or a frame adds rows
    held = (shares @ weights @ branch_of).tocoo()
    owner = held.col[group_least(held.row, -held.data)].tolist()
    areas = np.bincount(mesh.part, mesh.areas)
    sides, partner = _partners(mesh, areas, mirror, cell)
    groups = defaultdict(list)
    for part in np.argsort(-areas.round(9), kind="stable").tolist():
        if partner[part] == part:
            groups[stems[owner[part]]].append((part, part))
        elif (sides[part], part) > (sides[partner[part]], partner[part]):
            groups[stems[owner[part]]].append((part, partner[part]))
    names = [""] * count
    for stem, group in groups.items():
        for numbered, (left, right) in zip(_numbered(f"{stem}_part", len(group)), group, strict=True):
            names[left], names[right] = (numbered, numbered) if left == right else (f"{numbered}.L", f"{numbered}.R")
    return names


def _partners(mesh: CleanMesh, areas: Array, mirror: Array | None, cell: float) -> tuple[list[float], list[int]]:
    """How far each part lies to the left, and the part that is its mirror image, or else itself."""
    own = np.arange(len(areas))
    if mirror is None or len(own) == 1:
        return [0.0] * len(own), own.tolist()
    middles = group_means(mesh.part, mesh.points, mesh.areas, len(own))
    sides, sizes = middles @ mirror[:3] - mirror[3], np.sqrt(areas)
    images = np.c_[middles - 2 * sides[:, None] * mirror[:3], sizes]
    misses, partner = KDTree(np.c_[middles, sizes], balanced_tree=False).query(images)
    is_pair = (partner[partner] == own) & (misses < cell + PARTNER_MISS * np.minimum(sizes, sizes[partner]))
    return sides.tolist(), np.where(is_pair, partner, own).tolist()
