"""What a method of extraction hands back."""

from dataclasses import dataclass

import scipy.sparse as sp

from ..model.rig import Rib, Spine
from ..model.vectors import Array


@dataclass(frozen=True, eq=False)
class Rigging:
    """As on `RigData`, but in the twin's space, with a row of weights for each of the twin's points."""

    spine: Spine
    ribs: tuple[Rib, ...]
    rib_weights: sp.csr_matrix
    spine_weights: sp.csr_matrix
    part_names: list[str]
    notes: tuple[str, ...] = ()
    mirror: Array | None = None
