"""What a method of extraction hands back."""

from dataclasses import dataclass

import scipy.sparse as sp

from ..geometry.vectors import Array
from ..model.rig import Rib, Spine


@dataclass(frozen=True, eq=False)
class Rigging:
    """As on `RigData`, but in the clean mesh's space, with a row of weights for each of the clean mesh's points."""

    spine: Spine
    ribs: tuple[Rib, ...]
    rib_weights: sp.csr_matrix
    spine_weights: sp.csr_matrix
    part_names: list[str]
    notes: tuple[str, ...] = ()
    mirror: Array | None = None
    forward: Array | None = None
    doubts: tuple[str, ...] = ()
