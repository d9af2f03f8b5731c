"""Many pictures on one."""

from collections.abc import Sequence
from math import ceil, sqrt

from PIL import Image, ImageDraw

from ...checks.errors import FishboneError
from .labels import font
from .surface import BACKGROUND


def contact_sheet(
    images: Sequence[Image.Image], captions: Sequence[str] | None = None, columns: int | None = None
) -> Image.Image:
    """Lay pictures out in rows, each above its caption. By default the sheet is about square."""
    if not images or (captions and len(captions) != len(images)):
        raise FishboneError("A contact sheet needs at least one picture, and a caption for each or for none.")
    columns = min(columns or ceil(sqrt(len(images))), len(images))
    width, height = max(image.width for image in images), max(image.height for image in images)
    letters = max(12, width // 26)
    pitch = height + (2 * letters if captions else 0)
    sheet = Image.new("RGB", (columns * width, ceil(len(images) / columns) * pitch), BACKGROUND)
    draw, face = ImageDraw.Draw(sheet), font(letters)
    for index, image in enumerate(images):
        left, top = index % columns * width, index // columns * pitch
        sheet.paste(image, (left + (width - image.width) // 2, top + (height - image.height) // 2))
        caption = " ".join(captions[index].split())[:200] if captions else ""
        while len(caption) > 4 and draw.textlength(caption, face) > width - 8:
            caption = caption[:-4] + "..."
        draw.text((left + width / 2, top + height + 0.7 * letters), caption, (50, 54, 62), face, anchor="mm")
    return sheet
