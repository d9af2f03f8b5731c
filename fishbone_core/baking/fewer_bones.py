"""A smaller skeleton that plays the same motion.

Each old bone's weight is shared out among a few of the new bones. New weights are thus a continuous function of the
old ones, and vertices that held together still do.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import scipy.sparse as sp

from ..checks.errors import FishboneError
from ..geometry.vectors import Array, length, move, orthonormal_to, unit
from ..model.influences import strongest
from .fitting import FREE, refitted, top_down, vertex_errors
from .grouping import grouped_bones
from .sampling import frames_of, size_of, spread_vertices, unlike_frames
from .skin import Skin

FRAMES = 32  # on which bones and weights are chosen
GROUPINGS, TURNS = 3, 5  # how often the bones are chosen, and for each choice the weights and the motions
CANDIDATES, SHARES = 6, 3  # new bones that are tried for an old one, and that it gets; a vertex has room for four
LEAST_IMPORTANCE = 0.05  # of the mean, so that no vertex is given up for the worst one


def fewer_bones(skin: Skin, shapes: Array, targets: Array, count: int, keep: Sequence[int] = ()) -> Skin:
    """A skin of `count` bones at most that takes shapes (F or 1, N, 3) near to targets (F, N, 3), in its own space.

    Its bones are some of the old ones, with their names and heads, each under the nearest that stays above it.
    The root stays with its motion, and so do the bones in `keep`, from the first on, while there is room.
    """
    if count < 1:
        raise FishboneError(f"A skeleton can't have {count} bones; allow at least one.")
    if len(skin.names) <= count:
        return skin
    skin, places = _from_the_top(skin)
    pinned = list(dict.fromkeys(places[[0, *keep]].tolist()))[:count]
    rows = spread_vertices(skin.weights, shapes[0])
    whole = replace(skin, weights=skin.weights[rows]), shapes[:, rows], targets[:, rows]
    outline = targets[:, rows[:: len(rows) // 200 + 1]].astype(float)
    frames = unlike_frames((outline - outline.mean(axis=1, keepdims=True)).reshape(len(targets), -1), FRAMES)
    few, before, wanted = replace(whole[0], motions=skin.motions[frames]), frames_of(whole[1], frames), whole[2][frames]
    few = replace(few, motions=refitted(few, before, wanted, pinned=np.array(pinned), sliding=FREE))

    probes = _probes(few, before.mean(axis=0))
    moved = move(few.motions[:, :, None], probes)
    needs, tries = (np.asarray(few.weights.sum(axis=0)).ravel() > 0).astype(float), []
    for _ in range(GROUPINGS):
        leaders = grouped_bones(skin.parents, probes, moved, few.motions, needs, count, pinned)
        small, models = _skeleton(skin, leaders, probes, needs > 0, pinned)
        held = np.searchsorted(np.unique(leaders), pinned)
        errors, shares, importance = _in_turns(
            few, replace(small, motions=few.motions[:, models]), leaders, held, probes, before, wanted
        )
        tries.append((errors.max(), small, models, held, shares, importance))
        needs = needs * _group_needs(few.weights, leaders, errors)
    _, small, models, held, shares, importance = min(tries, key=lambda each: each[0])
    small = replace(small, weights=_shared(skin.weights, shares), motions=skin.motions[:, models])
    sampled = replace(small, weights=small.weights[rows])
    return replace(small, motions=refitted(sampled, *whole[1:], importance, held, FREE))


def _from_the_top(skin: Skin) -> tuple[Skin, Array]:
    """The same skin with each bone after its parent, and the new place (K,) of each."""
    order = top_down(skin.parents)
    places, names = np.argsort(order), [skin.names[bone] for bone in order]
    rest = np.r_[places, -1][skin.parents[order]], skin.heads[order], skin.tails[order], skin.ups[order]
    return Skin(names, *rest, skin.weights[:, order], skin.motions[:, order]), places


def _in_turns(
    old: Skin, new: Skin, leaders: Array, pinned: Array, probes: Array, shapes: Array, targets: Array
) -> tuple[Array, sp.csr_matrix, Array]:
    """The vertices' errors (N,), the old bones' shares (K, k) and the vertices' importance (N,) in the best turn."""
    groups = np.searchsorted(np.unique(leaders), leaders)
    shares = sp.csr_matrix((np.ones(len(groups)), (np.arange(len(groups)), groups)))
    importance, turns = np.ones(targets.shape[1]), []
    for turn in range(TURNS):
        if turn:
            shares = _shares(old, new, groups, probes)
        new = replace(new, weights=_shared(old.weights, shares))
        new = replace(new, motions=refitted(new, shapes, targets, importance, pinned, FREE))
        errors = vertex_errors(new, shapes, targets)
        turns.append((errors, shares, importance))
        # Lawson's rule: least squares that are weighted by their own errors approach the least largest error.
        importance = importance * (errors + 1e-300) / (errors.mean() + 1e-300)
        importance = np.maximum(importance / importance.mean(), LEAST_IMPORTANCE)
    return min(turns, key=lambda each: each[0].max())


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


