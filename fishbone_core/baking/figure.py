"""A skin's bones by name, while some are added and others are hung elsewhere."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from ..geometry.vectors import Array, across, length, orthonormal_to, unit
from ..model.influences import strongest
from .skin import Skin

COLLAR = 0.25  # of the way from the spine to the arm, where a shoulder starts
BLEND = 0.3  # of an added bone's length, on each side of its head: over this it takes its weights from its parent


@dataclass(eq=False)
class Bone:
    """`source` is the old bone whose motion it has. `weights` (N,) are kept only once they differ from that one's."""

    name: str
    parent: "Bone | None"
    head: Array
    tail: Array
    up: Array
    source: int
    weights: Array | None = None


class Figure:
    """An added bone rides on its parent and takes some of its weights, so the skin moves as before."""

    def __init__(self, skin: Skin, points: Array) -> None:
        self.old, self.points, self.columns = skin, points, skin.weights.tocsc()
        self.bones: dict[str, Bone] = {}
        for index, (name, parent) in enumerate(zip(skin.names, skin.parents, strict=True)):
            above = self.bones[skin.names[parent]] if parent >= 0 else None
            self.bones[name] = Bone(name, above, skin.heads[index], skin.tails[index], skin.ups[index], index)

    def complete(self, chain: list[str]) -> None:
        """Hang each bone from the one before, which points to it. One that is missing gets a part of that one."""
        for place, (before, name) in enumerate(pairwise(chain), 1):
            parent = self.bones[before]
            ahead = next((step for step, later in enumerate(chain[place:]) if later in self.bones), None)
            if name not in self.bones:
                end = parent.tail if ahead is None else self.bones[chain[place + ahead]].head
                head = parent.head + (end - parent.head) / (1 + (ahead or len(chain) - place))
                self._add(name, parent, head, end, parent.up, self._past(head, end))
            self.bones[name].parent, parent.tail = parent, self.bones[name].head

    def add_shoulder(self, name: str, arm: Bone, up: Array) -> None:
        """From the chest to the arm. It takes the chest's weights on its side, as far down as it is long."""
        chest = self.bones["chest"]
        head = arm.head - (1 - COLLAR) * across(arm.head - chest.head, unit(chest.tail - chest.head))
        reach = length(arm.head - head) or 1
        out, below = (self.points - head) @ unit(arm.head - head) / reach, (head - self.points) @ up / reach
        arm.parent = self._add(name, chest, head, arm.head, -up, _eased(out) * _eased(1.5 - below))

    def line(self, bone: Bone) -> list[Bone]:
        """A bone, its first child, and so on."""
        child = next((each for each in self.bones.values() if each.parent is bone), None)
        return [bone, *(self.line(child) if child else ())]

    def skin(self, renamed: dict[str, str]) -> Skin:
        order: list[Bone] = []
        waiting = [bone for bone in self.bones.values() if bone.parent is None]
        while waiting:
            order.append(bone := waiting.pop(0))
            waiting[:0] = [child for child in self.bones.values() if child.parent is bone]
        columns = [
            self.columns[:, [b.source]] if b.weights is None else sp.csc_matrix(b.weights[:, None]) for b in order
        ]
        return Skin(
            [renamed.get(bone.name, bone.name) for bone in order],
            np.array([order.index(bone.parent) if bone.parent else -1 for bone in order]),
            np.array([bone.head for bone in order]),
            np.array([bone.tail for bone in order]),
            np.array([orthonormal_to(bone.up, unit(bone.tail - bone.head)) for bone in order]),
            strongest(sp.hstack(columns, "csr")),
            self.old.motions[:, [bone.source for bone in order]],
        )

    def _add(self, name: str, parent: Bone, head: Array, tail: Array, up: Array, shares: Array) -> Bone:
        whole = self.columns[:, [parent.source]].toarray().ravel() if parent.weights is None else parent.weights
        parent.weights = whole * (1 - shares)
        self.bones[name] = Bone(name, parent, head, tail, up, parent.source, whole * shares)
        return self.bones[name]

    def _past(self, head: Array, tail: Array) -> Array:
        along = (self.points - head) @ unit(tail - head) / (length(tail - head) or 1)
        return _eased(0.5 + along / (2 * BLEND))


def _eased(values: Array) -> Array:
    clipped = np.clip(values, 0, 1)
    return clipped**2 * (3 - 2 * clipped)
