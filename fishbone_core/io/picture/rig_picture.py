"""A rig on its mesh."""

from collections.abc import Iterator, Sequence

import numpy as np
from PIL import Image

from ...checks.errors import FishboneError
from ...edits.pose import Pose
from ...geometry.vectors import Array
from ...model.colours import branch_colour
from ...model.rig import RIB_POINTS, RigData
from .camera import Camera, frame, view_axes
from .labels import draw_labels
from .strokes import along_segments, stamp, unhidden
from .surface import draw_surface

SUPERSAMPLE = 2
SIZES = range(32, 4097)
LABELS = ("branches", "ribs")
INK, PAPER = np.array([0.1, 0.11, 0.14]), np.ones(3)


def draw_rig(
    rig: RigData,
    pose: Pose | None = None,
    *,
    view: str | Array = "three-quarter",
    size: int = 512,
    labels: bool | str = False,
    handles: bool = True,
    framing: Array | None = None,
    tint: Array | None = None,
    tags: Sequence[tuple[str, Array, Array]] = (),
) -> Image.Image:
    """A square picture of a rig, at rest or in a pose. The frame holds both, so small edits leave it still.

    view: one of VIEWS, or a camera's axes (3, 3).
    labels: "branches" (or True) writes their names, and "ribs" their indices.
    handles: False draws the surface alone.
    framing: points (n, 3) to frame instead, so that several pictures share one camera.
    tint: a colour (N, 3) from 0 to 1 for each vertex.
    tags: labels of your own, each a text, a point (3,) in rig space and a colour (3,).
    """
    if size not in SIZES:
        raise FishboneError(f"The picture's size is {size!r:.60}; give {SIZES[0]} to {SIZES[-1]} pixels.")
    if labels not in (False, None, True, *LABELS):
        raise FishboneError(f"labels is {labels!r:.60}; choose one of {', '.join(LABELS)}.")
    shape = pose or Pose(rig.vertices, rig.ribs, rig.spine)
    vertices, faces, used = _drawable(rig, shape)
    axes = view if isinstance(view, np.ndarray) else view_axes(view, rig.settings.up, rig.vertices[used])
    if framing is None:
        framing = vertices[used] if pose is None else np.r_[vertices[used], rig.vertices[used]]
    camera = frame(axes, framing, size * SUPERSAMPLE)
    picture, depth = draw_surface(camera.project(vertices), faces, camera.size, tint)
    branches = shape.spine.branches
    colours = np.array([branch_colour(index) for index, branch in enumerate(branches) for _ in branch.own_nodes])
    if handles:
        pen = max(camera.size / 1024, 0.6)
        _draw_ribs(picture, depth, camera, shape, colours, pen)
        _draw_spine(picture, camera, shape, colours, pen)
    image = Image.frombuffer("RGBX", (camera.size, camera.size), picture.tobytes(), "raw", "RGBX", 0, 1)
    image = image.reduce(SUPERSAMPLE).convert("RGB")
    if labels:
        named = _rib_tags(camera, shape) if labels == "ribs" else _branch_tags(camera, shape)
        draw_labels(image, [(text, place[:2] / SUPERSAMPLE, colours[node]) for text, place, node in named])
    if tags:
        draw_labels(image, [(text, camera.project(point)[:2] / SUPERSAMPLE, colour) for text, point, colour in tags])
    return image


def _drawable(rig: RigData, shape: Pose) -> tuple[Array, Array, Array]:
    """Vertices, faces and a mask of the vertices in use, without what is loose or not finite."""
    finite = np.isfinite(shape.vertices @ np.ones(3))
    faces = rig.faces if finite.all() else rig.faces[finite[rig.faces].all(axis=1)]
    used = np.zeros(len(finite), bool)
    used[faces] = True
    return np.where(used[:, None], shape.vertices, shape.vertices[used.argmax()]), faces, used


def _draw_ribs(picture: Array, depth: Array, camera: Camera, shape: Pose, colours: Array, pen: float) -> None:
    if not shape.ribs:
        return
    starts = camera.project(np.array([rib.points for rib in shape.ribs]))
    ends = np.roll(starts, -1, axis=1)
    is_open = np.array([not rib.closed for rib in shape.ribs])
    ends[is_open, -1] = starts[is_open, -1]
    points, segment = along_segments(starts.reshape(-1, 3), ends.reshape(-1, 3))
    paint = colours[[rib.node for rib in shape.ribs]][segment // RIB_POINTS]
    seen = unhidden(points, depth)
    stamp(picture, points[~seen], paint[~seen], 1.5 * pen, opacity=0.2)
    stamp(picture, points[seen], paint[seen], 2.3 * pen)


def _draw_spine(picture: Array, camera: Camera, shape: Pose, colours: Array, pen: float) -> None:
    nodes, parents = camera.project(shape.spine.points), shape.spine.parents
    children, roots = np.flatnonzero(parents >= 0), nodes[parents < 0]
    points, segment = along_segments(nodes[parents[children]], nodes[children])
    stamp(picture, points, 0.6 * INK + 0.3 * colours[children[segment]], 2.3 * pen)
    stamp(picture, nodes, INK, 5.2 * pen)
    stamp(picture, nodes, 0.25 + 0.75 * colours, 3.3 * pen)
    for colour, radius in ((INK, 10.4), (PAPER, 7.7), (INK, 3.3)):
        stamp(picture, roots, colour, radius * pen)


def _branch_tags(camera: Camera, shape: Pose) -> Iterator[tuple[str, Array, int]]:
    for branch in shape.spine.branches:
        node = branch.own_nodes[len(branch.own_nodes) // 2 if branch.parent < 0 else -1]
        yield branch.name, camera.project(shape.spine.points[node]), node


def _rib_tags(camera: Camera, shape: Pose) -> Iterator[tuple[str, Array, int]]:
    for index, rib in enumerate(shape.ribs):
        points = camera.project(rib.points)
        yield str(index), points[np.hypot(*(points[:, :2] - camera.size / 2).T).argmax()], rib.node
