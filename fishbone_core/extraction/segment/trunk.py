"""Choosing which of the cut limbs are really the body.

Cutting from the tips inward leaves only the middle of a shape, and takes off a chest or a fuselage
as readily as a leg. The body is put together again as one path through the thick, unpaired limbs.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...geometry.centreline import slab_centroids
from ...geometry.graphs import group_means
from ...geometry.vectors import Array, dot, length, principal_axes, unit
from .. import trace
from ..surface.field import Surface
from .limbs import OWN_IMAGE, Limb

THICK = 0.6  # of the thickest unpaired region; a neck has more, and a tail less
WIDTH_SHARE = 0.15  # of a region's width counts as thickness, so that a sheet has some
STRAIGHT_ON = 0.93  # cosine between a stem and what continues it
HUB = 2  # a plant's base is only a hub if a limb is this many times as long
ALIKE = 1.35  # ratio of areas within which two limbs side by side are a pair, such as posed legs
SAME_WAY = 0.3  # cosine between the headings of limbs that leave side by side
SHORTFALL = 0.2  # of a limb's area: with less mirrored onto the body, its partner was cut at the same place
NEAR_THE_END = 0.6  # of the way along a limb; a mark nearer its base is on something that the limb carries
DIGIT, LARGEST_LIMB = 0.5, 0.35  # a toe's length over its leg's, and a leg's share of the area; a chest has more
SHIN = 0.25  # of a thigh's area; a thumb or a toe has less of its limb's
KNEE = 0.4  # of the way along a thigh; what leaves sooner hangs from its side, as an engine does from a wing
HUGGING = 3  # cells: a strap stays this near to what it lies on
BEND_SHARE, BEND_THICKNESS = 0.3, 1.15  # area and thickness, over the whole's and the limbs', of a mere bend


@dataclass(frozen=True, eq=False)
class Attachment:
    """The limb that carries a limb, or the number of limbs for the body; and the patches on each side of the cut."""

    parent: int
    base: Array
    socket: Array


def limb_labels(limbs: list[Limb], count: int) -> Array:
    """Each patch's limb, or the number of limbs on the body."""
    label = np.full(count, len(limbs))
    for index, limb in enumerate(limbs):
        label[limb.patches] = index
    return label


def attachments(surface: Surface, limbs: list[Limb]) -> list[Attachment]:
    label = limb_labels(limbs, len(surface.points))
    inner, outer = np.r_[surface.edges, surface.edges[:, ::-1]].T
    inward = label[outer] > label[inner]
    inner, outer = inner[inward], outer[inward]
    found = []
    for index, limb in enumerate(limbs):
        border = label[inner] == index
        if border.any():
            parent = int(np.bincount(label[outer[border]]).argmax())
            found.append(Attachment(parent, inner[border], outer[border & (label[outer] == parent)]))
        else:  # walled in by limbs that were cut before it
            base, body = limb.patches[[limb.along.argmin()]], np.flatnonzero(label == len(limbs))
            found.append(
                Attachment(len(limbs), base, body[[length(surface.points[body] - surface.points[base]).argmin()]])
            )
    return found


def true_limbs(surface: Surface, limbs: list[Limb], image: Array | None, tips: Array, from_root: bool) -> list[Limb]:
    """The limbs that stay limbs. `image` (P,) gives each patch's mirror image, if the surface has one.

    A limb that ends at one of the patches `tips` is never taken for the body.
    """
    limbs = _standing_out(surface, limbs)
    if not limbs:
        return limbs
    parents = np.array([attachment.parent for attachment in attachments(surface, limbs)])
    trunk = (
        _main_stem(surface, limbs, parents)
        if from_root
        else _torso(surface, limbs, parents, image, _ending_at(tips, surface, limbs, parents))
    )
    for index in trunk:
        reason = "the stem goes on through it" if from_root else "it is thick and unpaired, so the body goes through it"
        trace.judge(surface.points[limbs[index].tip], False, reason)
    limbs = [limb for index, limb in enumerate(limbs) if index not in trunk]
    return limbs if from_root else whole_limbs(surface, limbs, image)


