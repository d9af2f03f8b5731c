"""From a list of edits to the state of a pose."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, get_args

import numpy as np

from ..checks.errors import FishboneError
from ..checks.options import is_iterable
from ..model.sliders import main_sliders
from .arguments import LARGEST
from .branch_edits import Bend, Grow, MoveNodes, Stretch, Twist
from .joint_edits import Reach, Turn
from .pose import Poser
from .rib_edits import Drag, MoveRibPoints, Reshape, Rotate, Scale, Translate
from .state import PoseState, rest_state

RibEdit: TypeAlias = Scale | Translate | Rotate | Drag | Reshape | MoveRibPoints
Edit: TypeAlias = RibEdit | Stretch | Twist | Bend | Grow | MoveNodes | Turn | Reach
KINDS = {kind.__name__: kind for kind in get_args(Edit)}


def listed(edits: Any) -> list[Edit]:
    """What a caller gave as edits. One alone counts as a list of one."""
    given = list(edits) if is_iterable(edits) and not isinstance(edits, str | bytes | Mapping) else [edits]
    for edit in given:
        if not isinstance(edit, Edit):
            raise FishboneError(
                f"{edit!r:.60} is not an edit; give a list of edits such as Scale and Bend, or one from load_edits."
            )
    return given


def apply_edits(poser: Poser, edits: Iterable[Edit], state: PoseState | None = None) -> PoseState:
    """Add edits to a state, which is changed in place, or to the rest state."""
    state = state or rest_state(poser.rig, poser.chains)
    for edit in listed(edits):
        try:
            edit._apply(poser, state)
            if _largest_factor(state) > LARGEST:
                raise FishboneError(f"the factors multiply to over {LARGEST:g}; use smaller edits.")
        except FishboneError as error:
            raise FishboneError(f"{type(edit).__name__}: {error}") from None
    return state


def _largest_factor(state: PoseState) -> float:
    arrays = vars(state.ribs) | vars(state.spine)
    factors = (slider for slider in main_sliders("rib") + main_sliders("branch") if slider.unit == "factor")
    return max(np.abs(arrays[slider.name]).max(initial=0) for slider in factors)
