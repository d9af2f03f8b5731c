"""Checked variants a second, in memory: `python -m benchmarks.variants [MESH]`."""

import sys
from collections import deque
from pathlib import Path

from fishbone_core import extract
from fishbone_core.io.meshes import read_mesh
from fishbone_core.samples.creature import creature

from .measuring import cost_of

COUNTS, GOAL = (200, 2000), 200


def main(mesh: str = "") -> None:
    source = read_mesh(Path(mesh)) if mesh else None
    rig = extract(source.vertices, source.faces) if source else extract(*creature())
    print(f"{Path(mesh).name if source else 'The creature'}: {len(rig.vertices):,} vertices; Spot's goal is {GOAL}")
    for count in COUNTS:
        cost = cost_of(lambda count=count: deque(rig.variants(count), maxlen=0))
        print(f"{count:5} {cost}  {count / cost.wall:,.0f} variants a second, {count / cost.cpu:,.0f} by CPU time")


if __name__ == "__main__":
    main(*sys.argv[1:])
