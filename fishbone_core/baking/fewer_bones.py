"""A smaller skeleton that plays the same motion."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from ..checks.errors import FishboneError
from ..geometry.chunks import chunks
from ..geometry.vectors import Array, length, move, orthonormal_to, unit
from .fitting import FREE, frame_errors, refitted, skinned, top_down, vertex_errors
from .grouping import grouped_bones
from .sampling import BLOCK, frames_of, spread_vertices, unlike_frames
from .sharing import best_shares, shared_weights
from .skin import Skin

FRAMES, CHECKED, HARDEST = 24, 200, 24  # that the search uses, that its result is tried on, and that then join it
GROUPINGS = 3  # how often the bones are chosen
# For each turn, the new bones that share an old one, and the least gain for which that is taken. Three overfill the
# four weights of many vertices, which may crease the surface.
TURNS = ((2, 1.0), (2, 1.0), (3, 1.1))
OUTLINE = 200  # vertices by which frames are told apart
# Least squares that are weighted by their own errors approach the least largest error, as in Lawson's method.
BOOST = 4.0  # by which the worst vertex gains importance in a turn; more, and bones give up their other vertices
EASINGS, BEARABLE = 2, 0.7  # rounds on the worst frames, for the vertices that miss by over this share of the most
LEAST_NEED = 0.5  # that a group's error counts for in the next grouping, beside that of the worst group


@dataclass(frozen=True, eq=False)
class _Sample:
    """The old skin, with its shapes and targets, on some frames and vertices."""

    skin: Skin
    shapes: Array
    targets: Array

    def on(self, frames: Array) -> "_Sample":
        skin = replace(self.skin, motions=self.skin.motions[frames])
        return _Sample(skin, frames_of(self.shapes, frames), self.targets[frames])


@dataclass(frozen=True, eq=False)
class _Choice:
    """k new bones for K old ones. Only the rest of `bones` counts.

    groups (K,): the new bone that stands for each old one. models (k,): the old bone whose motion each starts from.
    pinned: the new bones that keep that motion. shares (K, k): of the old bones' weights.
    importance (N,): of each sampled vertex, in fitting the motions.
    """

    bones: Skin
    groups: Array
    models: Array
    pinned: Array
    shares: sp.csr_matrix
    importance: Array

    def fitted(self, sample: _Sample, start: Array | None = None, emphasis: Array | None = None) -> Skin:
        motions = sample.skin.motions[:, self.models] if start is None else start
        skin = replace(self.bones, weights=shared_weights(sample.skin.weights, self.shares), motions=motions)
        return replace(
            skin, motions=refitted(skin, sample.shapes, sample.targets, self.importance, self.pinned, FREE, 0, emphasis)
        )


def fewer_bones(skin: Skin, shapes: Array, targets: Array, count: int, keep: Sequence[int] = ()) -> Skin:
    """A skin of `count` bones at most that takes shapes (F or 1, N, 3) near to targets (F, N, 3), in its own space.

    Its bones are some of the old ones, with their names and heads, each under the nearest that stays above it.
    The first bone stays with its motion, and so do those in `keep`, from the first on, while there is room.
    A skin that is small enough comes back as it is.
    """
    if count < 1:
        raise FishboneError(f"A skeleton can't have {count} bones; allow at least one.")
    if len(skin.names) <= count:
        return skin
    skin, places = _from_the_top(skin)
    pinned = list(dict.fromkeys([0, *places[[0, *keep]].tolist()]))[:count]
    rows = spread_vertices(skin.weights, shapes[0])
    whole = _Sample(replace(skin, weights=skin.weights[rows]), shapes[:, rows], targets[:, rows])
    outline = whole.targets[:, :: len(rows) // OUTLINE + 1].astype(float)
    frames = unlike_frames((outline - outline.mean(axis=1, keepdims=True)).reshape(len(targets), -1), CHECKED)
    checked = whole.on(frames)
    few = _made_to_fit(whole.on(frames[:FRAMES]), pinned)
    probes = _probes(few.skin, few.shapes.mean(axis=0))
    choice = _best_grouping(few, probes, count, pinned)
    if len(frames) > FRAMES:
        errors = frame_errors(choice.fitted(checked), checked.shapes, checked.targets)
        harder = checked.on(np.union1d(np.arange(FRAMES), np.argsort(errors)[-HARDEST:]))
        choice = _in_turns(choice, _made_to_fit(harder, pinned), probes)[0]
    return replace(_eased(choice, whole), weights=shared_weights(skin.weights, choice.shares))


def _made_to_fit(sample: _Sample, pinned: list[int]) -> _Sample:
    """Groups and shares go by the old bones' motions, so those first take up what the targets add."""
    motions = refitted(sample.skin, sample.shapes, sample.targets, pinned=np.array(pinned), sliding=FREE)
    return replace(sample, skin=replace(sample.skin, motions=motions))


