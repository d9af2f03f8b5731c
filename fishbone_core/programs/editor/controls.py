"""The page's controls, made from the table of sliders, and what moving one does to a pose."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...checks.errors import FishboneError
from ...checks.options import check_choice
from ...edits.arguments import number
from ...edits.mirroring import mirror_branches, mirror_ribs
from ...edits.rib_edits import rib_strengths
from ...edits.state import PoseState, rest_state
from ...edits.templates import TEMPLATES, template_profile
from ...geometry.vectors import Array, move
from ...model.sliders import SLIDERS, Slider, family, main_sliders, sliders_of
from .model import Model

LENGTHS = (-25.0, 25.0)  # per cent of the model's size
SYMBOLS = {"angle": "°", "share": "%", "length": "%", "factor": "\N{MULTIPLICATION SIGN}"}
EVERYDAY = ("bend", "scale")
MOST_TYPED = 4  # times a slider's range, for a value that is typed


@dataclass(frozen=True)
class Selection:
    """A branch with all its ribs, or with some of them; and how far an edit of these spreads."""

    branch: int = 0
    ribs: tuple[int, ...] = ()
    mirror: bool = True
    falloff: float = 2.0

    def chosen_ribs(self, model: Model) -> list[int]:
        return list(self.ribs) or [rib for rib, branch in enumerate(model.rib_branches) if branch == self.branch]


@dataclass(frozen=True)
class Control:
    """A slider, or one `axis` of a vector. A vector of factors also has a control for all axes, whose axis is None."""

    slider: Slider
    axis: int | None = None

    @property
    def key(self) -> str:
        return self.slider.name if self.axis is None else f"{self.slider.name}.{'xyz'[self.axis]}"

    def per_unit(self, model: Model) -> float:
        """What the page shows for a value of one."""
        return {"angle": 180 / np.pi, "share": 100.0, "length": 100 / model.size, "factor": 1.0}[self.slider.unit]

    def ends(self, model: Model) -> tuple[float, float]:
        least, most = np.multiply(self.slider.usual_range, self.per_unit(model)).tolist()
        return LENGTHS if self.slider.unit == "length" else (least, most)

    def values(self, state: PoseState) -> Array:
        """The part of a state that it sets, as a view with a row for each rib or branch."""
        values = getattr(state.ribs if self.slider.owner == "rib" else state.spine, self.slider.name)
        return values if self.axis is None else values[:, self.axis]

    def read(self, state: PoseState, rows: list[int]) -> float:
        values = self.values(state)[rows]
        return float(np.exp(np.log(values).mean()) if self.slider.unit == "factor" else values.mean())


def _controls(main: Slider) -> list[Control]:
    if main.form == "vector":
        own = [Control(main, axis) for axis in [*[None] * (main.unit == "factor"), 0, 1, 2]]
    else:
        own = [Control(main)]
    return own + [Control(slider) for slider in family(main) if slider.modifies]


# The everyday ones come first. Points that Blender moves by hand are no sliders here.
GROUPS = {
    main: _controls(main)
    for main in sorted(main_sliders("branch") + main_sliders("rib"), key=lambda main: main.name not in EVERYDAY)
    if main.held_as != "curve"
}
CONTROLS = {control.key: control for controls in GROUPS.values() for control in controls}


def described(model: Model) -> list[dict[str, Any]]:
    """A group of controls for each primitive."""

    def entry(control: Control) -> dict[str, Any]:
        slider, (least, most) = control.slider, control.ends(model)
        label = slider.title if slider.modifies else "All" if slider.form == "vector" else slider.argument.title()
        is_detail = bool(slider.modifies) or (control.axis is not None and slider.unit == "factor")
        return {
            "key": control.key,
            "label": label if control.axis is None else "XYZ"[control.axis],
            "description": slider.description,
            "symbol": SYMBOLS[slider.unit],
            "least": least,
            "most": most,
            "rest": slider.default * control.per_unit(model),
            "logarithmic": slider.unit == "factor",
            "choices": TEMPLATES if slider.form == "profile" else (),
            "folded": slider.form != "profile" and is_detail,
        }

    return [
        {"key": main.name, "title": main.edit, "owner": main.owner, "controls": [*map(entry, controls)]}
        for main, controls in GROUPS.items()
    ]


def shown_values(model: Model, state: PoseState, selection: Selection) -> dict[str, float | str]:
    """By key, in the page's units. Several ribs show their mean, and a branch with no ribs has none of theirs."""
    shown: dict[str, float | str] = {}
    rows = {"rib": selection.chosen_ribs(model), "branch": [selection.branch]}
    for key, control in CONTROLS.items():
        if not (own := rows[control.slider.owner]):
            continue
        if control.slider.form == "profile":
            profile = control.values(state)[own[0]]
            shown[key] = next((name for name in TEMPLATES if np.abs(template_profile(name) - profile).max() < 1e-6), "")
        else:
            shown[key] = control.read(state, own) * control.per_unit(model)
    return shown


