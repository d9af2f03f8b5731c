"""Carries a pose, its keys and its drivers to the handles that stand in the same places on another rig."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core import (
    RIB_POINTS,
    SLIDERS,
    Channel,
    Match,
    Transfer,
    fit_hand_moves,
    listed_names,
    lost_note,
    rough_branches,
    values_of,
)
from ..data.animation import (
    STRIP_SETTINGS,
    copy_playback,
    copy_tracks,
    ensure_curve,
    is_clip,
    is_own,
    keyed_curves,
    strip_curves,
)
from ..data.curve_sums import add_scaled_driver, write_sum
from ..rig.handles import BlenderRig
from ..rig.layout import Layout, layout_of
from ..rig.storage import rest_controls
from .carry_pose import Pairs, copy_constraints
from .channels import PATHS
from .clips import Clip, all_clips, members
from .pose import read_sound_handles, write_handles

POINT_PATH = re.compile(r"splines\[0\]\.points\[(\d+)\]\.(co|tilt)")
NAMES = {path: name for name, path in PATHS.items()}
OTHER_TURNS = ("rotation_quaternion", "rotation_axis_angle")

Component = tuple[Channel, int]  # one number of a slider
Address = tuple[Any, str, int]  # the data-block, data path and index of an F-curve


@dataclass(frozen=True, eq=False)
class _Side:
    """One of the two rigs, with the F-curve addresses of its sliders."""

    handles: list[Any]  # the ribs, then the branches
    layout: Layout

    @classmethod
    def of(cls, blender_rig: BlenderRig) -> "_Side":
        return cls(blender_rig.ribs + blender_rig.branches, layout_of(rest_controls(blender_rig)))

    def handle(self, channel: Channel) -> int:
        owner, row = SLIDERS[channel[0]].owner, channel[1]
        branch = self.layout.chains.branch[row] if owner == "node" else row
        return int(row if owner == "rib" else len(self.layout.rig.ribs) + branch)

    def address(self, component: Component) -> Address:
        (name, row), index = component
        handle, chains = self.handles[self.handle((name, row))], self.layout.chains
        if name in PATHS:
            return handle, PATHS[name], index
        point, axis = divmod(index, 3) if name == "point_offsets" else (row - chains.first[chains.branch[row]], index)
        return handle.data, f"splines[0].points[{point}].{'tilt' if name == 'tilt' else 'co'}", axis

    def component(self, handle: int, curve: Any) -> Component | None:
        """What an F-curve of a handle, or of its points, moves; or None if that is no slider."""
        branch, index = handle - len(self.layout.rig.ribs), curve.array_index
        if name := NAMES.get(curve.data_path):
            is_own = (SLIDERS[name].owner == "rib") == (branch < 0)
            return ((name, handle if branch < 0 else branch), index) if is_own else None
        if not (found := POINT_PATH.fullmatch(curve.data_path)) or index > 2:
            return None
        point, is_tilt = int(found[1]), found[2] == "tilt"
        if branch < 0:
            return None if is_tilt or point >= RIB_POINTS else (("point_offsets", handle), 3 * point + index)
        own = self.layout.rig.spine.branches[branch].own_nodes
        return (("tilt" if is_tilt else "node_offsets", own[point]), index) if point < len(own) else None

    def rest(self, component: Component) -> float:
        """What an F-curve holds beside the slider's value: keys on points hold places, not offsets."""
        (name, row), index = component
        if name == "node_offsets":
            return float(self.layout.handle_points[row, index])
        return float(self.layout.ribs.points[row].flat[index]) if name == "point_offsets" else 0.0


