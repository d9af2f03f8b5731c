"""Turns reels, which move things in the world, into the tracks of a file's own nodes and morph targets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from ...baking.reel import Reel
from ...checks.errors import FishboneError
from ...geometry.vectors import Array
from .transforms import Transform, taken_apart

NOISE = 4e-6  # a change that single precision alone can make, as a share of the value's size
VISIBLE_SHEAR = 1e-3  # as a share of a node's size
_SINGULAR = 1e-7
_MOST_NAMED = 5
Key = TypeVar("Key")


@dataclass(frozen=True, eq=False)
class Node:
    """A bone or an object of a still file. `rest` is in its parent's space; `weights` are its morph targets'."""

    name: str
    parent: int
    rest: Transform
    is_bone: bool = False
    is_skinned: bool = False
    weights: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True, eq=False)
class Tracks:
    """A reel's keys: one row for each of its times, or a single row for what stays as it is.

    parts: by a node's index and "translation", "rotation" or "scale".
    weights: (F or 1,), by a node's index and that of its morph target.
    """

    reel: Reel
    parts: dict[tuple[int, str], Array]
    weights: dict[tuple[int, int], Array]


def tracks_of(nodes: Sequence[Node], reels: Sequence[Reel], notes: list[str] | None = None) -> list[Tracks]:
    """Every reel gets a track for whatever any of them moves, so that none leaves a pose behind for the next.

    A sentence joins `notes` if a motion needs shear, which no file's keys can hold.
    """
    for reel in reels:
        _check(reel)
    tree = _Tree(nodes)
    parts = _filled([dict(tree.parts(reel)) for reel in reels], tree.resting_parts)
    weights = _filled([dict(tree.weights(reel)) for reel in reels], tree.resting_weights)
    if not any(parts) and not any(weights):  # a clip is only as long as its longest track
        idle = min(range(len(nodes)), key=lambda index: (not nodes[index].is_bone, nodes[index].is_skinned))
        parts = [{(idle, "translation"): nodes[idle].rest.translation} for _ in reels]
    if notes is not None and tree.sheared:
        names = [nodes[index].name for index in sorted(tree.sheared)]
        more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
        notes.append(
            f"A file's keys can't hold the shear of {', '.join(names[:_MOST_NAMED])}{more}, so the nearest pose "
            "without it was written; scale their parents evenly, or export morphs only."
        )
    return [Tracks(*each) for each in zip(reels, parts, weights, strict=True)]


def _filled(keyed: list[dict[Key, Array]], resting: dict[Key, Array]) -> list[dict[Key, Array]]:
    used = [key for key in resting if any(key in tracks for tracks in keyed)]
    return [{key: tracks.get(key, resting[key]) for key in used} for tracks in keyed]


def _check(reel: Reel) -> None:
    times = np.asarray(reel.times, "<f4")
    if times.ndim != 1 or not len(times) or times[0] != 0 or not (np.diff(times) > 0).all():
        raise FishboneError(f"The times of the clip {reel.name!r} must start at zero and rise.")
    shaped = [(name, motion, (len(times), 4, 4)) for name, motion in reel.motions.items()]
    weighted = [(name, keys, (len(times),)) for morphs in reel.morphs.values() for name, keys in morphs.items()]
    for name, values, shape in [*shaped, *weighted]:
        if np.shape(values) != shape or not np.isfinite(values).all():
            raise FishboneError(
                f"The clip {reel.name!r} has no finite value for {name!r} at every time; check its keys."
            )


class _Tree:
    def __init__(self, nodes: Sequence[Node]) -> None:
        self.nodes, self.sheared = nodes, set[int]()
        self.resting_parts = {
            (index, part): value for index, node in enumerate(nodes) for part, value in node.rest._asdict().items()
        }
        self.resting_weights = {
            (index, target): np.array([weight], float)
            for index, node in enumerate(nodes)
            for target, (_, weight) in enumerate(node.weights)
        }
        self._children: dict[int, list[int]] = {}
        for index, node in enumerate(nodes):
            self._children.setdefault(node.parent, []).append(index)
        self._locals = [node.rest.matrices() for node in nodes]
        self._places = {-1: np.eye(4)[None]}
        for index in self._downward:
            self._places[index] = self._places[nodes[index].parent] @ self._locals[index]

    def parts(self, reel: Reel) -> Iterator[tuple[tuple[int, str], Array]]:
        """The tracks that leave the rest pose. A node is keyed against what its parent's keys really give."""
        wanted = {index: motion @ self._places[index] for index, motion in self._moved(reel)}
        reach = max(np.abs(matrices[:, :3, 3]).max() for matrices in (*wanted.values(), *self._places.values()))
        reached = {-1: self._places[-1]}
        for index in self._downward:
            rest, local, above = self.nodes[index].rest, self._locals[index], reached[self.nodes[index].parent]
            if index in wanted:
                keys = taken_apart(_under(above, wanted[index], local), rest)
                sizes = reach / (np.abs(above[:, :3, :3]).max() or 1.0), np.array(0.5), np.abs(rest.scale)
                keys = Transform(*(_thinned(*each) for each in zip(keys, rest, sizes, strict=True)))
                yield from (((index, part), getattr(keys, part)) for part in _changed(keys, rest))
                local = keys.matrices()
            reached[index] = above @ local
            if index in wanted and _differ(reached[index][:, :3, :3], wanted[index][:, :3, :3]):
                self.sheared.add(index)

    def weights(self, reel: Reel) -> Iterator[tuple[tuple[int, int], Array]]:
        for mesh, morphs in reel.morphs.items():
            missing = set(morphs)
            for index in (index for index, node in enumerate(self.nodes) if node.name == mesh):
                for target, (name, _) in enumerate(self.nodes[index].weights):
                    missing.discard(name)
                    rest = self.resting_weights[index, target]
                    if (keys := _thinned(np.asarray(morphs.get(name, rest), float), rest, 1.0)) is not rest:
                        yield (index, target), keys
            if missing:
                raise _not_in_file(reel, f"the morph target {min(missing)!r} of {mesh!r}")

    @cached_property
    def _downward(self) -> list[int]:
        order = list(self._children.get(-1, []))
        for index in order:
            order += self._children.get(index, [])
        return order

    @cached_property
    def _by_name(self) -> dict[str, int]:
        """A bone goes before an object of the same name."""
        return {node.name: index for index, node in sorted(enumerate(self.nodes), key=lambda each: each[1].is_bone)}

    def _moved(self, reel: Reel) -> Iterator[tuple[int, Array]]:
        for name, motion in reel.motions.items():
            if (index := self._by_name.get(name)) is None:
                raise _not_in_file(reel, repr(name))
            if index in self._children or not self.nodes[index].is_skinned:  # only its bones place a skin
                yield index, motion


