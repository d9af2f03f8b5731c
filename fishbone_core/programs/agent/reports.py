"""Sentences on sizes, heights and damage, so that an agent need not judge them by eye."""

from collections.abc import Sequence

import numpy as np

from ...edits.compose import Edit
from ...geometry.vectors import arc_lengths, length
from ...model.marks import strongest_nodes
from ...variants.plausibility import Damage
from .subject import Subject

NOTICED = 0.005  # of the size: what two decimals show
TIPS_TOLD = 8
WORSE = 1.25  # times the damage before a step, under which the step is not to blame


def branch_length(subject: Subject, index: int) -> float:
    """In the present pose, as a share of the size."""
    nodes = list(subject.rig.spine.branches[index].own_nodes)
    return float(arc_lengths(subject.points[nodes])[-1] / subject.bearings.size)


def extent(subject: Subject) -> str:
    """The present size, and how the model stands to the ground."""
    positions = subject.bearings.position(subject.pose.vertices[subject.surface])
    lowest = positions[:, 1].argmin()
    height, text = positions[lowest, 1], "The model is {:.2f} long, {:.2f} tall and {:.2f} wide"
    text = text.format(*np.ptp(positions, axis=0))
    if abs(height) < NOTICED:
        return f"{text}, and touches the ground."
    (name,) = subject.names(subject.chains.branch[strongest_nodes(subject.rig, subject.surface[[lowest]])].tolist())
    return f"{text}. Its lowest point, on {name}, is {abs(height):.2f} {'above' if height > 0 else 'below'} the ground."


def take_step(subject: Subject, what: str, edits: list[Edit], branches: Sequence[int]) -> list[str]:
    """Add a step, and tell what it did to the model and to some branches."""
    before, bearings, branches = subject.pose, subject.bearings, branches[:TIPS_TOLD]
    lengths = [branch_length(subject, index) for index in branches]
    subject.set_steps([*subject.steps, edits])
    moved = length(subject.pose.vertices - before.vertices)[subject.surface].max() / bearings.size
    lines = [f"Step {len(subject.steps)}: {what}. The surface moved by up to {moved:.3f}."]
    holders = subject.chains.branch[strongest_nodes(subject.rig, subject.surface)]
    heights = bearings.position(subject.pose.vertices[subject.surface])[:, 1]
    for index, was in zip(branches, lengths, strict=True):
        branch, now = subject.rig.spine.branches[index], branch_length(subject, index)
        if abs(now - was) >= NOTICED:
            lines.append(f"The length of {branch.name} went from {was:.2f} to {now:.2f}.")
        tip, own = subject.pose.spine.points[branch.nodes[-1]], heights[holders == index]
        if (words := bearings.words(tip - before.spine.points[branch.nodes[-1]])) != "0":
            low = f"; its lowest surface is at height {own.min().round(2) + 0.0:.2f}" if len(own) else ""
            lines.append(f"The tip of {branch.name} moved {words}, to {bearings.where(tip)}{low}.")
    lines.append(extent(subject))
    damage = subject.inspector.damage(subject.pose.vertices)
    if not damage.is_sound and _total(damage) > WORSE * _total(subject.inspector.damage(before.vertices)):
        lines.append(
            f"Warning: of the edges, {damage.folded:.1%} are folded, {damage.stretched:.1%} overstretched and "
            f"{damage.collapsed:.1%} collapsed. If it shows, undo and use less, or spread it out."
        )
    return lines


def _total(damage: Damage) -> float:
    return damage.folded + damage.stretched + damage.collapsed
