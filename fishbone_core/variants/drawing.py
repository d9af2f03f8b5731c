"""Drawing random sliders that are smooth along each limb."""

import numpy as np

from ..checks.errors import FishboneError
from ..edits.pose import Poser
from ..edits.state import PoseState, rest_state
from ..edits.templates import template_profile
from ..geometry.vectors import Array, arc_lengths, length
from ..model.pairs import branch_partners
from ..model.rig import RigData
from .variation import Variation

MODE_SIZES = np.array([0.55, 0.4, 0.3, 0.15])  # of waves with 0 to 3 half periods along a branch
OBJECT_MODE_SIZES = np.array([0.25, 0.55, 0.45, 0.25])  # a thing may taper and swell more than a creature
HALF_WAVE = 3.0  # radii: a shorter swelling looks like a lump, and is toned down
SLENDER = 5.0  # radii of length, below which a branch is more a block than a limb and hardly bends
SQUASH = 0.35  # of the range of scales: how far a section grows one way and shrinks the other
MAX_STRAIN = 0.2  # that a bend or twist at strength 1 causes on the surface
LEG_BEND = 0.35  # of the range, so that the model still stands
PROFILES = np.array([template_profile(name) for name in ("circle", "square")])  # symmetric about both of a rib's axes


class Drawer:
    """Holds what all draws for one rig and variation share. `most_angle` (B,) bounds bends and twists, in radians.

    Stored rigs of release 0.1.0 get their variants from this alone, so what it draws for a seed must not change.
    """

    def __init__(self, poser: Poser, variation: Variation, mode_sizes: Array = MODE_SIZES) -> None:
        rig, chains, ribs = poser.rig, poser.chains, poser.ribs
        self._poser, self._variation = poser, variation
        self._rib_branch = chains.branch[ribs.nodes]
        slenderness, modes = _slenderness(poser), np.arange(len(MODE_SIZES))
        room = np.minimum(slenderness[self._rib_branch, None] / (HALF_WAVE * modes + 1e-9), 1)
        self._waves = np.cos(np.pi * np.outer(chains.along[ribs.nodes], modes)) * mode_sizes * room
        self.most_angle = MAX_STRAIN * slenderness * np.minimum(slenderness / SLENDER, 1)
        # Only a section that is roughly round or square can take another such outline and still look like itself.
        spreads = np.linalg.svd(ribs.points[..., :2], compute_uv=False)
        self._reshapes = ribs.closed & (spreads[:, 1] > 0.6 * spreads[:, 0])
        self._is_leg = np.array([branch.role == "leg" for branch in rig.spine.branches])
        partner_of, mirror = (branch_partners(rig), rig.mirror) if variation.symmetric else ({}, None)
        self._source, self._in_plane = _symmetry(partner_of, chains.bend_axes, mirror)
        self.free_ribs, self.free_branches = _unlocked(poser, variation.locked)
        self.free_branches &= self.free_branches[self._source] & (slenderness > 0)
        self.free_ribs &= (slenderness > 0)[self._rib_branch]

    def draw(self, random: np.random.Generator, strength: float) -> PoseState:
        variation, state = self._variation, rest_state(self._poser.rig, self._poser.chains)
        draws = random.uniform(-1, 1, (len(self._source), len(MODE_SIZES) + 7))
        if self._is_leg.any():  # legs of unlike length or build look broken; only the last three draws differ
            draws[self._is_leg, :-3] = draws[self._is_leg.argmax(), :-3]
        modes, (squash, outline, blend, stretch, bend, direction, twist) = np.split(
            draws[self._source].T, [len(MODE_SIZES)]
        )

        ribs, of_rib, rib_strength = state.ribs, self._rib_branch, strength * self.free_ribs
        girth = factor_at(np.tanh(1.5 * (self._waves * modes.T[of_rib]).sum(axis=1)), variation.scale)
        oval = (variation.scale[1] / variation.scale[0]) ** (SQUASH / 2 * squash[of_rib])
        ribs.scale[:, :2] = np.clip(np.c_[girth * oval, girth / oval], *variation.scale) ** rib_strength[:, None]
        ribs.blend = np.minimum(variation.reshape * rib_strength * np.maximum(blend, 0)[of_rib], 1) * self._reshapes
        ribs.profile = PROFILES[(outline > -0.3).astype(int)][of_rib]

        spine, branch_strength, is_central = state.spine, strength * self.free_branches, np.isfinite(self._in_plane)
        spine.stretch = factor_at(stretch, variation.stretch) ** branch_strength
        most_bend = np.minimum(variation.bend * np.where(self._is_leg, LEG_BEND, 1), self.most_angle)
        spine.bend = bend * most_bend * branch_strength
        spine.bend_direction = np.where(is_central, self._in_plane, np.pi / 2 * direction)
        spine.twist = twist * np.minimum(variation.twist, self.most_angle) * branch_strength * ~is_central
        return state

    def accepts(self, vertices: Array) -> bool:
        """Whether a draw's vertices (N, 3) are free of the faults that only this way of drawing causes."""
        return True


