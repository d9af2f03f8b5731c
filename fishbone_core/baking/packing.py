"""Fits recorded motion to an engine's budget: bones first, and morph targets for what those can't do."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from ..geometry.vectors import Array, length
from ..model.rig import RigData
from .active_morphs import few_active
from .compact import Morphs
from .fewer_bones import fewer_bones
from .fitting import fitted_motions, skin_error
from .joint_skin import joint_skin
from .skin import Skin
from .skinning import bone_motions, offsets_before_skin

SHEARED = 1e-3  # the cosine between two of a bone's axes
SHOWING = 1e-4  # a morph target with a smaller weight is not active


@dataclass(frozen=True)
class Budget:
    """At most so many `bones`, and `active_morphs` on a mesh at once; 0 is no limit.

    `tolerance` is the distance within which no morph target is added. None adds none.
    """

    bones: int
    active_morphs: int
    tolerance: float | None


@dataclass(frozen=True, eq=False)
class Footage:
    """Meshes whose vertices begin at `starts` (M + 1,), through clips of `lengths` frames, all laid end to end.

    mixes (F or 1, N, 3): the surface at rest under its own morph targets, whose weights are `values`, (F, S) for
    each mesh. targets (F, N, 3): where it is shown. shaping (N, 3): an edit that holds on every frame.
    """

    starts: Array
    lengths: list[int]
    mixes: Array
    values: list[Array]
    targets: Array
    shaping: Array


@dataclass(frozen=True)
class Casting:
    """Which bones are to play.

    refits: their motions are fitted to the targets. joints_of: a rig whose joints take the place of its nodes, with
    Mixamo's names if `mixamo`. keep: the names of those that a smaller skeleton should keep.
    """

    refits: bool = False
    joints_of: RigData | None = None
    mixamo: bool = False
    keep: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Packed:
    """`shaping` (N, 3) is added to the meshes for good. `error` is the farthest that a vertex is from its target."""

    skin: Skin
    shaping: Array
    morphs: list[Morphs]
    error: float


def packed(skin: Skin, footage: Footage, casting: Casting, budget: Budget) -> Packed:
    """The error of a smaller skeleton is left as it is, since morph targets for it would cost more than bones."""
    mixes, targets, shaping = footage.mixes, footage.targets, footage.shaping
    if casting.refits:
        skin = replace(skin, motions=fitted_motions(skin, mixes + shaping, targets))
    skin = _without_shear(skin)
    offsets = _offsets(skin, mixes, targets)
    shaping = _lasting(offsets, shaping, budget.tolerance or 0.0)
    if casting.joints_of:
        skin = joint_skin(casting.joints_of, skin, mixes + offsets, targets, casting.mixamo)
        offsets = _offsets(skin, mixes, targets)
    if budget.tolerance is None:
        offsets[:] = shaping
    if 0 < budget.bones < len(skin.names):
        keep = [skin.names.index(name) for name in casting.keep if name in skin.names]
        skin = fewer_bones(skin, mixes + offsets, targets, budget.bones, keep)
    offsets -= shaping
    morphs = []
    for (low, high), values in zip(pairwise(footage.starts), footage.values, strict=True):
        own = int((np.abs(values) > SHOWING).sum(axis=1).max())
        most = max(budget.active_morphs - own, 0) if budget.active_morphs else None
        morphs.append(found := _morphs(offsets[:, low:high], footage.lengths, budget.tolerance, most))
        offsets[:, low:high] = _mixed(found, high - low)
    offsets += shaping
    offsets += mixes
    return Packed(skin, shaping, morphs, skin_error(skin, offsets, targets))


def _without_shear(skin: Skin) -> Skin:
    """A file gives a bone a turn and a scale along each axis, under its parent's, and nothing else."""
    ways = skin.tails - skin.heads
    frames = np.stack([np.cross(ways, skin.ups), ways, np.cross(np.cross(ways, skin.ups), ways)], axis=2)
    posed = skin.motions[..., :3, :3] @ (frames / np.maximum(np.linalg.norm(frames, axis=1, keepdims=True), 1e-300))
    above = np.where((skin.parents < 0)[:, None, None], np.eye(3), posed[:, skin.parents])
    if np.abs(np.linalg.det(above)).min() > 0:
        local = np.linalg.solve(above, posed)
        axes = local / np.maximum(np.linalg.norm(local, axis=2, keepdims=True), 1e-300)
        if np.abs(axes.swapaxes(2, 3) @ axes - np.eye(3)).max() < SHEARED:
            return skin
    return replace(skin, motions=np.array([bone_motions(each, skin.heads) for each in skin.motions]))


def _offsets(skin: Skin, mixes: Array, targets: Array) -> Array:
    offsets = np.empty(targets.shape, np.float32)
    for frame, mix in enumerate(np.broadcast_to(mixes, targets.shape)):
        offsets[frame] = offsets_before_skin(skin.weights, skin.motions[frame], mix, targets[frame])
    return offsets


def _lasting(offsets: Array, shaping: Array, tolerance: float) -> Array:
    """What never changes belongs in the mesh, and needs no morph target."""
    middle, span = (offsets.max(axis=0) + offsets.min(axis=0)) / 2, length(np.ptp(offsets, axis=0))
    differs = length(middle - shaping).max(initial=0) > max(tolerance, span.max(initial=0) * 10)
    return middle if differs else shaping


def _morphs(offsets: Array, lengths: list[int], tolerance: float | None, most: int | None) -> Morphs:
    if tolerance is None or most == 0 or not offsets.size:
        return Morphs(np.zeros((0, *offsets.shape[1:]), np.float32), np.zeros((len(offsets), 0)))
    return few_active(offsets, lengths, tolerance, most)


def _mixed(morphs: Morphs, count: int) -> Array:
    weights = sp.csr_matrix(morphs.weights, dtype=np.float32)
    return (weights @ morphs.shapes.reshape(len(morphs.shapes), 3 * count)).reshape(len(morphs.weights), count, 3)
