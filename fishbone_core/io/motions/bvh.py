"""Biovision's motion capture format: a tree of offsets, and a row of numbers for each frame."""

import re
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ...animation.performance import Performance
from ...checks.errors import FishboneError
from ...geometry.vectors import Array
from ..meshes.text import decoded, plain_text
from .sampling import between_keys, frame_times, in_world

_MOTION = re.compile(rb"(?:^|(?<=})) *MOTION\b", re.IGNORECASE | re.MULTILINE)  # not in a name such as ROOT_MOTION
_TIMES = re.compile(rb"\W*Frames[^\w\n]*(\d+)\W+Frame\W*Time[\s:\xc2\xa0]*(\S+)", re.IGNORECASE)
_CHANNEL = re.compile(r"[xyz](position|rotation|scale)")


class BvhClips:
    """The file's one clip, which is named like the file."""

    def __init__(self, data: bytes, path: Path) -> None:
        text = plain_text(data).rstrip(b"\x1a\0")  # as DOS ended a file
        if not (start := _MOTION.search(text)) or b"HIERARCHY" not in text[: start.start()].upper():
            raise FishboneError("it is not a BVH file, which has a HIERARCHY and a MOTION; export it again.")
        self.names = [path.stem]
        self._bones: list[str] = []
        self._channels: list[list[str]] = []
        self._read_tree(decoded(text[: start.start()]))
        if not (head := _TIMES.match(text, start.end())):
            raise ValueError("MOTION is not followed by Frames and Frame Time")
        self._step = _number(decoded(head[2]))
        self._rows = _rows(decoded(text[head.end() :]), int(head[1]), sum(map(len, self._channels)))
        if not self._step > 0:
            raise ValueError("it has no time between its frames")
        if not (np.isfinite(self._rows).all() and np.isfinite(self._offsets).all()):
            raise ValueError("a number is not finite")

    def performance(self, _clip: int, fps: float) -> Performance:
        keys, count = np.arange(len(self._rows)) * self._step, len(self._bones)
        times = frame_times(0, keys[-1], fps, count)
        local, rest = np.tile(np.eye(4), (len(times), count, 1, 1)), np.tile(np.eye(4), (count, 1, 1))
        rest[:, :3, 3] = self._offsets
        columns = np.split(self._rows, np.cumsum([*map(len, self._channels)])[:-1], axis=1)
        for bone, values in enumerate(columns):
            places, turns = self._pose(bone, values)
            local[:, bone, :3, 3] = between_keys(times, keys, places)
            local[:, bone, :3, :3] = Rotation.from_quat(between_keys(times, keys, turns, are_turns=True)).as_matrix()
        rest = in_world(rest, self._parents)
        motions, deforms = in_world(local, self._parents) @ np.linalg.inv(rest), np.array([*map(bool, self._bones)])
        unknown = np.full((count, 3), np.nan)
        return Performance(self._bones, self._parents, rest[:, :3, 3], unknown, deforms, motions, np.eye(3)[1], False)

    def _pose(self, bone: int, values: Array) -> tuple[Array, Array]:
        """Places (n, 3) and quaternions (n, 4). Turns act about the bone's own axes, in their channels' order."""
        places, turns = np.tile(self._offsets[bone], (len(values), 1)), Rotation.identity(len(values))
        for channel, column in zip(self._channels[bone], values.T, strict=True):
            axis = "xyz".index(channel[0])
            if channel.endswith("position"):
                places[:, axis] = column
            elif channel.endswith("rotation"):
                turns = turns * Rotation.from_rotvec(np.outer(column, np.eye(3)[axis]), degrees=True)
        return places, turns.as_quat()

    def _read_tree(self, text: str) -> None:
        """An End Site is a bone without a name."""
        parents, offsets, nesting = [], [], [-1]
        for line in text.replace("{", "\n{\n").replace("}", "\n}\n").splitlines():
            word, *rest = line.split() or [""]
            match word.upper():
                case "ROOT" | "JOINT" | "END":
                    self._bones.append("" if word.upper() == "END" else " ".join(rest) or "bone")
                    self._channels.append([])
                    parents.append(nesting[-1])
                    offsets.append([0.0, 0.0, 0.0])
                case "{":
                    nesting.append(len(parents) - 1)
                case "}":
                    nesting.pop()
                case "OFFSET":
                    offsets[nesting[-1]] = [_number(each) for each in rest]
                case "CHANNELS":
                    self._channels[nesting[-1]] = [each.lower() for each in rest[1:]]
                    if int(rest[0]) != len(rest) - 1 or not all(map(_CHANNEL.fullmatch, self._channels[nesting[-1]])):
                        raise ValueError(f"the CHANNELS of {self._bones[nesting[-1]]!r:.30} are malformed")
        self._parents, self._offsets = np.array(parents, int), np.array(offsets).reshape(len(parents), 3)


def _number(word: str) -> float:
    """BVH has no other use for a comma than as a decimal point."""
    return float(word.replace(",", "."))


def _rows(text: str, count: int, width: int) -> Array:
    """The numbers (count, width). A frame may run over several lines, but one number too many shifts all the rest."""
    lines = [words for line in text.replace(",", ".").splitlines() if (words := line.split())]
    ends = np.cumsum([*map(len, lines)])
    if not lines or count < 1 or ends[-1] < count * width:
        raise ValueError("it has fewer frames than it says")
    if len(lines) > 1 and not (whole := np.isin(width * np.arange(1, count + 1), ends)).all():
        raise ValueError(f"frame {whole.argmin() + 1} does not have the {width} numbers of its channels")
    return np.array([word for words in lines for word in words][: count * width], float).reshape(-1, width)
