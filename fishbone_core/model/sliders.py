"""The table of a pose's sliders. The core, Blender's handles, nodes, operators and panels, and the agent all read it.

Blender reads it while it starts, so it imports nothing heavy.
"""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from math import inf, pi, tau
from typing import Literal, TypeAlias

SMALLEST_FACTOR = 1e-6  # above zero, so that a scale can be undone
SHORTEST_INTERVAL = 1e-4  # of a branch: a bend or a twist is divided by its interval
NARROWEST_DRAG = 0.01  # of a rib: a third of the gap between its points, so already one point alone
USUAL_FACTORS = (0.1, 5.0)

Owner: TypeAlias = Literal["rib", "branch", "node"]
Unit: TypeAlias = Literal["angle", "share", "factor", "length"]
Mirror: TypeAlias = Literal["same", "opposite", "other end", "vector", "euler", "points", "profile", "plane"]
UNIT_LIMITS = {"angle": (-inf, inf), "share": (0.0, 1.0), "factor": (SMALLEST_FACTOR, inf), "length": (-inf, inf)}
UNIT_USUAL = {"angle": (-tau, tau), "factor": USUAL_FACTORS}


@dataclass(frozen=True)
class Slider:
    """One control of a pose. Its `name` is an array of the pose's state, and a property of the handles in Blender.

    owner: what has a value of its own.
    unit: angles are in radians, a share runs from 0 to 1, and a length is in a rib's axes or in rig space.
    default: its value at rest, and so where it is missing. With `rests_at_pivot`, that is the branch's pivot instead.
    edit, argument: the class and argument that set it. The Blender operator's argument has the same name.
    form: one number, three, three for each point of a rib, or the radii of an outline.
    least, usual, not_below: a lower limit other than the unit's; the range for dragging and for agents, if not the
        unit's; and another slider that is a lower limit too.
    blend: between two poses, "linear", or on an "arc" that keeps lengths.
    modifies: the slider that this one says where or how to act. While that one rests, this one is not blended.
    mirror: how the other side of a pair takes it; see `edits/mirroring.py`.
    held_as: what it is on a handle: a custom property, the object's transform, its curve, or a row of the templates.
    verb, click: for its button, what that does to "the branches", and the value that a click gives from rest.
    """

    name: str
    owner: Owner
    unit: Unit
    default: float
    edit: str
    argument: str
    description: str
    _: KW_ONLY
    form: Literal["number", "vector", "points", "profile"] = "number"
    least: float | None = None
    usual: tuple[float, float] | None = None
    not_below: str = ""
    rests_at_pivot: bool = False
    blend: Literal["linear", "arc"] = "linear"
    modifies: str = ""
    mirror: Mirror = "same"
    held_as: Literal["property", "transform", "curve", "template"] = "property"
    label: str = ""
    verb: str = ""
    click: float | tuple[float, float, float] | None = None

    @property
    def limits(self) -> tuple[float, float]:
        least, most = UNIT_LIMITS[self.unit]
        return least if self.least is None else self.least, most

    @property
    def usual_range(self) -> tuple[float, float]:
        return self.usual or UNIT_USUAL.get(self.unit, self.limits)

    @property
    def title(self) -> str:
        return self.label or (self.argument if self.modifies else self.name).replace("_", " ").title()