def _not_in_file(reel: Reel, what: str) -> FishboneError:
    return FishboneError(f"The clip {reel.name!r} moves {what}, which is not in the file; export that too.")


def _under(parent: Array, world: Array, rest: Array) -> Array:
    """Matrices in their parent's space. Along an axis that the parent has flattened, they stay at rest."""
    local = rest.repeat(len(world), axis=0)
    local[:, :3] += np.linalg.pinv(parent[:, :3, :3], _SINGULAR) @ (world - parent @ rest)[:, :3]
    return local


def _thinned(keys: Array, rest: Array, size: float | Array) -> Array:
    """`rest` itself if the keys never leave it, or else one row if they never change."""
    return next((row for row in (rest, keys[:1]) if (np.abs(keys - row) <= NOISE * size).all()), keys)


def _changed(keys: Transform, rest: Transform) -> set[str]:
    parts = {part for part, values, resting in zip(keys._fields, keys, rest, strict=True) if values is not resting}
    # A reader may put a mirror on other axes than the file does, so one of these makes sense only with the other.
    return parts | {"rotation", "scale"} if parts - {"translation"} and (rest.scale < 0).any() else parts


def _differ(linears: Array, wanted: Array) -> bool:
    return bool(np.abs(linears - wanted).max() > VISIBLE_SHEAR * np.abs(wanted).max())
