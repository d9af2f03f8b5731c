"""The ways to deform a selection: from degrees, shares of the size and named directions to edits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ...checks.errors import FishboneError
from ...edits.branch_edits import Bend, Grow, MoveNodes, Stretch, Twist
from ...edits.compose import KINDS, Edit
from ...edits.joint_frames import frames_of
from ...edits.node_frames import branch_poses
from ...edits.rib_edits import Drag, Reshape, Rotate, Scale, Translate
from ...edits.templates import TEMPLATES
from ...geometry.vectors import Array, unit
from ...model.rig import RIB_POINTS
from ...model.sliders import SHORTEST_INTERVAL, SLIDERS, Slider, main_sliders
from .bearings import DIRECTIONS, Direction
from .following import following
from .schemas import Schema, choice, ranged, record
from .subject import Subject

MIN_SINE = 0.25  # a direction closer to a branch than this says too little about which way across it is meant
DRAG_WIDTH = SLIDERS["drag_width"].default


def _slider(name: str, advice: str = "") -> Schema:
    """A parameter with the usual range of a slider. Angles are in degrees."""
    slider = SLIDERS[name]
    least, most = np.degrees(slider.usual_range).tolist() if slider.unit == "angle" else slider.usual_range
    return ranged(advice or f"{slider.description}.", least, most)


_MIX = {"type": "array", "items": ranged("A weight.", -1, 1), "minItems": 3, "maxItems": 3}
PARAMETERS: dict[str, Schema] = {
    **{slider.argument: _slider(slider.name) for slider in main_sliders("branch")},
    "factor": _slider("scale", "A multiplier: 1 changes nothing, 1.3 is plain to see, 2 doubles."),
    "angle": _slider("bend", "Degrees. A bend of 20 is slight, and 90 a quarter circle."),
    "distance": ranged("A share of the model's longest side: 0.02 is slight, 0.1 large.", -1, 1),
    "direction": {
        "anyOf": [choice("By name.", DIRECTIONS), _MIX],
        "description": "As the picture's arrows show, whatever the pose; or a mix [forward, up, left].",
    },
    "template": choice("The outline that a cross-section takes.", TEMPLATES),
    "blend": _slider("blend", "How far toward the template: 1, the default, is all the way."),
    "width": _slider("drag_width", f"The share of a rib's outline that follows a drag. Default {DRAG_WIDTH:g}."),
    "falloff": ranged("How many more ribs on each side take a fading share. Default 0.", 0, 20),
    "start": _slider(
        "bend_anchor",
        "Where it begins: 0 is the branch's base, 1 its tip. A body bends from its root by default; a start before "
        "the root also swings the base, and the limbs on it.",
    ),
    "end": _slider(
        "twist_end", "Where it is complete. 1, the default, gives an even arc; 0.2 past start gives a joint."
    ),
}


def _scale(subject: Subject, factor: float, falloff: float = 0) -> Iterator[Edit]:
    yield Scale(_rib_names(subject), factor, falloff=falloff)


def _scale_along(subject: Subject, factor: float, direction: Direction) -> Iterator[Edit]:
    ribs = [subject.pose.ribs[index] for index in subject.ribs]
    shares = (subject.bearings.vector(direction) @ np.array([rib.axes for rib in ribs]))[:, :2] ** 2
    if shares.sum(axis=1).max() < MIN_SINE**2:
        raise FishboneError(f"The selection runs along {direction}; use stretch, or a direction across it.")
    for rib, share in zip(ribs, shares, strict=True):
        yield Scale(rib.name, [*(factor**share).tolist(), 1.0])


def _translate(subject: Subject, direction: Direction, distance: float, falloff: float = 0) -> Iterator[Edit]:
    offset = subject.bearings.vector(direction) * distance * subject.bearings.size
    # A falloff is shared out first, since each rib may have been turned another way.
    faded = subject.state_with([Translate(_rib_names(subject), [1.0, 0.0, 0.0], falloff=falloff)])
    shares = np.linalg.norm(faded.ribs.location - subject.state.ribs.location, axis=1)
    ribs = [subject.rig.ribs[index] for index in np.flatnonzero(shares)]
    offsets = np.array([subject.at_rest(offset, rib.node) for rib in ribs])
    if np.allclose(offsets, offsets[0], 0, 1e-9 * subject.bearings.size):
        yield Translate(_rib_names(subject), offsets[0].tolist(), falloff=falloff)
    else:
        for rib, own, share in zip(ribs, offsets, shares[shares > 0], strict=True):
            yield Translate(rib.name, (share * own).tolist())


def _rotate(subject: Subject, angle: float, direction: Direction | None = None) -> Iterator[Edit]:
    if direction is None:
        yield Rotate(_rib_names(subject), np.radians(angle))
        return
    for rib in (subject.pose.ribs[index] for index in subject.ribs):
        turn = Rotation.from_rotvec(subject.bearings.vector(direction) @ rib.axes * np.radians(angle))
        yield Rotate(rib.name, turn.as_euler("xyz").tolist())


def _drag(subject: Subject, direction: Direction, distance: float, width: float = DRAG_WIDTH) -> Iterator[Edit]:
    toward = subject.bearings.vector(direction)
    for rib in (subject.pose.ribs[index] for index in subject.ribs):
        at = int((rib.points @ toward).argmax()) / (RIB_POINTS if rib.closed else RIB_POINTS - 1)
        offset = subject.at_rest(toward * distance * subject.bearings.size, rib.node)
        yield Drag(rib.name, offset.tolist(), at=at, width=width)


def _reshape(subject: Subject, template: str, blend: float = 1, falloff: float = 0) -> Iterator[Edit]:
    yield Reshape(_rib_names(subject), template, blend, falloff=falloff)


def _twist(subject: Subject, angle: float, start: float = 0, end: float = 1) -> Iterator[Edit]:
    check_interval(start, end)
    return (Twist(name, np.radians(angle), start=start, end=end) for name in subject.names(subject.branches))


def _bend(
    subject: Subject, angle: float, direction: Direction, start: float | None = None, end: float = 1
) -> Iterator[Edit]:
    chains, bearings = subject.chains, subject.bearings
    _, own_turns = branch_poses(chains, subject.state.spine)
    for index in subject.branches:
        branch = subject.rig.spine.branches[index]
        # From the root on, so that what hangs from the other end, such as a figure's legs, stays where it is.
        root = float(chains.along[chains.pivot[index]])
        anchor = start if start is not None else root if root < min(0.75, end - SHORTEST_INTERVAL) else 0.0
        check_interval(anchor, end)
        nodes = np.array(branch.own_nodes)
        first = nodes[max(np.searchsorted(chains.along[nodes], anchor, "right") - 1, 0)]
        axes = chains.bend_axes[index] @ own_turns[first] @ frames_of(subject.matrices[first]).T
        chord = subject.points[nodes[-1]] - subject.points[first]
        chord = unit(chord) if chord.any() else np.cross(*axes) * -branch.handedness
        cosine, sine = axes @ np.cross(chord, bearings.vector(direction))
        if np.hypot(cosine, sine) < MIN_SINE:
            open_ways = [n for n in DIRECTIONS if np.hypot(*axes @ np.cross(chord, bearings.vector(n))) > 2 * MIN_SINE]
            raise FishboneError(
                f"{branch.name} runs along {direction} now; bend it {', '.join(open_ways)} instead, or turn a joint."
            )
        plane = float(np.arctan2(sine, cosine))
        yield Bend(branch.name, np.radians(angle), direction=plane, anchor=anchor, length=end - anchor)


def _stretch(subject: Subject, factor: float) -> Iterator[Edit]:
    for index, name in zip(subject.branches, subject.names(subject.branches), strict=True):
        chosen = _chosen_nodes(subject, index)
        yield Stretch(name, factor) if chosen.all() else _lengthened(subject, index, chosen, factor)


def _grow(subject: Subject, factor: float) -> Iterator[Edit]:
    """A stretch of a branch, such as a skull, grows through its ribs and edges, and so do the limbs on it."""
    branches, ribs, grown = subject.rig.spine.branches, list[Edit](), set[int]()
    for index in subject.branches:
        if (chosen := _chosen_nodes(subject, index)).all():
            yield Grow(branches[index].name, factor)
            continue
        yield _lengthened(subject, index, chosen, factor)
        nodes = np.array(branches[index].own_nodes)[chosen]
        ribs.append(Scale([rib.name for rib in subject.rig.ribs if rib.node in nodes], factor))
        grown |= {limb for limb, node in enumerate(subject.chains.junction) if node in nodes} - {*subject.branches}
    yield from (*ribs, *following(subject, ribs), *(Grow(name, factor) for name in subject.names(sorted(grown))))


def _chosen_nodes(subject: Subject, branch: int) -> Array:
    """Which of a branch's own nodes (n,) are selected. One without a rib goes with the nearest that has one."""
    nodes, ribs = np.array(subject.rig.spine.branches[branch].own_nodes), subject.ribs_of([branch])
    if not ribs:
        return np.ones(len(nodes), bool)
    nearest = subject.rib_nodes[ribs][np.abs(nodes[:, None] - subject.rib_nodes[ribs]).argmin(axis=1)]
    return np.isin(nearest, subject.rib_nodes[subject.ribs])