# In the order in which they act.
# fmt: off
_TABLE = (
    Slider("point_offsets", "rib", "length", 0.0, "MoveRibPoints", "offsets",
           "Moves each point of the rib", form="points", mirror="points", held_as="curve"),
    Slider("profile", "rib", "factor", 1.0, "Reshape", "template",
           "The outline that the rib is reshaped toward",
           form="profile", modifies="blend", mirror="profile", held_as="template"),
    Slider("blend", "rib", "share", 0.0, "Reshape", "blend",
           "How far a closed rib takes the shape of its template", click=1.0),
    Slider("drag", "rib", "length", 0.0, "Drag", "offset",
           "Pulls one place of the rib, along the rib's own axes", form="vector", mirror="vector"),
    Slider("drag_at", "rib", "share", 0.0, "Drag", "at",
           "Where along the rib the drag acts", modifies="drag", mirror="other end", label="Position"),
    Slider("drag_width", "rib", "share", 0.1, "Drag", "width",
           "How much of the rib the drag takes along", least=NARROWEST_DRAG, modifies="drag"),
    Slider("scale", "rib", "factor", 1.0, "Scale", "factor",
           "Size along each of the rib's own axes. Z runs along the branch",
           form="vector", held_as="transform", click=(1.3, 1.0, 1.0)),
    Slider("rotation", "rib", "angle", 0.0, "Rotate", "angle",
           "About each of the rib's own axes. Z runs along the branch",
           form="vector", usual=(-pi, pi), mirror="euler", held_as="transform", click=(0.0, 0.0, pi / 6)),
    Slider("location", "rib", "length", 0.0, "Translate", "offset",
           "Moves the rib, along its own axes", form="vector", mirror="vector", held_as="transform"),

    Slider("node_offsets", "node", "length", 0.0, "MoveNodes", "offsets",
           "Moves the node, before its parent branch moves",
           form="vector", blend="arc", mirror="plane", held_as="curve"),
    Slider("tilt", "node", "angle", 0.0, "MoveNodes", "tilt",
           "Rolls the node about its branch", mirror="opposite", held_as="curve"),

    # A branch's handedness mirrors its bends and twists, so a pair has the same values.
    Slider("stretch", "branch", "factor", 1.0, "Stretch", "factor",
           "Length of the branch, as a multiple of its length at rest", verb="Lengthen or shorten", click=1.25),
    Slider("stretch_anchor", "branch", "share", 0.0, "Stretch", "anchor",
           "The place along the branch that stays put as it stretches", modifies="stretch", rests_at_pivot=True),
    Slider("twist", "branch", "angle", 0.0, "Twist", "angle",
           "How far the surface rolls about the branch", verb="Roll the surface about", click=pi / 2),
    Slider("twist_start", "branch", "share", 0.0, "Twist", "start",
           "Where along the branch the twist starts", modifies="twist"),
    Slider("twist_end", "branch", "share", 1.0, "Twist", "end",
           "Where along the branch the twist is complete", not_below="twist_start", modifies="twist"),
    Slider("bend", "branch", "angle", 0.0, "Bend", "angle",
           "How far the branch curves", verb="Curve", click=pi / 4),
    Slider("bend_direction", "branch", "angle", 0.0, "Bend", "direction",
           "Turns the plane of the bend about the branch", usual=(-pi, pi), modifies="bend"),
    Slider("bend_anchor", "branch", "share", 0.0, "Bend", "anchor",
           "Where along the branch the bend starts", modifies="bend"),
    Slider("bend_length", "branch", "share", 1.0, "Bend", "length",
           "How much of the branch the bend is spread over", least=SHORTEST_INTERVAL, modifies="bend"),
    Slider("grow", "branch", "factor", 1.0, "Grow", "factor",
           "Size of the branch in all directions, with all that it carries", verb="Enlarge or shrink", click=1.25),
)
# fmt: on
SLIDERS = {slider.name: slider for slider in _TABLE}


def sliders_of(*owners: Owner) -> list[Slider]:
    return [slider for slider in _TABLE if slider.owner in owners]


def main_sliders(owner: Owner) -> list[Slider]:
    """Those that change the shape by themselves."""
    return [slider for slider in sliders_of(owner) if not slider.modifies]


def family(main: Slider) -> list[Slider]:
    """A main slider and those that modify it."""
    return [slider for slider in _TABLE if main.name in (slider.name, slider.modifies)]


def within_limits(values: Mapping[str, float]) -> dict[str, float]:
    """Numbers by slider, clamped. A key can overshoot a limit, and single precision can round past one."""
    clamped: dict[str, float] = {}
    for name, value in values.items():
        least, most = SLIDERS[name].limits
        clamped[name] = min(max(float(value), least, clamped.get(SLIDERS[name].not_below, least)), most)
    return clamped
