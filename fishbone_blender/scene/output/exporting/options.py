"""The choices of an export."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Options:
    """`max_bones` and `max_morphs` are no limit at 0. `tolerance` is a share of the meshes' size."""

    motion: Literal["BONES_AND_MORPHS", "BONES", "MORPHS", "TEXTURE"]
    skeleton: Literal["AUTO", "SPINE", "JOINTS", "MIXAMO"]
    max_bones: int
    max_morphs: int
    tolerance: float

    @property
    def has_bones(self) -> bool:
        return self.motion in ("BONES_AND_MORPHS", "BONES")

    @property
    def has_morphs(self) -> bool:
        return self.motion in ("BONES_AND_MORPHS", "MORPHS")
