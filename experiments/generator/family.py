"""Rigs of the made family of shapes, kept on disk."""

from pathlib import Path

import numpy as np

import fishbone_core as fishbone
from fishbone_core.samples.family import KINDS, made_shape

STYLES = ("plain", "parts")  # the two that every kind has
DETAIL = 0.5  # few ribs make short sequences


def made_rig(number: int) -> fishbone.Rig:
    """The family's shape of this number, with y up and facing +z. Kinds take turns, and then styles."""
    seed, kind = divmod(number, len(KINDS))
    shape = made_shape(list(KINDS)[kind], STYLES[seed % len(STYLES)], seed)
    up = np.eye(3)[1]
    vertices = shape.vertices @ np.c_[np.cross(up, shape.forward), up, shape.forward]
    return fishbone.extract(vertices, shape.faces, fishbone.Settings(detail=DETAIL, forward="+z"))


def made_file(number: int, folder: Path) -> Path:
    """The file of `made_rig(number)`, which is made only if it is missing."""
    path = folder / f"{number:05}.fishbone"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        made_rig(number).save(path)
    return path
