"""One finished clip, as a file for an engine holds it."""

from dataclasses import dataclass, field

from ..geometry.vectors import Array


@dataclass(frozen=True, eq=False)
class Reel:
    """Keys at `times` (F,), in seconds from zero, with straight blends between them.

    motions: by the name of a bone or an object, the matrices (F, 4, 4) that take it from its place in the file to its
        place at each time, in the file's world space. What has none follows its parent.
    morphs: by the name of a mesh's object and then of a morph target, its weights (F,). The others keep the weight
        that the file gives them.
    loops: whether the last key is the first again.
    """

    name: str
    times: Array
    motions: dict[str, Array] = field(default_factory=dict)
    morphs: dict[str, dict[str, Array]] = field(default_factory=dict)
    loops: bool = False
