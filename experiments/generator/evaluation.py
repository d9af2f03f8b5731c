"""The generator beside its baseline and its ceiling, on shapes that it has not seen."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from PIL import Image

from fishbone_core import Rig
from fishbone_core.io.picture import contact_sheet, draw_rig

from .examples import Example, examples_of
from .figure import chain_error
from .grammar import decode
from .head import Head
from .lessons import Lesson
from .loft import lofted
from .scores import scores
from .seeing import Eye, framed
from .tokeniser import encode

CHUNK = 128  # pictures generated at once
SHOWN, SHOWN_PIXELS = 11, 160


def evaluate(head: Head, eye: Eye, lessons: Sequence[Lesson], unseen: dict[str, list[Example]], folder: Path) -> str:
    """A table with a column for each set of unseen examples. Each set's sheet is written to `folder`."""
    known = torch.stack([lesson.features for lesson in lessons]).float()
    mean = known.mean(dim=0)
    known = torch.nn.functional.normalize(known - mean)
    rows: dict[str, list[str]] = defaultdict(list)
    for name, examples in unseen.items():
        pictures = [framed(example.picture()) for example in examples]
        features = torch.cat([eye.features(pictures[at : at + CHUNK]) for at in range(0, len(pictures), CHUNK)])
        figures = [figure for chunk in features.split(CHUNK) for figure in head.generate(chunk)]
        results, shown = defaultdict(list), list[list[Image.Image]]()
        for example, picture, figure, row in zip(examples, pictures, figures, features, strict=True):
            nearest = lessons[int((known @ (row - mean)).argmax())]
            (copy,) = examples_of(nearest.path, range(nearest.turn, nearest.turn + 1))
            rig, true_loft = lofted(figure), lofted(example.figure)
            shapes: dict[str, Rig | Example] = {
                "Generator": rig,
                "Nearest training shape: its mesh": copy,
                "Nearest training shape: its loft": lofted(copy.figure),
                "Loft of the true rig": true_loft,
            }
            for method, shape in shapes.items():
                results[method].append(scores((shape.vertices, shape.faces), (example.vertices, example.faces)))
            if len(shown) < SHOWN:
                drawn = (draw_rig(each, view=example.view, size=SHOWN_PIXELS) for each in (rig, true_loft))
                shown.append([picture.resize((SHOWN_PIXELS,) * 2, Image.Resampling.BICUBIC), *drawn])
        tiles = [tile for row_of_tiles in zip(*shown, strict=True) for tile in row_of_tiles]
        contact_sheet(tiles, columns=len(shown)).save(folder / f"{name.lower().replace(' ', '-')}.png")
        for method, pairs in results.items():
            chamfer, f_score = np.mean(pairs, axis=0)
            rows[method].append(f"{chamfer:.3f} / {f_score:.3f}")
        gains = np.subtract(results["Nearest training shape: its mesh"], results["Generator"])[:, 0]
        margin = 1.96 * gains.std() / np.sqrt(max(len(gains) - 1, 1))
        rows["Generator's CD less that mesh's, 95% interval"].append(f"{-gains.mean():+.3f} ± {margin:.3f}")
        rows["Shapes on which its CD is the lower"].append(f"{(gains > 0).sum()} of {len(gains)}")
    lines = [["CD / F-score", *unseen], ["---"] * (len(unseen) + 1), *([name, *row] for name, row in rows.items())]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def round_trip(paths: Sequence[Path]) -> str:
    """A line on how well the tokens keep some rigs."""
    errors, lengths = [], []
    for path in paths:
        (example,) = examples_of(path, range(1))
        tokens = encode(example.figure)
        errors.append(max(map(chain_error, example.figure, decode(tokens))))
        lengths.append(len(tokens))
    return (
        f"{len(paths)} rigs: the worst node or rib is off by {max(errors):.3%} of the diagonal; "
        f"{np.median(lengths):.0f} tokens in the median, and {max(lengths)} at most"
    )