class PlacedPose:
    """How the pose of `old` passes over a match.

    kept: handles that are the same on both rigs, for `carry_pose`. `carry` does the others.
    sources: for a new handle, the old one that it mostly follows. heirs: for an old one, the nearest new one.
    Handles count the ribs first, then the branches.
    """

    def __init__(self, old: BlenderRig, match: Match) -> None:
        self._old, self._match = _Side.of(old), match
        self._animated = list(self._components(old))
        channels = [channel for channel, _ in self._animated]
        self._transfer = transfer = Transfer(match, read_sound_handles(old), channels)
        if not any(SLIDERS[name].owner == "node" for name, _ in channels):
            fit_hand_moves(transfer)
        before, after = len(match.old.rig.ribs), len(match.new.rig.ribs)
        self.kept: Pairs = [*transfer.kept_ribs(), *((before + b, after + a) for b, a in transfer.kept_branches())]
        self.sources = {rib: int(shares.argmax()) for rib, shares in enumerate(transfer.rib_shares) if shares.any()}
        self.sources |= {after + branch: before + runs[0].source for branch, runs in enumerate(match.runs) if runs}
        self.heirs = {rib: heir for rib in range(before) if (heir := match.rib_heir(rib)) is not None}
        for branch in range(len(match.old.own)):
            if (heir := match.heir(branch)) is not None:
                self.heirs[before + branch] = after + heir
        self.heirs |= dict(self.kept)
        self.notes = lost_note("the edits and keys", transfer.lost)
        if rough := rough_branches(transfer):
            self.notes.append(f"The pose of {listed_names(rough)} could be kept only roughly; check it.")
        self._unkept: list[str] = []

    def carry(self, blender_rig: BlenderRig) -> None:
        new, kept = _Side.of(blender_rig), {now for _, now in self.kept}
        changed = [handle for handle in range(len(new.handles)) if handle not in kept]
        write_handles(blender_rig, self._transfer.state, changed)
        self._new, self._changed, self._taken = new, changed, (gains := self._gains(new))
        for now in changed:
            handle, source = new.handles[now], self._old.handles[self.sources[now]] if now in self.sources else None
            own = gains.get(now, {})
            for block in (handle, handle.data):
                self._carry_animation(new, block, {key: of for key, of in own.items() if new.address(key)[0] == block})
            if source and self.heirs.get(self.sources[now]) == now:
                copy_constraints(source, handle)
                self._carry_other_curves(self.sources[now], handle)
            handle.update_tag()
        if self._unkept:
            names = listed_names(list(dict.fromkeys(self._unkept)))
            self.notes.append(f"Some drivers or keys of {names} could not be kept; set them again.")

    def carry_clip(self, curves: dict[Address, Any], new_curve: Callable[[Any, str, int], Any]) -> None:
        """After `carry`, key the handles that are not kept from the old ones' curves in one clip."""
        for now in self._changed:
            for target, of in self._taken.get(now, {}).items():
                if parts := self._parts(of, curves):
                    shift = self._shift(self._new, target, parts)
                    write_sum(new_curve(*self._new.address(target)), list(parts.values()), shift)
            if (was := self.sources.get(now)) is not None and self.heirs.get(was) == now:
                for (block, path, index), curve in curves.items():
                    is_other = block == self._old.handles[was] and not self._old.component(was, curve)
                    if is_other and path not in OTHER_TURNS:
                        write_sum(new_curve(self._new.handles[now], path, index), [(curve, 1.0)], 0.0)

    def _components(self, old: BlenderRig) -> Iterator[Component]:
        """All that has keys or drivers, also in a clip that is not playing."""
        found = members(old)
        clips, labels = [*map(Clip, all_clips(old, found))], {member.block: member.label for member in found}
        for index, handle in enumerate(self._old.handles):
            for block in (handle, handle.data) if handle and handle.data else ():
                curves = [curve for clip in clips for curve in clip.curves(labels.get(block, ""))]
                for curve in curves + (_all_curves(block.animation_data) if block.animation_data else []):
                    if component := self._old.component(index, curve):
                        yield component

    def _gains(self, new: _Side) -> dict[int, dict[Component, dict[Component, float]]]:
        """For each new handle and each number of its sliders, how much it takes of each animated old one."""
        gains: Any = defaultdict(lambda: defaultdict(lambda: defaultdict(float)))
        animated = set(self._animated)
        channels = {channel for channel, _ in animated}
        for term in (term for term in self._transfer.terms if term.source in channels):
            for row, column in np.argwhere(np.abs(term.gain) > 1e-9).tolist():
                if (term.source, column) in animated:
                    gains[new.handle(term.target)][term.target, row][term.source, column] += term.gain[row, column]
        return gains

    def _carry_animation(self, new: _Side, block: Any, gains: dict[Component, dict[Component, float]]) -> None:
        """Strips first, each with an action of its own; then the action, and drivers."""
        strengths: dict[Any, float] = defaultdict(float)
        for source, gain in (item for of in gains.values() for item in of.items()):
            strengths[self._old.address(source)[0]] += abs(gain)
        if not strengths:
            return
        played = [source.animation_data for source in sorted(strengths, key=lambda source: -strengths[source])]
        animation = block.animation_data_create()
        owners: dict[Any, list[tuple[Any, Any]]] = {}
        for owner in played:
            for strip in (strip for track in owner.nla_tracks for strip in track.strips if is_own(strip.action)):
                owners.setdefault(_span(strip), []).append((owner.id_data, strip))

        def write(players: list[tuple[Any, Any]]) -> tuple[Any, Any]:
            animation.action = None
            curves = {(own, c.data_path, c.array_index): c for own, player in players for c in strip_curves(player)}
            for target, of in gains.items():
                if parts := self._parts(of, curves):
                    write_sum(ensure_curve(*new.address(target)), [*parts.values()], self._shift(new, target, parts))
            return animation.action, animation.action_slot

        if leading := next(
            (owner for owner in played if any(is_own(s.action) for t in owner.nla_tracks for s in t.strips)), None
        ):
            copy_tracks(leading, animation, lambda strip: write(owners.pop(_span(strip), [(leading.id_data, strip)])))
            self._unkept += [owner.name for players in owners.values() for owner, _ in players]
        write([(owner.id_data, owner) for owner in played if is_own(owner.action)])
        copy_playback(played[0], animation)
        drivers = {(own.id_data, c.data_path, c.array_index): c for own in played for c in own.drivers}
        for target, of in gains.items():
            if parts := self._parts(of, drivers):
                strongest = max(parts, key=lambda source: abs(of[source]))
                alike = {s: part for s, part in parts.items() if _formula(part[0]) == _formula(parts[strongest][0])}
                gain, shift = sum(of[source] for source in alike), self._shift(new, target, alike)
                add_scaled_driver(*new.address(target), parts[strongest][0], gain, shift)
                self._unkept += [self._old.address(source)[0].name for source in parts if source not in alike]

    def _parts(self, gains: dict[Component, float], curves: dict[Address, Any]) -> dict[Component, tuple[Any, float]]:
        addresses = ((source, self._old.address(source)) for source in gains)
        return {source: (curves[address], gains[source]) for source, address in addresses if address in curves}

    def _shift(self, new: _Side, target: Component, parts: dict[Component, tuple[Any, float]]) -> float:
        """What a sum of old curves lacks to give the new value that goes with their present ones."""
        if target[0][0] == "profile":  # its keys hold rows of the templates, which both rigs share
            return 0.0

        def present(side: _Side, state: Any, component: Component) -> float:
            (name, row), index = component
            return float(np.ravel(values_of(state, name)[row])[index]) + side.rest(component)

        before = sum(gain * present(self._old, self._transfer.before, source) for source, (_, gain) in parts.items())
        return round(present(new, self._transfer.state, target) - before, 12)

    def _carry_other_curves(self, index: int, handle: Any) -> None:
        """Keys and drivers of what is no slider, such as a motion dial or a constraint's influence."""
        source = self._old.handles[index]
        if not (played := source.animation_data):
            return
        own = strip_curves(played)
        for curve in _all_curves(played):
            path = curve.data_path
            if self._old.component(index, curve) or (is_clip(curve.id_data) and path not in OTHER_TURNS):
                continue
            if curve in own and path not in OTHER_TURNS:
                write_sum(ensure_curve(handle, path, curve.array_index), [(curve, 1.0)], 0.0)
            elif curve.driver and path not in OTHER_TURNS:
                add_scaled_driver(handle, path, curve.array_index, curve, 1.0, 0.0)
            else:
                self._unkept.append(source.name)


def _all_curves(animation: Any) -> list[Any]:
    drivers = (driver for driver in animation.drivers if not driver.data_path.startswith("modifiers["))
    return [*keyed_curves(animation.id_data), *drivers]


def _span(strip: Any) -> tuple[Any, ...]:
    """Strips that agree in this play in step, so their curves can be added."""
    return tuple(getattr(strip, name) for name in STRIP_SETTINGS)


def _formula(curve: Any) -> list[Any]:
    driver = curve.driver
    targets = [
        (variable.name, variable.type, target.id, target.data_path, target.bone_target, target.transform_type)
        for variable in driver.variables
        for target in variable.targets
    ]
    return [driver.type, driver.expression, *targets, *(tuple(key.co) for key in curve.keyframe_points)]