def _shares(old: Skin, new: Skin, groups: Array, probes: Array) -> sp.csr_matrix:
    """For each old bone, the blend (K, k) of a few new ones near it that moves its probes most nearly as it does."""
    candidates = _candidates(old, new, groups, probes)
    points = np.concatenate([probes, np.ones_like(probes[..., :1])], axis=2).swapaxes(1, 2)
    gaps = (new.motions[:, candidates, :3] - old.motions[:, :, None, :3]) @ points[:, None]
    gaps = gaps.transpose(1, 2, 0, 3, 4).reshape(*candidates.shape, -1)
    gram = gaps @ gaps.swapaxes(1, 2)
    ridge = 1e-9 * np.trace(gram, axis1=1, axis2=2) + 1e-20 * size_of(probes.reshape(-1, 3)) ** 2
    gram += ridge[:, None, None] * np.eye(candidates.shape[1])
    least, best = np.full(len(groups), np.inf), np.zeros(candidates.shape)
    for size in range(1, SHARES + 1):
        for chosen in map(list, combinations(range(candidates.shape[1]), size)):
            blend = np.linalg.solve(gram[:, chosen][:, :, chosen], np.ones((len(groups), size, 1)))[..., 0]
            errors = 1 / blend.sum(axis=1)
            is_better = (blend > 0).all(axis=1) & (errors < 0.98 * least)
            least[is_better], best[is_better] = errors[is_better], 0
            best[np.ix_(is_better, chosen)] = (blend * errors[:, None])[is_better]
    rows = np.repeat(np.arange(len(groups)), candidates.shape[1])
    return sp.csr_matrix((best.ravel(), (rows, candidates.ravel())), (len(groups), len(new.names)))


def _candidates(old: Skin, new: Skin, groups: Array, probes: Array) -> Array:
    """New bones (K, c) for each old one: its group's, that one's parent, the root, and the nearest beside those."""
    centres = probes.mean(axis=1)
    distances = np.stack(
        [length(centres[:, None] - centres[groups == bone]).min(axis=1) for bone in range(len(new.names))], axis=1
    )
    for rank, bones in enumerate((0, np.maximum(new.parents[groups], 0), groups), 1):
        distances[np.arange(len(groups)), bones] = -rank
    return np.argsort(distances, axis=1, kind="stable")[:, :CANDIDATES]


def _shared(weights: sp.csr_matrix, shares: sp.csr_matrix) -> sp.csr_matrix:
    blended = (weights @ shares).tocsr()
    blended.eliminate_zeros()
    return strongest(blended)


def _group_needs(weights: sp.csr_matrix, leaders: Array, errors: Array) -> Array:
    """How much more (K,) each bone should count in the next grouping, by the worst error that its group left."""
    worst = np.zeros(len(leaders))
    np.maximum.at(worst, leaders[np.asarray(weights.argmax(axis=1)).ravel()], errors)
    return np.sqrt(np.maximum(worst[leaders] / (errors.max() + 1e-300), 0.25))