def edited_ribs(state: PoseState) -> list[int]:
    flags = [getattr(state.ribs, main.name) != main.default for main in main_sliders("rib")]
    return np.flatnonzero(np.any([each.any(axis=tuple(range(1, each.ndim))) for each in flags], axis=0)).tolist()


def with_value(model: Model, before: PoseState, selection: Selection, key: str, value: Any) -> PoseState:
    """The pose in which a control shows a value. Ribs keep their differences, and neighbours take a fading share."""
    check_choice(key, "The control", tuple(CONTROLS))
    state, control = _loosened(model, before), CONTROLS[key]
    slider, values = control.slider, control.values(state)
    rows, shares = _shares(model, selection, slider)
    if slider.form == "profile":
        check_choice(value, "The template", TEMPLATES)
        values[shares > 0] = template_profile(value)
        if not state.ribs.blend[rows].any():  # or the choice would show nothing
            state.ribs.blend += (1 - state.ribs.blend) * shares
        return _mirrored(model, state, selection, slider, shares)
    least, most = control.ends(model)
    typed = (least / MOST_TYPED if slider.unit == "factor" else min(least, least * MOST_TYPED), most * MOST_TYPED)
    wanted = float(np.clip(number(value, slider.title), *typed)) / control.per_unit(model)
    spread = shares.reshape(-1, *[1] * (values.ndim - 1))
    if slider.modifies:
        values[shares > 0] = wanted
    elif slider.unit == "factor":
        values *= (wanted / control.read(state, rows)) ** spread
    else:
        values += (wanted - control.read(state, rows)) * spread
    np.clip(values, *slider.limits, out=values)
    for upper in (each for each in sliders_of(slider.owner) if each.not_below):
        ends = Control(upper).values(state)
        np.maximum(ends, CONTROLS[upper.not_below].values(state), out=ends)
    return _mirrored(model, state, selection, slider, shares)


def with_reset(model: Model, before: PoseState, selection: Selection, key: str) -> PoseState:
    """The pose without one primitive on the selection."""
    check_choice(key, "The primitive", tuple(main.name for main in GROUPS))
    state, rest, main = _loosened(model, before), rest_state(model.rig, model.poser.chains), SLIDERS[key]
    shares = _shares(model, selection, main)[1]
    for control in map(Control, family(main)):
        control.values(state)[shares > 0] = control.values(rest)[shares > 0]
    return _mirrored(model, state, selection, main, shares)


def with_end_moved(model: Model, before: PoseState, selection: Selection, shift: Array) -> PoseState:
    """The pose in which the branch reaches for a point `shift` (3,) from its end, and its partner the mirror way."""
    state, branches, plane = _loosened(model, before), model.rig.spine.branches, model.rig.mirror
    nodes, shifts = move(model.poser.matrices(state), model.rig.spine.points), {selection.branch: shift}
    if selection.mirror and plane is not None and (partner := branches[selection.branch].partner) >= 0:
        shifts[partner] = shift - 2 * (shift @ plane[:3]) * plane[:3]
    state.joints.reaches = {branch: nodes[branches[branch].nodes[-1]] + own for branch, own in shifts.items()}
    return state


def _loosened(model: Model, state: PoseState) -> PoseState:
    """A copy with turns for its reaches, since an end that stays pinned would fight the next edit."""
    return deepcopy(model.poser.turned(state))


def _shares(model: Model, selection: Selection, slider: Slider) -> tuple[list[int], Array]:
    """The selected rows of a slider, and the share of an edit that every row takes."""
    if slider.owner == "branch":
        return [selection.branch], 1.0 * (np.arange(len(model.rig.spine.branches)) == selection.branch)
    if not (ribs := selection.chosen_ribs(model)):
        raise FishboneError("This branch has no ribs; pick another.")
    return ribs, rib_strengths(model.poser, ribs, selection.falloff)


def _mirrored(model: Model, state: PoseState, selection: Selection, slider: Slider, shares: Array) -> PoseState:
    if selection.mirror:
        mirror = mirror_ribs if slider.owner == "rib" else mirror_branches
        mirror(model.rig, state, np.flatnonzero(shares).tolist())
    return state
