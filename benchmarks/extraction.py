"""Extraction against its peers, and how it grows: `python -m benchmarks.extraction [--no-peers]`."""

import argparse
import os
import tempfile
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

import numpy as np

from fishbone_core import extract
from fishbone_core.geometry.vectors import Array

from .measuring import Cost, cost_of, in_fresh_process
from .meshes import dense_creature, tree_of_parts
from .peers import automatic_weights, heat_distance

MESHES = {
    "127k vertices": (dense_creature, 127_000),
    "1M vertices": (dense_creature, 1_000_000),
    "5M vertices": (dense_creature, 5_000_000),
    "500 parts": (tree_of_parts, 500),
    "5,000 parts": (tree_of_parts, 5_000),
}
GROWTH = [("1M vertices", "5M vertices"), ("500 parts", "5,000 parts")]
PEERS = [
    ("127k vertices", automatic_weights, 10),
    ("127k vertices", heat_distance, 2),
    ("1M vertices", heat_distance, 10),
]


def whole_extraction(vertices: Array, faces: Array) -> Cost:
    import_module("fishbone_core.extraction.pipeline")  # the peers' imports are not timed either
    return cost_of(lambda: extract(vertices, faces))


def save_mesh(name: str, path: Path) -> int:
    make, size = MESHES[name]
    vertices, faces = make(size)
    np.savez(path, vertices=vertices, faces=faces)
    return len(vertices)


def on_saved_mesh(measure: Callable[[Array, Array], Cost], path: Path) -> Cost:
    with np.load(path) as mesh:
        return measure(mesh["vertices"], mesh["faces"])


def ratios(larger: Cost, smaller: Cost) -> str:
    return f"{larger.wall / smaller.wall:.1f}x wall, {larger.cpu / smaller.cpu:.1f}x CPU"


def main(folder: Path, with_peers: bool) -> None:
    paths = {name: folder / f"{index}.npz" for index, name in enumerate(MESHES)}
    sizes, ours = {}, {}
    for name, path in paths.items():
        sizes[name] = in_fresh_process(save_mesh, name, path)
        ours[name] = in_fresh_process(on_saved_mesh, whole_extraction, path)
        print(f"{name:14} {'fishbone':18} {ours[name]}  {sizes[name]:,} vertices", flush=True)
    for small, large in GROWTH:
        memory, size = ours[large].memory / ours[small].memory, sizes[large] / sizes[small]
        print(f"{small} to {large}: {size:.1f}x vertices, {ratios(ours[large], ours[small])}, {memory:.1f}x memory")
    for name, peer, target in PEERS if with_peers else []:
        cost = in_fresh_process(on_saved_mesh, peer, paths[name])
        print(f"{name:14} {peer.__name__:18} {cost}  {ratios(cost, ours[name])} (target {target}x)", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-peers", action="store_true", help="skip Blender and potpourri3d, which take minutes")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads spin, which would count as CPU time
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), not parser.parse_args().no_peers)
