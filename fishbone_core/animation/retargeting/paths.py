"""Lines through a source's bones: its axis from tail to nose, and the limbs that hang from that."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...geometry.vectors import Array, arc_lengths, interpolate, length
from .source import Source

OFF_THE_AXIS = ("jaw", "ear", "fin", "leg", "arm", "wing", "finger")
LEAST_HEIGHT = 0.1  # of the size: a first bone that is this far below all its children only stands for the ground


@dataclass(frozen=True, eq=False)
class Path:
    """Points (n + 1, 3) at rest, and the `bones` (n,) that move the stretches between them."""

    points: Array
    bones: list[int]

    @cached_property
    def arcs(self) -> Array:
        return arc_lengths(self.points)

    def at(self, places: Array) -> Array:
        """Points (m, 3) at distances (m,) along it."""
        return interpolate(places, self.arcs, self.points)

    def bones_at(self, places: Array) -> Array:
        return np.array(self.bones)[np.clip(np.searchsorted(self.arcs, places, "right") - 1, 0, len(self.bones) - 1)]

    def place_of(self, point: Array) -> float:
        """The distance along it of the place nearest to a point (3,)."""
        places = np.linspace(0, self.arcs[-1], 256)
        return float(places[length(self.at(places) - point).argmin()])


def axis_of(source: Source, up: Array, forward: Array) -> Path:
    """From the tail's tip, or else the hips, to the top of the head."""
    central = [
        bone
        for bone in range(len(source.names))
        if not source.sides[bone] and source.roles[bone] not in OFF_THE_AXIS and not _is_ground(source, bone, up)
    ] or [0]
    heads, tails = ([bone for bone in central if source.roles[bone] == role] for role in ("head", "tail"))
    spread = np.ptp(source.tails[central] @ np.array([up, forward]).T, axis=0)
    onward = source.tails @ (up if spread[0] > spread[1] else forward + up / 4)
    front = max(heads or central, key=lambda bone: len(source.lineage(bone)) * bool(heads) + onward[bone] / source.size)
    down = [bone for bone in source.lineage(front) if bone in central] or [front]
    others = [bone for bone in central if bone not in down and onward[bone] < source.heads[down[0]] @ forward]
    rear = max(tails, key=lambda bone: len(source.lineage(bone))) if tails else None
    if rear is None and spread[0] <= spread[1]:
        rear = min(others, key=lambda bone: onward[bone], default=None)
    if rear is None or rear in down:
        return Path(np.r_[source.heads[down], source.tails[[front]]], down)
    back = [bone for bone in source.lineage(rear) if bone not in source.lineage(front)][::-1]
    fork = int(source.parents[back[-1]])
    down = down[down.index(fork) :] if fork in down else down
    # A root's own head may lie anywhere, so the line goes straight from the tail's base to the next bone.
    link = down[0] if fork not in down or len(down) == 1 else down.pop(0)
    return Path(np.r_[source.tails[[rear]], source.heads[back + down], source.tails[[front]]], [*back, link, *down])


def _is_ground(source: Source, bone: int, up: Array) -> bool:
    below = (source.heads[source.children[bone]] - source.heads[bone]) @ up
    is_lowest = source.heads[bone] @ up < (source.tails @ up).min() + LEAST_HEIGHT * source.size
    return bool(bone == 0 and is_lowest and len(below) and below.max() > 2 * LEAST_HEIGHT * source.size)


def trunk_of(source: Source, axis: Path) -> list[int]:
    """The axis's bones and those above them, from which legs may hang too."""
    return sorted({above for bone in axis.bones for above in source.lineage(bone)})


def limbs_on(source: Source, bones: list[int]) -> Iterator[Path]:
    """Each chain that leaves some bones. A pelvis or a collar that only carries a pair is passed through."""
    waiting = [child for bone in bones for child in source.children[bone] if child not in bones]
    for first in waiting:
        carried = source.sides[_family(source, first)]
        if not source.sides[first] and carried.min() < 0 < carried.max():
            waiting += [child for child in source.children[first] if child not in bones]
        else:
            yield limb_from(source, first)


def limb_from(source: Source, first: int) -> Path:
    """The longest way down from a bone. It ends in a hand where fingers part."""
    chain = [first]
    while children := [
        child
        for child in source.children[chain[-1]]
        if source.roles[child] != "finger" or source.roles[first] == "finger"
    ]:
        if len(chain) > 2 < len(children):
            break
        chain.append(max(children, key=lambda child: _reach(source, child)))
    beyond = source.children[chain[-1]]
    end = source.heads[beyond].mean(axis=0) if len(beyond) > 1 else source.tails[chain[-1]]
    return Path(np.r_[source.heads[chain], [end]], chain)


def _family(source: Source, first: int) -> list[int]:
    bones = [first]
    for bone in bones:
        bones += source.children[bone]
    return bones


def _reach(source: Source, first: int) -> float:
    def way(last: int) -> float:
        chain = source.lineage(last)[source.lineage(last).index(first) - 1 :]
        stops = [*source.heads[chain], source.tails[last]]
        return float(sum(length(after - before) for before, after in pairwise(stops)))

    return max(map(way, _family(source, first)))