def _lengthened(subject: Subject, index: int, chosen: Array, factor: float) -> Edit:
    """The edges between chosen nodes change their length, or half of each edge at a node that is chosen alone."""
    branch, chains = subject.rig.spine.branches[index], subject.chains
    inside = chosen[1:] & chosen[:-1]
    alone = chosen & ~np.r_[False, inside] & ~np.r_[inside, False]
    shares = inside + 0.5 * alone[1:] + 0.5 * alone[:-1]
    edges = np.diff((chains.points + subject.state.spine.node_offsets)[list(branch.own_nodes)], axis=0)
    offsets = np.cumsum(np.r_[np.zeros((1, 3)), (factor - 1) * shares[:, None] * edges], axis=0)
    return MoveNodes(branch.name, offsets - offsets[chains.pivot[index] - chains.first[index]])


def check_interval(start: float, end: float) -> None:
    if end - start < SHORTEST_INTERVAL:
        raise FishboneError(f"start is {start:g} and end is {end:g}; give a start below the end, both from 0 to 1.")


def _rib_names(subject: Subject) -> list[str]:
    return [subject.rig.ribs[index].name for index in subject.ribs]


@dataclass(frozen=True)
class Mode:
    edits: Callable[..., Iterator[Edit]]
    purpose: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    on_branches: bool = False

    @property
    def schema(self) -> Schema:
        return record(self.required, **{name: PARAMETERS[name] for name in self.required + self.optional})


