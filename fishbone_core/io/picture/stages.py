"""The stages of extraction, side by side."""

import numpy as np
from PIL import Image

from ...extraction.explanation import Explanation
from ...geometry.vectors import Array, interpolate
from ...model.colours import branch_colour
from ...model.rig import RigData
from .rig_picture import draw_rig
from .sheet import contact_sheet

PANEL_SIZE = 560
COLUMNS = 3
MAX_TAGS = 40  # more would hide the mesh
KEPT, REFUSED = np.array([0.1, 0.65, 0.3]), np.array([0.9, 0.15, 0.2])
SCALE = np.array([[0.25, 0.4, 1.0], [0.4, 0.9, 0.8], [1.0, 0.95, 0.4], [1.0, 0.3, 0.2]])  # from low to high


def draw_stages(rig: RigData, explanation: Explanation) -> Image.Image:
    """A picture for each stage, one of the candidate limbs by their numbers, and the finished rig."""
    pictures = {
        caption: draw_rig(rig, size=PANEL_SIZE, handles=False, tint=_tint(values))
        for caption, values in explanation.pictures.items()
    }
    if candidates := explanation.candidates[:MAX_TAGS]:
        tags = [(str(n), each.tip, KEPT if each.is_kept else REFUSED) for n, each in enumerate(candidates, 1)]
        pictures["Candidate limbs: green kept, red refused"] = draw_rig(rig, size=PANEL_SIZE, handles=False, tags=tags)
    pictures["The rig"] = draw_rig(rig, size=PANEL_SIZE, labels=len(rig.spine.branches) <= MAX_TAGS)
    return contact_sheet(list(pictures.values()), list(pictures), COLUMNS)


def _tint(values: Array) -> Array:
    if values.dtype.kind == "f":
        return interpolate(values, np.linspace(values.min(), values.max() + 1e-12, len(SCALE)), SCALE)
    labels, which = np.unique(values, return_inverse=True)
    colours = np.array([branch_colour(label) if label >= 0 else (1, 1, 1) for label in labels.tolist()])
    return 0.3 + 0.7 * colours[which]
