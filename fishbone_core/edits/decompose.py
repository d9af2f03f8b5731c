"""From the state of a pose back to a list of edits, with ribs and branches by name."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..geometry.vectors import Array
from ..model.sliders import SMALLEST_FACTOR, Owner, Slider, family, main_sliders, within_limits
from .branch_edits import MoveNodes
from .compose import KINDS, Edit
from .joint_edits import Reach, Turn
from .pose import Poser
from .rib_edits import MoveRibPoints
from .rib_shapes import rib_displacements
from .state import PoseState
from .templates import TEMPLATES, template_profile

NEGLIGIBLE = 2e-6  # of the spine's size: the noise of Blender's single precision


def edits_of(poser: Poser, state: PoseState) -> list[Edit]:
    """The shortest list that `apply_edits` turns into the same pose."""
    least = NEGLIGIBLE * float(np.ptp(poser.chains.points, axis=0).max())
    return [*_rib_edits(poser, state, least), *_branch_edits(poser, state, least), *_joint_edits(poser, state, least)]


def _rib_edits(poser: Poser, state: PoseState, least: float) -> Iterator[Edit]:
    sliders = state.ribs
    for index, rib in enumerate(poser.rig.ribs):
        name = rib.name
        if sliders.scale[index].min() < SMALLEST_FACTOR:  # flattened or mirrored by hand, which Scale does not allow
            yield MoveRibPoints(name, rib_displacements(poser.ribs, sliders)[index])
            continue
        if np.abs(sliders.point_offsets[index]).max() > least:
            yield MoveRibPoints(name, sliders.point_offsets[index] @ rib.axes.T)
        yield from _slider_edits("rib", name, sliders, index, rib.axes)


def _branch_edits(poser: Poser, state: PoseState, least: float) -> Iterator[Edit]:
    sliders = state.spine
    for index, branch in enumerate(poser.rig.spine.branches):
        offsets, tilt = sliders.node_offsets[list(branch.own_nodes)], sliders.tilt[list(branch.own_nodes)]
        is_moved = np.abs(offsets).max() > least
        if is_moved or tilt.any():
            yield MoveNodes(branch.name, offsets if is_moved else None, tilt if tilt.any() else None)
        yield from _slider_edits("branch", branch.name, sliders, index, np.eye(3))


def _joint_edits(poser: Poser, state: PoseState, least: float) -> Iterator[Edit]:
    if not state.joints:
        return
    for joint, turn, shift in zip(poser.tree.joints, *state.joints.arrays(len(poser.tree.joints)), strict=True):
        turn, shift = turn * (np.abs(turn).max() > NEGLIGIBLE), shift * (np.abs(shift).max() > least)
        if turn.any() or shift.any():
            yield Turn(joint.name, turn, offset=shift)
    for branch, target in sorted(state.joints.reaches.items()):
        yield Reach(poser.rig.spine.branches[branch].name, target)


def _slider_edits(owner: Owner, name: str, sliders: Any, row: int, axes: Array) -> Iterator[Edit]:
    """An edit for each main slider of one rib or branch that is not at rest. Its lengths are along `axes` (3, 3)."""
    for main in main_sliders(owner):
        if main.held_as != "curve" and (getattr(sliders, main.name)[row] != main.default).any():
            values = {slider: getattr(sliders, slider.name)[row] for slider in family(main)}
            single = within_limits({slider.name: value for slider, value in values.items() if slider.form == "number"})
            arguments = {
                slider.argument: single[slider.name] if slider.name in single else _argument(slider, value, axes)
                for slider, value in values.items()
            }
            yield KINDS[main.edit](name, **arguments)


def _argument(slider: Slider, values: Array, axes: Array) -> str | float | Array:
    if slider.form == "profile":
        return _template(values)
    if slider.unit == "length":
        return axes @ values
    return float(values[0]) if slider.unit == "factor" and not np.ptp(values) else values.copy()


def _template(profile: Array) -> str | Array:
    return next((name for name in TEMPLATES if np.allclose(template_profile(name), profile, atol=1e-6)), profile.copy())
