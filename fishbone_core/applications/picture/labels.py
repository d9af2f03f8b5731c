"""Text on pictures."""

from collections.abc import Iterable
from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ...model.vectors import Array

LONGEST_LABEL = 28


@cache
def font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)


def draw_labels(image: Image.Image, labels: Iterable[tuple[str, Array, Array]]) -> None:
    """Tag places (2,), in pixels, with text on a colour (3,). Each tag takes the nearest free spot, outward first."""
    draw, face = ImageDraw.Draw(image), font(max(11, image.width // 44))
    height, limit = max(11, image.width // 44) + 4, np.array(image.size)
    turns = np.exp(1j * np.radians([0, 40, -40, 80, -80, 130, -130, 180]))
    steps = (height * np.arange(1, 7)[:, None] * turns).ravel()
    taken = np.empty((0, 4))
    tags = []
    for name, place, colour in labels:
        text = " ".join(name.split())[:LONGEST_LABEL]
        half = np.array([draw.textlength(text, face) / 2 + 4, height / 2])
        offsets = steps * np.exp(1j * np.angle(complex(*(place - limit / 2))))
        spots = place + np.c_[offsets.real + np.cos(np.angle(offsets)) * (half[0] - half[1]), offsets.imag]
        spots = spots.clip(half, limit - half)
        overlaps = (np.abs(spots[:, None] - taken[:, :2]) < half + taken[:, 2:] + 1).all(axis=2).sum(axis=1)
        spot = spots[overlaps.argmin()]
        taken = np.r_[taken, [[*spot, *half]]]
        fill = tuple(int(215 * part) for part in colour)
        draw.line([*place.tolist(), *spot.tolist()], fill)
        tags.append((text, spot, half, fill))
    for text, spot, half, fill in tags:
        draw.rounded_rectangle([*(spot - half).round().tolist(), *(spot + half).round().tolist()], 3, fill)
        draw.text(tuple(spot), text, "white", face, anchor="mm")
