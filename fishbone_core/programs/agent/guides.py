"""What lets an agent measure in a picture: the ground, arrows for the directions, and a scale of pixels."""

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

from ...geometry.vectors import Array
from ...io.picture.camera import Camera
from ...io.picture.labels import font
from ...io.picture.surface import BACKGROUND
from .bearings import Bearings

GROUND, FAINT, GREY = (120, 84, 40), (222, 212, 198), (110, 110, 110)
EDGE_ON = 0.05  # sine of the camera's pitch, under which the ground is a line
GRID, MOST_LINES = 0.1, 20  # of the size, between lines; and how many there are before they thin out
PIXEL_STEP = 100
VIVID = 90  # between the strongest and weakest channel of a colour: more than clay has


def draw_ground(image: Image.Image, camera: Camera, bearings: Bearings, positions: Array) -> None:
    """From the side a line with heights above it, and otherwise a grid under the `positions` (n, 3)."""
    step = GRID * np.ceil(max(np.ptp(positions, axis=0).max(), GRID) / (GRID * MOST_LINES))
    low, high = np.floor(positions.min(axis=0) / step), np.ceil(positions.max(axis=0) / step)
    behind = Image.new("RGB", image.size, BACKGROUND)
    draw = ImageDraw.Draw(behind)

    def pixels(cells: list[list[float]]) -> list[float]:
        return camera.project(bearings.point(np.array(cells) * step))[:, :2].ravel().tolist()

    is_edge_on = abs(bearings.axes[1] @ camera.axes[:, 2]) < EDGE_ON
    if is_edge_on:
        for level in np.arange(1, high[1] + 1):
            row = pixels([[0, level, 0]])[1]
            draw.line([28, row, image.width, row], FAINT)
            draw.text((image.width - 2, row - 1), f"{level * step:.1f}", GROUND, font(11), anchor="rb")
    else:
        for ahead in np.arange(low[0] - 1, high[0] + 2):
            draw.line(pixels([[ahead, 0, low[2] - 1], [ahead, 0, high[2] + 1]]), FAINT)
        for aside in np.arange(low[2] - 1, high[2] + 2):
            draw.line(pixels([[low[0] - 1, 0, aside], [high[0] + 1, 0, aside]]), FAINT)
        draw.line(pixels([[low[0] - 1, 0, 0], [high[0] + 1, 0, 0]]), GROUND, 2)
    colours = np.asarray(image)
    image.paste(behind, mask=Image.fromarray((colours == BACKGROUND).all(axis=2)))
    if is_edge_on:  # in front of the clay, so that what sinks below it shows, but behind the labels
        row, draw, labelled = pixels([[0, 0, 0]])[1], ImageDraw.Draw(image), Image.fromarray(colours)
        draw.line([0, row, image.width, row], GROUND, 2)
        draw.text((image.width - 2, row + 4), "ground", GROUND, font(12), anchor="rt")
        vivid = Image.fromarray(np.uint8(255) * (np.ptp(colours, axis=2) > VIVID))
        image.paste(labelled, mask=vivid.filter(ImageFilter.BoxBlur(1)).point(lambda share: 255 * (share > 0)))


def draw_arrows(image: Image.Image, camera: Camera, bearings: Bearings) -> None:
    draw, origin = ImageDraw.Draw(image), np.array([92, image.height - 26])
    for name, (right, down, _) in zip(("forward", "up", "left"), bearings.axes @ camera.axes, strict=True):
        if (shown := np.hypot(right, down)) > 0.2:
            way = np.array([right, down]) / shown
            tip, barb = origin + 16 * shown * way, 3 * np.array([-way[1], way[0]])
            draw.line([tuple(origin), tuple(tip)], "black", 2)
            draw.polygon([tuple(tip + 5 * way), tuple(tip + barb), tuple(tip - barb)], "black")
            place = np.minimum(tip + way * [4 * len(name) + 4, 13], image.height - 6)
            draw.text(tuple(place), name, "black", font(12), anchor="mm")


def draw_pixel_scale(image: Image.Image) -> None:
    draw = ImageDraw.Draw(image)
    for at in range(PIXEL_STEP, image.width - PIXEL_STEP // 2, PIXEL_STEP):
        draw.line([at, 0, at, 5], GREY)
        draw.line([0, at, 5, at], GREY)
        draw.text((at + 3, 1), f"x {at}", GREY, font(10))
        draw.text((1, at + 2), f"y {at}", GREY, font(10))
