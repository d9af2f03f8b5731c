"""What plays between two keys, where Blender's own interpolation would be wrong.

It would move spine points straight, which shrinks the limb, and jump from one template to the next.
"""

from dataclasses import replace
from functools import cache
from itertools import pairwise
from math import ceil, floor
from typing import Any

import numpy as np

from ...core import Array, Chains, length, offsets_between, unit
from ..data.actions import copy_modifier, keys_digest, write_baked
from ..data.animation import GENERATED, remove_generated, set_key
from ..rig.arcs import ARC, arc_path, clear_arcs
from ..rig.handles import BlenderRig
from ..rig.layout import Layout, layout_of
from ..rig.storage import rest_controls
from ..rig.templates import stored_profiles, template_row
from .channels import PATHS, handle_rows, point_path
from .clips import ARCS, Clip, Member

STRAIGHT = 1e-6  # of the rig's size: a point that strays less from its keyed path needs no arc
LONGEST_SPAN = 20_000  # frames from a branch's first key to its last; arcs end there


def renew_arcs(blender_rig: BlenderRig, clip: Clip, found: list[Member]) -> None:
    """Bake, for each branch whose keyed points have changed, how far they must leave their curves to keep lengths.

    The samples are on the solver's mesh, so the user's curves hold the user's keys alone.
    """
    solver = found[-1]
    if solver.kind != ARCS or ARC not in solver.block.attributes:
        return
    before, rows, layout = clip.notes.get(ARCS, {}), handle_rows(blender_rig), None
    clip.notes[ARCS] = {}
    for member in (member for member in found if member.kind == "spine points"):
        curves = {(c.data_path, c.array_index): c for c in clip.curves(member.label) if c.data_path.endswith(".co")}
        if keys_digest(curves.values(), shapes=True) != before.get(member.label, keys_digest(())):
            layout = layout or layout_of(rest_controls(blender_rig))
            _renew_branch(clip, solver, layout, rows[member.block], curves)
        if curves:
            clip.notes[ARCS][member.label] = keys_digest(curves.values(), shapes=True)
    clip.save()


def _renew_branch(clip: Clip, solver: Member, layout: Layout, branch: int, keyed: dict[tuple[str, int], Any]) -> None:
    nodes = np.flatnonzero(layout.chains.branch == branch)
    paths = [arc_path(node) for node in nodes]
    for curve in [curve for curve in clip.curves(ARCS) if curve.data_path in paths]:
        clip.bag(solver).fcurves.remove(curve)
    clear_arcs(solver.block, nodes)
    curves: list[Any] = [keyed.get((point_path(point), axis)) for point in range(len(nodes)) for axis in range(3)]
    if not all(curve and not curve.mute and not (curve.group and curve.group.mute) for curve in curves):
        return  # single points that a script keyed play as they are
    for curve in curves:
        remove_generated(curve)  # release 0.1.0 keyed every frame
    keys = np.unique([key.co.x for curve in curves for key in curve.keyframe_points])
    if len(keys) < 2:
        return
    frames = np.arange(floor(keys[0]), min(ceil(keys[-1]), floor(keys[0]) + LONGEST_SPAN) + 1)
    posed, played = (np.array([[c.evaluate(at) for c in curves] for at in times]) for times in (keys, frames))
    span = np.clip(np.searchsorted(keys, frames, "right") - 1, 0, len(keys) - 2)
    shifts = _arc_shifts(
        layout.chains, nodes, *(each.reshape(len(frames), -1, 3) for each in (posed[span], posed[span + 1], played))
    )
    shifts[(frames <= keys[0]) | (frames >= keys[-1]) | np.isin(frames, keys)] = 0
    for point, axis in np.argwhere(np.abs(shifts).max(axis=0) > STRAIGHT * layout.size).tolist():
        curve = clip.curve(solver, paths[point], axis)
        write_baked(curve, frames, shifts[:, point, axis])
        for modifier in (each for each in curves[3 * point + axis].modifiers if each.type == "CYCLES"):
            copy_modifier(modifier, curve)


def _arc_shifts(chains: Chains, nodes: Array, first: Array, second: Array, played: Array) -> Array:
    """What to add to a branch's `played` points (F, n, 3), each between two keyed places, to keep them on arcs.

    How far the curves have come says how far the arc has, so it eases as they do.
    """
    count, chord = len(nodes), second - first
    amounts = ((played - first) * chord).sum(axis=(1, 2)) / np.maximum((chord**2).sum(axis=(1, 2)), 1e-30)
    starts, pivot = np.arange(len(played)) * count, int(chains.pivot[chains.branch[nodes[0]]] - nodes[0])
    frames_as_branches = replace(
        chains,
        points=np.zeros((len(played) * count, 3)),
        branch=np.repeat(np.arange(len(played)), count),
        previous=(starts[:, None] + np.maximum(np.arange(count) - 1, 0)).ravel(),
        first=starts,
        pivot=starts + pivot,
    )
    arcs = offsets_between(frames_as_branches, first.reshape(-1, 3), second.reshape(-1, 3), amounts.repeat(count))
    arcs = arcs.reshape(played.shape)
    # Curves that flow through a key leave the straight line. That turns the edges, but must not stretch them.
    bent = arcs + played - (first + amounts[:, None, None] * chord)
    edges = unit(np.diff(bent, axis=1)) * length(np.diff(arcs, axis=1))[..., None]
    reached = np.concatenate([np.zeros((len(played), 1, 3)), edges.cumsum(axis=1)], axis=1)
    return (bent - reached)[:, pivot, None] + reached - played


def renew_morphs(blender_rig: BlenderRig, clip: Clip, found: list[Member]) -> None:
    """Make the keys anew that carry a reshaped rib from one template to another."""

    @cache
    def row_between(first: float, second: float, amount: float) -> int:
        before, after = stored_profiles(blender_rig).take([int(first), int(second)], axis=0, mode="clip")
        return template_row(blender_rig, before + amount * (after - before), listed=False)

    before, clip.notes["morphs"] = clip.notes.get("morphs", {}), {}
    for member in (member for member in found if member.kind == "rib"):
        curves = {curve.data_path: curve for curve in clip.curves(member.label)}
        if not (curve := curves.get(PATHS["profile"])) or not (blend := curves.get(PATHS["blend"])):
            continue
        if keys_digest((curve, blend), shapes=True) != before.get(member.label):
            remove_generated(curve)
            for (start, first), (end, second) in pairwise([tuple(key.co) for key in curve.keyframe_points]):
                if first != second and blend.evaluate(start) and blend.evaluate(end):
                    for frame in range(floor(start) + 1, ceil(end)):
                        amount = _eased(blend, start, (frame - start) / (end - start))
                        set_key(curve, frame, row_between(first, second, amount), GENERATED)
            for key in curve.keyframe_points:
                key.interpolation = "CONSTANT"
            curve.update()
        clip.notes["morphs"][member.label] = keys_digest((curve, blend), shapes=True)
    clip.save()


def _eased(curve: Any, start: float, share: float) -> float:
    """A share of the time from a frame on, as a share of the way for a curve that starts and ends there at rest."""
    kind = next((key.interpolation for key in reversed(curve.keyframe_points) if key.co.x <= start), "LINEAR")
    return {"CONSTANT": 0.0, "LINEAR": share}.get(kind, share * share * (3 - 2 * share))