def _symmetry(partner_of: dict[int, int], bend_axes: Array, mirror: Array | None) -> tuple[Array, Array]:
    """For each branch, the one whose draws it takes; and the bend direction that keeps it in the mirror, or NaN."""
    branches = range(len(bend_axes))
    sources = np.array([min(branch, partner_of.get(branch, branch)) for branch in branches])
    if mirror is None:
        return sources, np.full(len(sources), np.nan)
    facing = np.abs(bend_axes @ mirror[:3])
    is_central = [branch not in partner_of and facing[branch].max() > 0.9 for branch in branches]
    return sources, np.where(is_central, np.pi / 2 * facing.argmax(axis=1), np.nan)


def _slenderness(poser: Poser) -> Array:
    """Each branch's length (B,) over its mean radius; 0 for a rigid floor."""
    chains, branches = poser.chains, poser.rig.spine.branches
    lengths = np.array([arc_lengths(chains.points[list(branch.own_nodes)])[-1] for branch in branches])
    owner, radii = chains.branch[poser.ribs.nodes], length(poser.ribs.points).mean(axis=1)
    return (
        lengths * np.bincount(owner, None, len(branches)) / np.maximum(np.bincount(owner, radii, len(branches)), 1e-300)
    )


def factor_at(share: Array, limits: tuple[float, float]) -> Array:
    """From -1 at the least factor to 1 at the most, evenly in the logarithm."""
    return limits[0] * (limits[1] / limits[0]) ** ((share + 1) / 2)


def _unlocked(poser: Poser, names: tuple[str, ...]) -> tuple[Array, Array]:
    """Which ribs (R,) and branches (B,) can be edited without moving a locked vertex."""
    rig = poser.rig
    held = np.zeros(len(rig.vertices))
    for name in names:
        held[_vertices_of(rig, name)] = 1
    moves_them = np.bincount(poser.chains.branch, rig.spine_weights.T @ held) > 0
    for index, branch in reversed(list(enumerate(rig.spine.branches))):
        if branch.parent >= 0:
            moves_them[branch.parent] |= moves_them[index]
    return rig.rib_weights.T @ held == 0, ~moves_them


def _vertices_of(rig: RigData, name: str) -> Array:
    for part in rig.parts:
        if part.name == name:
            return part.vertices
    for branch in rig.spine.branches:
        if branch.name == name:
            return np.flatnonzero(rig.spine_weights[:, list(branch.own_nodes)].sum(axis=1) > 0.5)
    choices = ", ".join([*(branch.name for branch in rig.spine.branches), *(part.name for part in rig.parts)][:40])
    raise FishboneError(f"There is no part or branch {name!r:.60} to lock; choose among {choices}.")
