"""Pictures of rigs and of their variants, each with its tokens."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

import fishbone_core as fishbone
from fishbone_core.geometry.vectors import Array
from fishbone_core.io.picture.camera import frame
from fishbone_core.io.picture.surface import draw_surface
from fishbone_core.programs.datasets.index import read_index

from .figure import UP, Figure, standardised

PIXELS = 112
AROUND, RAISED = (15, 75), (10, 35)  # degrees from the shape's front toward its left, and above the horizon
AT_REST = 4  # one picture in so many shows the shape itself, and each other a variant of its own
VARIATION = fishbone.Variation(strength=0.7, twist=0, reshape=0)  # round ribs are one token each


@dataclass(frozen=True, eq=False)
class Example:
    """A shape in standard space, and the axes (3, 3) of the camera that sees it."""

    figure: Figure
    vertices: Array
    faces: Array
    view: Array

    def picture(self, size: int = PIXELS) -> Image.Image:
        camera = frame(self.view, self.vertices, 2 * size)
        colours = draw_surface(camera.project(self.vertices), self.faces, camera.size)[0]
        return Image.fromarray(colours[..., :3]).reduce(2)


def examples_of(path: Path, turns: range) -> Iterator[Example]:
    """Some examples of a rig's file. Each depends on the rig and its turn alone."""
    rig = fishbone.load_rig(path)
    variants = rig.variants([turn for turn in turns if turn % AT_REST], seed=len(rig.faces), variation=VARIATION)
    for turn in turns:
        pose = rig.pose(next(variants).edits) if turn % AT_REST else None
        random = np.random.default_rng([turn, *np.abs(rig.spine.points[0] * 1e6).astype(int)])
        around, raised = np.radians([random.uniform(*AROUND), random.uniform(*RAISED)])
        level = np.array([np.sin(around), 0, np.cos(around)])
        toward, right = np.cos(raised) * level + np.sin(raised) * UP, np.cross(UP, level)
        yield Example(*standardised(rig, pose), np.c_[right, np.cross(right, toward), -toward])


def batch_files(folder: Path) -> list[Path]:
    """The rigs that `fishbone batch` wrote to a folder."""
    files = sorted(folder / record["rig"] for record in read_index(folder).values() if record["status"] == "ok")
    if not files:
        raise fishbone.FishboneError(f"{folder} lists no rigs; give a folder that `fishbone batch -o` wrote.")
    return files