def _best_grouping(sample: _Sample, probes: Array, count: int, pinned: list[int]) -> _Choice:
    """Each try gives more bones to where the one before left the largest errors."""
    skin, tries = sample.skin, []
    moved, owners = move(skin.motions[:, :, None], probes), np.asarray(skin.weights.argmax(axis=1)).ravel()
    needs = (np.asarray(skin.weights.sum(axis=0)).ravel() > 0).astype(float)
    for _ in range(GROUPINGS):
        leaders = grouped_bones(skin.parents, probes, moved, skin.motions, needs, count, pinned)
        groups = np.searchsorted(np.unique(leaders), leaders)
        bones, models = _skeleton(skin, leaders, probes, needs > 0, pinned)
        shares = sp.eye(len(models), format="csr")[groups]
        choice, errors = _in_turns(
            _Choice(bones, groups, models, groups[pinned], shares, np.ones(len(owners))), sample, probes
        )
        tries.append((errors.max(), choice))
        worst = np.zeros(len(models))
        np.maximum.at(worst, groups[owners], errors)
        needs = needs * np.maximum(np.sqrt(worst[groups] / (errors.max() or 1)), LEAST_NEED)
    return min(tries, key=lambda each: each[0])[1]


def _in_turns(choice: _Choice, sample: _Sample, probes: Array) -> tuple[_Choice, Array]:
    """The best choice that fitting weights and motions in turns comes upon, and its vertices' errors (N,)."""
    skin = choice.fitted(sample)
    best = choice, (errors := vertex_errors(skin, sample.shapes, sample.targets))
    for most, gain in TURNS if errors.any() else ():
        importance = choice.importance * (1 + BOOST * (errors / (errors.max() or 1)) ** 2)
        shares = best_shares(sample.skin, skin, choice.groups, probes, most)
        choice = replace(choice, shares=shares, importance=importance)
        skin = choice.fitted(sample, skin.motions)
        errors = vertex_errors(skin, sample.shapes, sample.targets)
        if gain * errors.max() < best[1].max():
            best = choice, errors
    return best


def _eased(choice: _Choice, sample: _Sample) -> Skin:
    """The fitted skin, with its worst frames fitted again. Emphasis sets in gradually, so the motion stays smooth."""
    skin = choice.fitted(sample)
    errors = frame_errors(skin, sample.shapes, sample.targets)
    if not (bearable := BEARABLE * errors.max()):
        return skin
    hard, motions = np.flatnonzero(errors > bearable), skin.motions.copy()
    for some in chunks(len(hard), BLOCK // sample.targets.shape[1]):
        part, now = sample.on(hard[some]), motions[hard[some]]
        emphasis = np.ones(part.targets.shape[:2])
        for _ in range(EASINGS):
            emphasis *= np.clip(length(skinned(skin.weights, now, part.shapes) - part.targets) / bearable, 1, 2) ** 2
            now = choice.fitted(part, emphasis=emphasis).motions
        motions[hard[some]] = now
    eased = replace(skin, motions=motions)
    return eased if frame_errors(eased, sample.shapes, sample.targets).max() < errors.max() else skin


def _from_the_top(skin: Skin) -> tuple[Skin, Array]:
    """The same skin with each bone after its parent, and the new place (K,) of each."""
    order = top_down(skin.parents)
    places, names = np.argsort(order), [skin.names[bone] for bone in order]
    rest = np.r_[places, -1][skin.parents[order]], skin.heads[order], skin.tails[order], skin.ups[order]
    return Skin(names, *rest, skin.weights[:, order], skin.motions[:, order]), places


def _probes(skin: Skin, points: Array) -> Array:
    """Six points (K, 6, 3) for each bone, with the same centre and spread as its share of the points (N, 3)."""
    masses, middle = np.maximum(np.asarray(skin.weights.sum(axis=0)).T, 1e-300), points.mean(axis=0)
    offsets = (points - middle).astype(float)
    centres = skin.weights.T @ offsets / masses
    squares = (skin.weights.T @ (offsets[:, :, None] * offsets[:, None]).reshape(-1, 9) / masses).reshape(-1, 3, 3)
    variances, axes = np.linalg.eigh(squares - centres[:, :, None] * centres[:, None])
    arms = np.sqrt(3 * np.maximum(variances, 0))[..., None] * axes.swapaxes(1, 2)
    return np.where(masses > 1e-300, middle + centres, skin.heads)[:, None] + np.concatenate([arms, -arms], axis=1)


def _skeleton(skin: Skin, leaders: Array, probes: Array, has_vertices: Array, pinned: list[int]) -> tuple[Skin, Array]:
    """The leaders as bones that span their groups, and for each the old bone (k,) whose motion it starts from."""
    kept, above = np.unique(leaders), skin.parents.copy()
    for bone in np.flatnonzero(above >= 0):
        above[bone] = above[bone] if leaders[above[bone]] == above[bone] else above[above[bone]]
    parents = np.where(above[kept] >= 0, np.searchsorted(kept, above[kept]), -1)
    tails, ups, models, centres = skin.tails[kept], skin.ups[kept], kept.copy(), probes.mean(axis=1)
    for index, leader in enumerate(kept):
        if leader not in pinned and len(group := np.flatnonzero((leaders == leader) & has_vertices)):
            models[index] = group[length(centres[group] - centres[group].mean(axis=0)).argmin()]
            tails[index] = skin.tails[group[length(skin.tails[group] - skin.heads[leader]).argmax()]]
            ups[index] = orthonormal_to(unit(ups[index]), unit(tails[index] - skin.heads[leader]))
    names = [skin.names[bone] for bone in kept]
    return Skin(names, parents, skin.heads[kept], tails, ups, skin.weights, skin.motions), models
