"""What an agent sees: the model from its own sides, on its ground."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import Image

from ...edits.pose import Pose
from ...geometry.vectors import Array
from ...io.picture import contact_sheet, draw_rig
from ...io.picture.camera import frame, view_axes
from ...model.colours import branch_colour
from .guides import draw_arrows, draw_ground, draw_pixel_scale
from .pointing import Panel
from .subject import MAX_NAMES, Subject

SIZE, HALF_SIZE, STRIP_SIZE = 640, 480, 320
FOOT_ROOM = 0.14  # of the size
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


def joints_picture(subject: Subject, joints: Sequence[int]) -> Image.Image:
    chosen = [subject.poser.tree.joints[index] for index in joints[:MAX_NAMES]]
    tags = [(joint.name, subject.points[joint.node], np.array(branch_colour(joint.branch))) for joint in chosen]
    return _captioned(subject, "joints", tags=tags, pose=replace(subject.pose, ribs=()))


def strip(subject: Subject, poses: Sequence[Pose], captions: Sequence[str]) -> Image.Image:
    """Poses in two rows, through one camera."""
    framing = _framing(subject, poses)
    pictures = [_draw(subject, pose, STRIP_SIZE, framing, handles=False)[0] for pose in poses]
    subject.panels = []
    return contact_sheet(pictures, captions, (len(poses) + 1) // 2)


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
    poses = subject.rest, subject.pose
    framing = _framing(subject, poses)
    halves, panels = zip(*(_draw(subject, pose, HALF_SIZE, framing, handles=False) for pose in poses), strict=True)
    subject.panels = list(panels)
    return contact_sheet(halves, [f"Original, {subject.view} view", f"Now, {subject.view} view"], 2)


def _selection_tint(subject: Subject) -> Array | None:
    if not subject.ribs:
        return None
    share = np.asarray(subject.rig.rib_weights[:, subject.ribs].sum(axis=1))
    return 1 + share * (SELECTED - 1)


def _framing(subject: Subject, poses: Sequence[Pose]) -> Array:
    """Points (n, 3) that hold the poses, the ground below them, and room under it for the arrows."""
    points = np.vstack([pose.vertices[subject.surface] for pose in poses])
    below = subject.bearings.position(points.mean(axis=0)) * [1, 0, 1] - [0, FOOT_ROOM, 0]
    return np.vstack([points, subject.bearings.point(below)])


def _captioned(
    subject: Subject, what: str, pose: Pose | None = None, framing: Array | None = None, **options: Any
) -> Image.Image:
    framing = _framing(subject, [subject.rest, subject.pose]) if framing is None else framing
    image, panel = _draw(subject, pose or subject.pose, SIZE, framing, **options)
    draw_pixel_scale(image)
    subject.panels = [panel]
    return contact_sheet([image], [f"{what.title()}, {subject.view} view"])


def _draw(subject: Subject, pose: Pose, size: int, framing: Array, **options: Any) -> tuple[Image.Image, Panel]:
    rig, bearings = subject.rig, subject.bearings
    view = _CAMERA_VIEW.get(subject.view, subject.view)
    axes = view_axes(view, rig.settings.up, rig.vertices[subject.source.finite], front=bearings.axes[0])
    image, camera = draw_rig(rig, pose, view=axes, size=size, framing=framing, **options), frame(axes, framing, size)
    draw_ground(image, camera, bearings, bearings.position(framing))
    draw_arrows(image, camera, bearings)
    return image, Panel(camera, pose.vertices)
