"""What an agent sees: the model from its own sides, with arrows for its directions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from ...edits.pose import Pose
from ...geometry.vectors import Array
from ...io.picture import contact_sheet, draw_rig
from ...io.picture.camera import view_axes
from ...io.picture.labels import font
from ...model.colours import branch_colour
from .subject import MAX_NAMES, Subject

SIZE, HALF_SIZE = 640, 480
SELECTED = np.array([1.0, 0.66, 0.25])
# The camera's "right" looks from the side that is the model's own left.
_CAMERA_VIEW = {"left": "right", "right": "left"}


def branches_picture(subject: Subject) -> Image.Image:
    """The selection in orange, with names on the selected branches, or else on all."""
    spine, tags = subject.pose.spine, []
    for index in (subject.branches or subject.part_branches)[:MAX_NAMES]:
        branch = spine.branches[index]
        node = subject.chains.pivot[index] if branch.parent < 0 else branch.nodes[-1]
        tags.append((branch.name, spine.points[node], np.array(branch_colour(index))))
    return _captioned(subject, "branches", tags=tags, tint=_selection_tint(subject))


def ribs_picture(subject: Subject, ribs: Sequence[int]) -> Image.Image:
    """Indices on some ribs, framed closely. Where they are many, evenly spaced ones are labelled."""
    tags = [
        (str(index), subject.pose.ribs[index].centre, np.array(branch_colour(subject.rib_branch[index])))
        for index in ribs[:: len(ribs) // MAX_NAMES + 1]
    ]
    framing = None
    if 0 < len(ribs) < len(subject.rig.ribs):
        points = np.vstack([subject.pose.ribs[index].points for index in ribs])
        framing = np.vstack(
            [points + sign * 0.07 * subject.bearings.size * axis for sign in (-1, 1) for axis in np.eye(3)]
        )
    return _captioned(subject, "ribs", tags=tags, tint=_selection_tint(subject), framing=framing)


def parts_picture(subject: Subject) -> Image.Image:
    tint, tags = np.ones((len(subject.rig.vertices), 3)), list[tuple[str, Array, Array]]()
    for index, part in enumerate(subject.rig.parts):
        if subject.part in (None, index) and len(part.vertices):
            colour = np.array(branch_colour(index))
            tint[part.vertices] = 0.35 + 0.65 * colour
            if len(tags) < MAX_NAMES:
                tags.append((part.name, np.nanmedian(subject.pose.vertices[part.vertices], axis=0), colour))
    return _captioned(subject, "parts", tags=tags, tint=tint, handles=False)


def comparison(subject: Subject) -> Image.Image:
    """The bare surface at rest and now, through one camera."""
    used = np.unique(subject.rig.faces)
    points = np.vstack([subject.rig.vertices[used], subject.pose.vertices[used]])
    options = {"handles": False, "framing": points[np.isfinite(points).all(axis=1)]}
    halves = [_draw(subject, pose, HALF_SIZE, **options) for pose in (subject.rest, subject.pose)]
    return contact_sheet(halves, [f"Original, {subject.view} view", f"Now, {subject.view} view"], 2)


def _selection_tint(subject: Subject) -> Array | None:
    if not subject.ribs:
        return None
    share = np.asarray(subject.rig.rib_weights[:, subject.ribs].sum(axis=1))
    return 1 + share * (SELECTED - 1)


def _captioned(subject: Subject, what: str, **options: Any) -> Image.Image:
    return contact_sheet([_draw(subject, subject.pose, SIZE, **options)], [f"{what.title()}, {subject.view} view"])


def _draw(subject: Subject, pose: Pose, size: int, **options: Any) -> Image.Image:
    rig, axes = subject.rig, subject.bearings.axes
    view = _CAMERA_VIEW.get(subject.view, subject.view)
    camera_axes = view_axes(view, rig.settings.up, rig.vertices[subject.source.finite], front=axes[0])
    image = draw_rig(rig, pose, view=camera_axes, size=size, **options)
    draw, origin = ImageDraw.Draw(image), np.array([96, size - 58])
    for name, (right, down, _) in zip(("forward", "up", "left"), axes @ camera_axes, strict=True):
        if (shown := np.hypot(right, down)) > 0.2:
            way = np.array([right, down]) / shown
            tip, barb = origin + 30 * shown * way, 4 * np.array([-way[1], way[0]])
            draw.line([tuple(origin), tuple(tip)], "black", 2)
            draw.polygon([tuple(tip + 6 * way), tuple(tip + barb), tuple(tip - barb)], "black")
            draw.text(tuple(tip + way * [4 * len(name) + 4, 15]), name, "black", font(12), anchor="mm")
    return image
