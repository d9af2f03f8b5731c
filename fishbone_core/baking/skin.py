"""A linear skin in motion."""

from dataclasses import dataclass

import scipy.sparse as sp

from ..geometry.vectors import Array


@dataclass(frozen=True, eq=False)
class Skin:
    """K bones that move N vertices through F frames, all in one space.

    parents (K,): each comes before its children, and a root has -1. heads, tails and ups (K, 3): each bone's two
    ends and its z axis at rest. weights (N, K): at most four in a row, which sum to one.
    motions (F, K, 4, 4): take what a bone holds from rest to each frame.
    """

    names: list[str]
    parents: Array
    heads: Array
    tails: Array
    ups: Array
    weights: sp.csr_matrix
    motions: Array
