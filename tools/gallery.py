"""Draws the README's gallery of the primitives and Grow: `python -m tools.gallery [PNG]`."""

import sys
from math import radians

import numpy as np
from PIL import Image

from fishbone_core import Bend, Drag, Grow, Reshape, Rig, Rotate, Scale, Stretch, Translate, Twist, extract
from fishbone_core.edits.compose import Edit
from fishbone_core.io.picture import contact_sheet, draw_rig
from fishbone_core.samples.creature import creature

from . import ROOT

SIZE, COLUMNS = 380, 5
LEGS = ["front_leg.L", "front_leg.R", "hind_leg.L", "hind_leg.R"]
BELLY = [1, 2, 3]  # ribs


def primitives() -> dict[str, list[Edit]]:
    square = Reshape([0, *BELLY, 4], "square")
    return {
        "Scale: the legs": [Scale(LEGS, 1.5)],
        "Scale by axis: a deeper belly": [Scale(2, (1.9, 1, 1), falloff=2)],
        "Translate: an arched back": [Translate(2, (0, 0.25, 0), falloff=2)],
        "Rotate: the ribs of the belly": [Rotate(BELLY, (0, radians(35), 0), falloff=1)],
        "Drag: a hump": [Drag(2, (0, 0.3, 0), width=0.1, falloff=1)],
        "Reshape: a square body": [square],
        "Stretch: the legs": [Stretch(leg, 1.4) for leg in LEGS],
        "Bend: the tail": [Bend("tail", radians(130))],
        "Twist: the square body": [square, Twist("body", radians(-40), end=0.35)],
        "Grow: the head": [Grow("head", 1.4)],
    }


def gallery(rig: Rig) -> Image.Image:
    poses = {caption: rig.pose(edits) for caption, edits in primitives().items()}
    everything = np.concatenate([pose.vertices for pose in poses.values()])
    pictures = [draw_rig(rig, pose, size=SIZE, framing=everything) for pose in poses.values()]
    return contact_sheet(pictures, list(poses), COLUMNS)


if __name__ == "__main__":
    path = sys.argv[1] if sys.argv[1:] else ROOT / "docs" / "pictures" / "primitives.png"
    gallery(extract(*creature(2.0))).save(path, optimize=True)
