"""Examples as tensors to train on, kept on disk for each rig."""

from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

import numpy as np
import torch

from fishbone_core.geometry.vectors import Array
from fishbone_core.io.atomic import replacing

from .examples import examples_of
from .grammar import START, Parser, Slot
from .seeing import Eye
from .tokeniser import encode


@dataclass(frozen=True, eq=False)
class Lesson:
    """An example's file and turn, its picture's features, and for each token its `cue` (T, 7), itself and its loss."""

    path: Path
    turn: int
    features: torch.Tensor
    cues: torch.Tensor
    tokens: torch.Tensor
    is_rib: torch.Tensor


def cue(previous: int, slot: Slot) -> Array:
    """The decoder's input (7,) for one token. All of it follows from the tokens before."""
    return np.array([previous, slot.purpose, slot.label, slot.station, *slot.place], np.float32)


def annotated(tokens: list[int]) -> dict[str, torch.Tensor]:
    parser, cues = Parser(), []
    for previous, token in zip([START, *tokens], tokens, strict=False):
        assert parser.slot
        cues.append(cue(previous, parser.slot))
        parser.take(token)
    return {"cues": torch.tensor(np.array(cues)), "tokens": torch.tensor(tokens), "is_rib": torch.tensor(parser.is_rib)}


def lessons_of(path: Path, count: int, eye: Eye, folder: Path) -> list[Lesson]:
    kept = folder / f"{sha256(path.read_bytes() + f'{count} {eye.name}'.encode()).hexdigest()[:24]}.pt"
    if not kept.exists():
        examples = list(examples_of(path, range(count)))
        features = eye.features([example.picture() for example in examples]).half()
        rows = [
            {"features": row.clone(), **annotated(encode(example.figure))}
            for row, example in zip(features, examples, strict=True)
        ]
        folder.mkdir(parents=True, exist_ok=True)
        with replacing(kept) as temporary, temporary.open("wb") as file:
            torch.save(rows, file)
    return [Lesson(path, turn, **row) for turn, row in enumerate(torch.load(kept, weights_only=True))]
