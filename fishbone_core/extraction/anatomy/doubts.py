"""The rig's check of itself: what may be wrong, and the correction that would help."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from ...geometry.vectors import Array, dot, length, unit
from ...model.rig import Spine
from ..surface.field import Surface
from .stage import Anatomy

UNSURE_FRONT = 0.35  # of one sure sign, left when all signs of the front have voted
LARGE_LIMB = 0.03  # of a creature's area: what is that large and has no role may be a prop
IN_THE_AIR = 0.08  # of the spine's length; a limb's first edge may cut a corner
CLEAR_OF_THE_SKIN = 0.02  # of the diagonal, which leaves room for a sheet or a wire
SAMPLES, NEIGHBOURS = 4, 8  # on each edge, and patches that say which side a sample is on
OUTSIDE = 0.5  # mean cosine between those patches' normals and the way to the sample
IN_PAIRS = ("leg", "arm", "wing")


def doubts_of(anatomy: Anatomy, spine: Spine, is_front_chosen: bool) -> tuple[str, ...]:
    """Sentences for the user. The spine is in the clean mesh's space."""
    creature = () if anatomy.plan in ("plant", "object") else _of_a_creature(anatomy, is_front_chosen)
    return (*_of_the_spine(anatomy, spine), *creature)


def _of_a_creature(anatomy: Anatomy, is_front_chosen: bool) -> Iterator[str]:
    regions = [course.region for course in anatomy.courses]
    if anatomy.certainty < UNSURE_FRONT and not is_front_chosen:
        yield "Its front is a guess. If left and right are swapped, use Flip Front."
    if anatomy.plan in ("walker", "floater") and not any(region.role == "head" for region in regions):
        yield "No head was found. Use Add Limb on the skull, with the role Head."
    if single := [anatomy.names[each] for each in regions if each.role in IN_PAIRS and each not in anatomy.pairs]:
        yield f"No partner was found for {', '.join(single)}. If one is missing or fused, use Add Limb on its tip."
    least = LARGE_LIMB * sum(course.areas.sum() for course in anatomy.courses)
    unknown = [
        course.region for course in anatomy.courses if course.region.role == "limb" and course.areas.sum() > least
    ]
    if names := [anatomy.names[region] for region in unknown if not (region.is_chosen or region in anatomy.pairs)]:
        yield (
            f"It is unclear what these branches are: {', '.join(names)}. Use Ride Along on a prop, Set Role on a limb, "
            "or Add Limb on each tip of two fused ones."
        )


def _of_the_spine(anatomy: Anatomy, spine: Spine) -> Iterator[str]:
    if anatomy.courses[0].region.is_straight:  # the axis of a ring or a bowl lies in the air by design
        return
    nodes = np.flatnonzero(spine.parents >= 0)
    edges = spine.points[spine.parents[nodes]] - spine.points[nodes]
    samples = spine.points[nodes, None] + (np.arange(SAMPLES)[:, None] + 0.5) / SAMPLES * edges[:, None]
    aloft = np.zeros(len(spine.points))
    aloft[nodes] = length(edges) * _is_outside(anatomy.courses[0].surface, samples).mean(axis=1)
    if aloft.sum() > IN_THE_AIR * length(edges).sum():
        worst = max(spine.branches, key=lambda branch: aloft[list(branch.own_nodes)].sum())
        yield f"The spine leaves the mesh, mostly in {worst.name}. Use Ride Along on what misleads it, or Edit Rest."


def _is_outside(surface: Surface, points: Array) -> Array:
    """For points (..., 3). Inside-out meshes are common, so the surface as a whole says which side is out."""
    outward = np.sign(dot(surface.normals, surface.points - surface.points.mean(axis=0)).sum())
    gaps, near = KDTree(surface.points, balanced_tree=False).query(
        points, range(1, min(NEIGHBOURS, len(surface.points)) + 1)
    )
    facing = dot(unit(points[..., None, :] - surface.points[near]), unit(surface.normals[near])).mean(axis=-1)
    return (gaps[..., 0] > CLEAR_OF_THE_SKIN) & (outward * facing > OUTSIDE)
