"""Text on pictures."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ...geometry.vectors import Array

LONGEST_LABEL = 28


@cache
def font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)


def draw_labels(image: Image.Image, labels: Sequence[tuple[str, Array, Array]]) -> None:
    """Tag places (2,), in pixels, with text on a colour (3,). Each tag takes the nearest free spot, outward first."""
    letters = max(11, 6 + image.width // 96)
    draw, face, height, limit = ImageDraw.Draw(image), font(letters), 1.35 * letters, np.array(image.size)
    turns = np.exp(1j * np.radians([0, 40, -40, 80, -80, 130, -130, 180]))
    steps = (height * np.arange(1.3, 7)[:, None] * turns).ravel()
    taken = np.array([[*place, 2, 2] for _, place, _ in labels])  # centres and half sizes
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
