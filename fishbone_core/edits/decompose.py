"""From the state of a pose back to a list of edits, with ribs and branches by name."""

from collections.abc import Iterator

import numpy as np

from ..geometry.vectors import Array
from .branch_edits import Bend, MoveNodes, Stretch, Twist
from .compose import Edit
from .node_frames import SHORTEST_INTERVAL
from .pose import Poser
from .rib_edits import SMALLEST_FACTOR, Drag, MoveRibPoints, Reshape, Rotate, Scale, Translate
from .rib_shapes import rib_displacements
from .state import PoseState
from .templates import TEMPLATES, template_profile

NEGLIGIBLE = 2e-6  # of the spine's size: the noise of Blender's single precision


def edits_of(poser: Poser, state: PoseState) -> list[Edit]:
    """The shortest list that `apply_edits` turns into the same pose."""
    least = NEGLIGIBLE * float(np.ptp(poser.chains.points, axis=0).max())
    return [*_rib_edits(poser, state, least), *_branch_edits(poser, state, least)]


def _rib_edits(poser: Poser, state: PoseState, least: float) -> Iterator[Edit]:
    sliders = state.ribs
    for index, rib in enumerate(poser.rig.ribs):
        name, scale = rib.name, sliders.scale[index]
        if scale.min() < SMALLEST_FACTOR:  # flattened or mirrored by hand, which Scale does not allow
            yield MoveRibPoints(name, rib_displacements(poser.ribs, sliders)[index])
            continue
        if np.abs(sliders.point_offsets[index]).max() > least:
            yield MoveRibPoints(name, sliders.point_offsets[index] @ rib.axes.T)
        if sliders.blend[index]:
            yield Reshape(name, _template(sliders.profile[index]), _share(sliders.blend[index]))
        if sliders.drag[index].any():
            at, width = _share(sliders.drag_at[index]), _share(sliders.drag_width[index], 0.01)
            yield Drag(name, rib.axes @ sliders.drag[index], at=at, width=width)
        if (scale != 1).any():
            yield Scale(name, scale.copy() if np.ptp(scale) else float(scale[0]))
        if sliders.rotation[index].any():
            yield Rotate(name, sliders.rotation[index].copy())
        if sliders.location[index].any():
            yield Translate(name, rib.axes @ sliders.location[index])


def _branch_edits(poser: Poser, state: PoseState, least: float) -> Iterator[Edit]:
    sliders = state.spine
    for index, branch in enumerate(poser.rig.spine.branches):
        offsets, tilt = sliders.node_offsets[list(branch.own_nodes)], sliders.tilt[list(branch.own_nodes)]
        is_moved = np.abs(offsets).max() > least
        if is_moved or tilt.any():
            yield MoveNodes(branch.name, offsets if is_moved else None, tilt if tilt.any() else None)
        if sliders.stretch[index] != 1:
            yield Stretch(branch.name, float(sliders.stretch[index]), anchor=_share(sliders.stretch_anchor[index]))
        if sliders.twist[index]:
            start = _share(sliders.twist_start[index])
            yield Twist(
                branch.name, float(sliders.twist[index]), start=start, end=_share(sliders.twist_end[index], start)
            )
        if sliders.bend[index]:
            yield Bend(
                branch.name,
                float(sliders.bend[index]),
                direction=float(sliders.bend_direction[index]),
                anchor=_share(sliders.bend_anchor[index]),
                length=_share(sliders.bend_length[index], SHORTEST_INTERVAL),
            )


def _share(value: float, least: float = 0.0) -> float:
    return float(np.clip(value, least, 1.0))


def _template(profile: Array) -> str | Array:
    return next((name for name in TEMPLATES if np.allclose(template_profile(name), profile, atol=1e-6)), profile.copy())
