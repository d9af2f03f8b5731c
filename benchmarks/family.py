"""How many made shapes get the right rig: `python -m benchmarks.family [FIRST_SEED [COUNT]] [--sheet PNG]`."""

import argparse
from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np

from fishbone_core import extract
from fishbone_core.io.picture import contact_sheet, draw_rig
from fishbone_core.samples.family import KINDS, made_shape, styles_of
from fishbone_core.samples.family.judging import faults_of, joint_misses

PICTURE_SIZE, COLUMNS = 330, 6


def main(seeds: range, sheet: Path | None) -> None:
    right, tried, misses, pictures = Counter[str](), Counter[str](), [], {}
    members = [(kind, style) for kind in KINDS for style in styles_of(kind)]
    for seed, (kind, style) in product(seeds, members):
        shape = made_shape(kind, style, seed)
        rig = extract(shape.vertices, shape.faces)
        tried[style] += 1
        if faults := faults_of(rig, shape):
            print(f"{kind} {style} {seed}: {', '.join(faults)}{'; doubted' if rig.doubts else ''}", flush=True)
        right[style] += not faults
        misses += joint_misses(rig, shape).values()
        if sheet:
            pictures[f"{kind} {style} {seed}"] = draw_rig(rig, size=PICTURE_SIZE, labels=True)
    print("; ".join(f"{style} {right[style]} of {count}" for style, count in tried.items()))
    print(f"{right.total()} of {tried.total()} right; the median joint is {np.median(misses):.1%} from a node")
    if sheet:
        contact_sheet(list(pictures.values()), list(pictures), COLUMNS).save(sheet)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first_seed", nargs="?", type=int, default=100)
    parser.add_argument("count", nargs="?", type=int, default=2)
    parser.add_argument("--sheet", type=Path, help="also draw the rigs")
    options = parser.parse_args()
    main(range(options.first_seed, options.first_seed + options.count), options.sheet)