def _plain_mode(slider: Slider) -> Mode:
    """The mode of a branch's slider that needs no direction or interval."""

    def edits(subject: Subject, **params: float) -> Iterator[Edit]:
        value = np.radians(params[slider.argument]) if slider.unit == "angle" else params[slider.argument]
        return (KINDS[slider.edit](name, **{slider.argument: value}) for name in subject.names(subject.branches))

    return Mode(edits, f"{slider.verb.lower()} the branches", (slider.argument,), (), True)


MODES = {
    "scale": Mode(_scale, "thicken or thin the ribs", ("factor",), ("falloff",)),
    "scale_along": Mode(_scale_along, "widen or flatten the ribs in one direction", ("factor", "direction")),
    "translate": Mode(_translate, "shift the ribs", ("direction", "distance"), ("falloff",)),
    "rotate": Mode(_rotate, "turn each rib about its branch, or about a direction", ("angle",), ("direction",)),
    "drag": Mode(_drag, "pull out the side that faces a direction, or dent it", ("direction", "distance"), ("width",)),
    "reshape": Mode(_reshape, "change the ribs' outline", ("template",), ("blend", "falloff")),
    **{slider.name: _plain_mode(slider) for slider in main_sliders("branch")},
    "stretch": Mode(_stretch, "lengthen or shorten where ribs are selected", ("factor",), (), True),
    "grow": Mode(_grow, "enlarge or shrink the selection all round, with what it carries", ("factor",), (), True),
    "bend": Mode(
        _bend, "curve the branches so that their tips go that way", ("angle", "direction"), ("start", "end"), True
    ),
    "twist": Mode(_twist, "wring the branches about their length", ("angle",), ("start", "end"), True),
}


def edits_for(subject: Subject, mode: str, params: dict[str, Any]) -> list[Edit]:
    """The edits that apply a mode, with checked parameters, to the selection."""
    if not (subject.branches if MODES[mode].on_branches else subject.ribs):
        raise FishboneError(f"Nothing is selected for {mode}; call select_spine_branch or select_ribs first.")
    edits = list(MODES[mode].edits(subject, **params))
    return edits if MODES[mode].on_branches else [*edits, *following(subject, edits)]
