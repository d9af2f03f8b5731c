"""The CPU time of each cycle on a made creature: `python -m benchmarks.cycles`. The goal is under a second."""

import time

from fishbone_core import extract
from fishbone_core.samples.family import made_shape

CASES = {"walk": "bug", "run": "quadruped", "idle": "biped", "swim": "fish", "slither": "snake", "fly": "bird"}

if __name__ == "__main__":
    for name, kind in CASES.items():
        shape = made_shape(kind, "plain", 7)
        rig, start = extract(shape.vertices, shape.faces), time.process_time()
        rig.cycle(name)
        print(f"{name:8} {kind:10} {len(rig.joints):3} joints {time.process_time() - start:5.2f} s", flush=True)
