"""Poses a second, singly and in batches: `python -m benchmarks.posing [DEVICE]`."""

import sys
from collections import deque

import numpy as np

from fishbone_core import Bend, Scale, extract
from fishbone_core.edits.batch_pose import posed_vertices
from fishbone_core.edits.compose import apply_edits
from fishbone_core.edits.pose import Poser
from fishbone_core.geometry.devices import describe_device
from fishbone_core.samples.creature import creature

from .measuring import cost_of

POSES = 1000


def main(device: str = "auto") -> None:
    poser = Poser(extract(*creature(fineness=np.sqrt(3000 / len(creature()[0])))))
    amounts = np.linspace(0.1, 1, POSES)
    states = [apply_edits(poser, [Scale([3, 4], 1 + amount), Bend(0, amount)]) for amount in amounts]
    print(f"{len(poser.rig.vertices):,} vertices; {describe_device(device)}")
    singly = (poser.pose(state) for state in states)
    for name, poses in (("singly", singly), ("in batches", posed_vertices(poser, states, device))):
        cost = cost_of(lambda poses=poses: deque(poses, maxlen=0))
        print(f"{name:11} {cost}  {POSES / cost.wall:,.0f} poses a second, {POSES / cost.cpu:,.0f} by CPU time")


if __name__ == "__main__":
    main(*sys.argv[1:2])
