"""What a frozen DINOv2 makes of pictures."""

from collections.abc import Sequence

import numpy as np
import torch
from PIL import Image, ImageOps
from transformers import Dinov2Model

from fishbone_core import FishboneError
from fishbone_core.io.picture.camera import MARGIN

from .examples import PIXELS

ENCODER = "facebook/dinov2-small"
MEAN, SPREAD = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)  # ImageNet's, which DINOv2 expects
GRID = 4  # patches are pooled to so many across
FAINT = 8  # of 255: a pixel this near to white is background
DEVICE = torch.device("cuda" if torch.cuda.is_available() else "cpu")


def quick_precision() -> torch.autocast:
    """bfloat16 where the hardware has it. Elsewhere it would be slower."""
    if DEVICE.type == "cuda":
        is_native = torch.cuda.is_bf16_supported(including_emulation=False)
    else:
        is_native = getattr(torch.cpu, "_is_avx512_bf16_supported", bool)()
    return torch.autocast(DEVICE.type, torch.bfloat16, enabled=is_native)


class Eye:
    def __init__(self, name: str) -> None:
        self.name = name
        try:
            self._model = Dinov2Model.from_pretrained(name).to(DEVICE).eval()
        except (OSError, ValueError) as error:
            raise FishboneError(f"Can't load {name}; go online, or give --encoder a DINOv2's folder.") from error

    @torch.no_grad()
    def features(self, pictures: Sequence[Image.Image]) -> torch.Tensor:
        """For each picture of PIXELS square, the class token and the pooled patches in one row."""
        colours = (np.stack([np.asarray(picture) for picture in pictures]) / 255 - MEAN) / SPREAD
        with quick_precision():
            tokens = self._model(torch.from_numpy(colours).permute(0, 3, 1, 2).float().to(DEVICE)).last_hidden_state
        side = round((tokens.shape[1] - 1) ** 0.5)
        patches = torch.nn.functional.adaptive_avg_pool2d(tokens[:, 1:].mT.unflatten(2, (side, side)).float(), GRID)
        return torch.cat([tokens[:, 0].float(), patches.flatten(1)], dim=1).cpu()


def framed(picture: Image.Image) -> Image.Image:
    """Any picture of a shape on white or on nothing, cropped and scaled as those in training are."""
    picture = ImageOps.exif_transpose(picture).convert("RGBA")
    picture = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture).convert("RGB")
    box = picture.point(lambda value: value < 255 - FAINT).getbbox()
    if box is None:
        raise FishboneError("The picture is blank; give one of a shape on a white or clear background.")
    shape = picture.crop(box)
    side = round(max(shape.size) / (1 - 2 * MARGIN))
    square = Image.new("RGB", (side, side), "white")
    square.paste(shape, ((side - shape.width) // 2, (side - shape.height) // 2))
    return square.resize((PIXELS, PIXELS), Image.Resampling.BOX if side > PIXELS else Image.Resampling.BILINEAR)
