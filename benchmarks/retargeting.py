"""A model's own clips on a Fishbone rig of its bare mesh: `python -m benchmarks.retargeting GLB...`."""

import sys
import time
from pathlib import Path

import numpy as np

from fishbone_core import extract
from fishbone_core.geometry.areas import area_vectors, point_areas
from fishbone_core.geometry.vectors import length, move
from fishbone_core.io.motions.gltf_clips import GltfClips

MOST_CLIPS, FRAMES, FPS = 8, 4, 8  # of each model, and of each clip


def main(paths: list[Path]) -> None:
    medians = []
    print(f"{'model':20} retargeted  unmoved  100 frames")
    for path in paths:
        clips = GltfClips(path.read_bytes(), path)
        points, nodes, weights, corners = zip(*clips.surfaces(), strict=True)
        starts = np.cumsum([0, *map(len, points)])
        faces = np.concatenate([own.astype(int) + start for own, start in zip(corners, starts, strict=False)])
        vertices, nodes, weights, faces = *map(np.concatenate, (points, nodes, weights)), faces.reshape(-1, 3)
        rig, areas = extract(vertices, faces), point_areas(faces, area_vectors(vertices, faces), len(vertices))
        areas *= 100 / areas.sum() / length(np.ptp(vertices, axis=0))
        misses = []
        for index in range(0, len(clips.names), -(-len(clips.names) // MOST_CLIPS)):
            clip = rig.retarget(path, index, FPS)
            motions = clips.performance(index, FPS).motions
            for frame in ((np.arange(FRAMES) + 0.5) / FRAMES * len(clip)).astype(int):
                wanted = (weights[..., None] * move(motions[frame][nodes], vertices[:, None])).sum(axis=1)
                misses.append([areas @ length(got - wanted) for got in (rig.pose(clip[frame]).vertices, vertices)])
        medians.append(np.median(misses, axis=0))
        rate, start = min(99 * FPS / max(len(rig.retarget(path, 0, FPS)) - 1, 1), 1000), time.process_time()
        clip = rig.retarget(path, 0, rate)
        seconds = time.process_time() - start
        print(f"{path.stem:20} {medians[-1][0]:9.2f}% {medians[-1][1]:7.2f}% {seconds:9.2f} s", *clip.notes, flush=True)
    ours, unmoved = np.median(medians, axis=0)
    print(f"The median model is {ours:.2f}% of its diagonal from the artist's poses; unmoved it is {unmoved:.2f}%")


if __name__ == "__main__":
    main([Path(path) for path in sys.argv[1:]])