def whole_limbs(surface: Surface, limbs: list[Limb], image: Array | None) -> list[Limb]:
    """The limbs, with those that were cut at a knee made whole."""
    limbs = _unbroken(surface, limbs)
    return limbs if image is None else _evened(surface, limbs, image)


def _evened(surface: Surface, limbs: list[Limb], image: Array) -> list[Limb]:
    """Where one of a pair was cut at its knee and the other at its hip, the shorter takes its thigh from the body."""
    label, evened = limb_labels(limbs, len(image)), list(limbs)
    for index, limb in enumerate(limbs):
        images = np.bincount(label[image[limb.patches]], surface.areas[limb.patches], len(limbs) + 1)
        partner = int(images[:-1].argmax())
        if partner == index or min(images[-1], images[partner]) < SHORTFALL * images.sum():
            continue
        shorter = evened[partner]
        thigh = np.flatnonzero((label == len(limbs)) & (label[image] == index))
        if len(thigh) and np.mean(label[image[shorter.patches]] == index) > 1 - SHORTFALL:
            along = limb.along[np.searchsorted(limb.patches, image[thigh])]
            knee = max(limb.along.max() - shorter.along.max(), 0)
            evened[partner] = _joined(Limb(thigh, along, shorter.tip), shorter, knee)
            label[thigh] = partner
    return evened


def _joined(inner: Limb, outer: Limb, knee: float) -> Limb:
    """One limb of two, of which the outer starts at a distance `knee` along the inner."""
    patches = np.r_[inner.patches, outer.patches]
    order = np.argsort(patches)
    return Limb(patches[order], np.r_[inner.along, knee + outer.along][order], outer.tip)


def _unbroken(surface: Surface, limbs: list[Limb]) -> list[Limb]:
    """A limb that ends in just one other, of its own order of size, was only cut at a bulky knee or elbow."""
    attached = attachments(surface, limbs)
    parents = np.array([attachment.parent for attachment in attached], int)
    areas = np.bincount(limb_labels(limbs, len(surface.points)), surface.areas)
    whole = dict(enumerate(limbs))
    for index, parent in enumerate(parents.tolist()):  # children come first
        if parent < len(limbs) and np.count_nonzero(parents == parent) == 1 and areas[index] > SHIN * areas[parent]:
            inner = limbs[parent]
            if inner.along[np.isin(inner.patches, attached[index].socket)].mean() > KNEE * inner.along.max():
                whole[parent] = _joined(inner, whole.pop(index), inner.along.max())
    return list(whole.values())


def _standing_out(surface: Surface, limbs: list[Limb]) -> list[Limb]:
    """Leave out what lies flat on its parent, like a strap or a collar."""
    label, parents = limb_labels(limbs, len(surface.points)), [found.parent for found in attachments(surface, limbs)]
    nearest = {parent: KDTree(surface.points[label == parent], balanced_tree=False) for parent in set(parents)}
    kept = []
    for limb, parent in zip(limbs, parents, strict=True):
        hugging = min(HUGGING * surface.cell, 0.5 * limb.along.max())
        if np.isinf(nearest[parent].query(surface.points[limb.patches], distance_upper_bound=hugging)[0]).any():
            kept.append(limb)
        else:
            trace.judge(surface.points[limb.tip], False, "it lies flat on what carries it, like a strap")
    return kept


def _ending_at(tips: Array, surface: Surface, limbs: list[Limb], parents: Array) -> Array:
    """Which limbs have a tip near their end, or carry only a toe or a finger that has."""
    lengths = np.array([limb.along.max() for limb in limbs])
    marked = np.array(
        [np.isin(tips, limb.patches[limb.along > NEAR_THE_END * limb.along.max()]).any() for limb in limbs]
    )
    for index, parent in enumerate(parents):  # children come first
        if marked[index] and parent < len(limbs) and lengths[index] < DIGIT * lengths[parent]:
            marked[parent] |= surface.areas[limbs[parent].patches].sum() < LARGEST_LIMB * surface.areas.sum()
    return marked


def _main_stem(surface: Surface, limbs: list[Limb], parents: Array) -> list[int]:
    """A plant's body goes straight on through its forks. Where it is only a hub, it goes into its longest limb."""
    body = limb_labels(limbs, len(surface.points)) == len(limbs)
    longest = int(max(np.flatnonzero(parents == len(limbs)), key=lambda index: limbs[index].along.max()))
    if limbs[longest].along.max() > HUB * length(np.ptp(surface.points[body], axis=0)):
        return [longest]
    axis = principal_axes(surface.points[body], surface.areas[body])[2][2]
    middle = surface.points[body].mean(axis=0)
    ways = np.array([surface.points[limb.patches].mean(axis=0) - middle for limb in limbs])
    runs = np.array([np.cov(limb.along, surface.points[limb.patches].T, ddof=0)[0, 1:] for limb in limbs])
    straightness = np.minimum(np.abs(unit(runs) @ axis), np.abs(unit(ways) @ axis))
    stem = [len(limbs)]
    while (onward := straightness * (parents == stem[-1])).max() > STRAIGHT_ON:
        stem.append(int(onward.argmax()))
    return stem[1:]


def _torso(surface: Surface, limbs: list[Limb], parents: Array, image: Array | None, marked: Array) -> list[int]:
    """A creature's body goes on through thick, unpaired limbs, in at most two directions."""
    label = limb_labels(limbs, len(surface.points))
    middle = np.flatnonzero(label == len(limbs))
    middle_axis = principal_axes(surface.points[middle], surface.areas[middle])[2][2]
    regions = [(limb.patches, limb.along) for limb in limbs] + [(middle, surface.points[middle] @ middle_axis)]
    thickness = np.array([_thickness(surface, patches, along) for patches, along in regions])
    areas = np.bincount(label, surface.areas)
    centres = group_means(label, surface.points, surface.areas, len(areas))
    headings = unit(centres[:-1] - centres[parents])

    if (
        len(limbs) == 2
        and not marked.any()
        and areas[-1] < BEND_SHARE * areas.sum()
        and thickness[-1] < BEND_THICKNESS * thickness[:-1].min()
    ):
        return [0, 1]  # one tube, whose sharp bend passed for a flare
    if image is None:
        paired = _has_like_sibling(parents, areas, headings)
    else:
        paired = np.array(
            [np.mean(label[image[limb.patches]] == index) < OWN_IMAGE for index, limb in enumerate(limbs)]
        )
    paired = paired | marked
    is_thick = thickness[:-1] > THICK * thickness[np.r_[~paired, True]].max()
    return _best_paths(areas[:-1] * thickness[:-1] * is_thick * ~paired, parents, paired, headings)


def _has_like_sibling(parents: Array, areas: Array, headings: Array) -> Array:
    """Which limbs leave their parent beside another that carries about as much."""
    carried = areas.copy()
    for index, parent in enumerate(parents):  # children come first
        carried[parent] += carried[index]
    alike = (
        (parents[:, None] == parents) & (carried[:-1, None] < ALIKE * carried[:-1]) & (headings @ headings.T > SAME_WAY)
    )
    return (alike & alike.T).sum(axis=1) > 1


def _best_paths(own_worth: Array, parents: Array, paired: Array, headings: Array) -> list[int]:
    """The chain of limbs out from the middle that is worth most, and then the best that heads another way."""
    worth, onward = own_worth.copy(), np.full(len(parents), -1)
    for index in np.flatnonzero(~paired).tolist():  # children come first
        children = np.flatnonzero((parents == index) & (worth > 0))
        if len(children):
            onward[index] = children[worth[children].argmax()]
            worth[index] += worth[onward[index]]

    trunk: list[int] = []
    choices = worth * (parents == len(parents))
    for _ in range(2):
        if choices.max() > 0:
            start = int(choices.argmax())
            trunk.append(start)
            while onward[trunk[-1]] >= 0:
                trunk.append(onward[trunk[-1]])
            choices = choices * np.maximum(SAME_WAY - headings @ headings[start], 0)
    return trunk


def _thickness(surface: Surface, patches: Array, along: Array) -> float:
    """Mostly the walls' distance from the middle, so that a wide, flat wing is thin; partly its width."""
    points, areas = surface.points[patches], surface.areas[patches]
    centroids, _, _, slab = slab_centroids(points, areas, along)
    offsets = points - centroids[slab]
    depths = np.abs(dot(unit(surface.normals[patches]), offsets))
    return float(areas @ (depths + WIDTH_SHARE * length(offsets)) / areas.sum())
