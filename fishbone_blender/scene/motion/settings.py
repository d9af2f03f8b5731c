"""Where a rig's motion is stored: dials on its first mesh, overrides and pins on its spine, frames in a hidden mesh."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import bpy
import numpy as np

from ...core import DIALS, FACTORS, FIRM, Chains, FishboneError, Match, chains_of, node_areas
from ..data.animation import remove_curves
from ..data.clock import played_times
from ..data.versions import get_input
from ..nodes.builder import remove_unused_shared
from ..nodes.motion_groups import play_motion
from ..rig.carriers import follow_skeletons
from ..rig.handles import BlenderRig
from ..rig.objects import add_nodes, add_table
from ..rig.overridden import open_sliders
from ..rig.storage import rest_controls, rest_rig
from .softness import SOFT, has_firm_dials, preset_for

SETTINGS = "fishbone_motion"  # the property group of a mesh object
AREAS = "fishbone_areas"  # on the cache object: the surface that each node carries
PINS = "motion_pins"  # on a spine handle: places along it from 0 to 1, which outlast a change of its nodes
OVERRIDES = {name: f"motion_{name}" for name in DIALS}  # on a spine handle
NUMBERS = (*DIALS, "turbulence", "flutter", "trunk", *FACTORS)


def motion_cache(blender_rig: BlenderRig) -> Any:
    """The hidden object that holds the simulated frames, or None while motion is off."""
    return blender_rig.record.get("motion")


def motion_settings(blender_rig: BlenderRig) -> Any:
    if not (host := next(filter(None, blender_rig.meshes), None)):
        raise FishboneError("The mesh of this rig was deleted; undo that, or remove the rig.")
    return getattr(host, SETTINGS)


def start_motion(blender_rig: BlenderRig, rig: Any = None) -> None:
    """Turn motion on if it is off, and weigh the nodes by the mesh of `rig`, or else by the meshes as they are."""
    blender_rig.check_posable()
    areas = node_areas(rig or rest_rig(blender_rig))
    if not rig:
        follow_skeletons(bpy.context, blender_rig, reweigh=True)
    if not motion_cache(blender_rig) and (player := _lasting_player(blender_rig)):
        player.show_viewport = player.show_render = True
        blender_rig.record["motion"] = get_input(player, "cache")
    if not motion_cache(blender_rig):
        stop_motion(blender_rig)
        blender_rig.record["motion"] = cache = add_table(blender_rig, "Motion", np.zeros((0, 3)))
        player = add_nodes(blender_rig.record["solver"], play_motion, cache=cache, nodes=blender_rig.node_count)
        blender_rig.record["motion_player"] = player.name
    motion_cache(blender_rig)[AREAS] = areas.tolist()


def stop_motion(blender_rig: BlenderRig) -> None:
    """Turn motion off. The settings stay."""
    if player := _lasting_player(blender_rig):
        player.show_viewport = player.show_render = False
        blender_rig.record.pop("motion", None)
        return
    modifiers = blender_rig.record["solver"].modifiers
    if player := modifiers.get(blender_rig.record.pop("motion_player", "")):
        modifiers.remove(player)
        remove_unused_shared()
    if cache := motion_cache(blender_rig):
        bpy.data.batch_remove([cache, cache.data])
    blender_rig.record.pop("motion", None)


def show_simulation(blender_rig: BlenderRig, is_shown: bool) -> None:
    """Let the solver play the simulation, or leave it out although motion is on."""
    solver = blender_rig.record.get("solver")
    if solver and motion_cache(blender_rig) and (player := solver.modifiers.get(blender_rig.record["motion_player"])):
        player.show_viewport = player.show_render = is_shown


def _lasting_player(blender_rig: BlenderRig) -> Any:
    """The modifier that plays the cache, if an override has it from its source, and so can only switch it off."""
    solver, name = blender_rig.record["solver"], blender_rig.record.get("motion_player", "")
    is_lasting = solver.override_library and name in solver.override_library.reference.modifiers
    return solver.modifiers.get(name) if is_lasting else None


def use_preset(scene: Any, blender_rig: BlenderRig, name: str) -> None:
    """Turn motion on with a preset's dials and overrides. Pins, colliders, pokes and keys stay."""
    dynamics, settings = preset_for(blender_rig, name), motion_settings(blender_rig)
    start_motion(blender_rig)
    if not settings.preset:
        times = played_times(scene)
        settings.start, settings.end = times[0], times[-1]
    settings.preset = name
    # Wind is already blowing on the first frame, while a droop is there to be watched.
    settings.preroll = 1.0 if dynamics.wind else 0.0
    settings.natural_air, settings.gust_speed = True, dynamics.gust_speed or settings.gust_speed
    for dial in NUMBERS:
        setattr(settings, dial, getattr(dynamics, dial))
    for handle, branch in zip(blender_rig.branches, blender_rig.branch_names, strict=True):
        for dial in DIALS if handle else ():
            if dial in dynamics.branches.get(branch, {}) and not handle.get(SOFT):
                set_override(handle, dial, dynamics.branches[branch][dial])
            else:
                clear_override(handle, dial)


def set_soft(handle: Any, soft: bool) -> None:
    """Let the simulation move a branch, or hold it on the pose."""
    for dial in FIRM if soft and has_firm_dials(handle) else ():
        clear_override(handle, dial)
    handle[SOFT] = int(soft)
    open_sliders(handle)


def set_override(handle: Any, dial: str, value: float) -> None:
    handle[OVERRIDES[dial]] = float(value)
    limits = {"min": 0.0, "soft_min": 0.0, "max": DIALS[dial], "soft_max": DIALS[dial]}
    handle.id_properties_ui(OVERRIDES[dial]).update(subtype="FACTOR", description=f"This branch's {dial}", **limits)
    open_sliders(handle)


def clear_override(handle: Any, dial: str) -> None:
    if handle.pop(OVERRIDES[dial], None) is not None:
        remove_curves(handle, f'["{OVERRIDES[dial]}"]')


def pinned_nodes(chains: Chains, places: Sequence[Sequence[float]]) -> list[int]:
    """The nodes nearest to each branch's pins."""
    return [
        int(np.where(chains.branch == branch, np.abs(chains.along - place), np.inf).argmin())
        for branch, own in enumerate(places)
        for place in own
    ]


def pin_places(blender_rig: BlenderRig) -> list[list[float]]:
    return [list(handle.get(PINS, ())) if handle else [] for handle in blender_rig.branches]


def set_pins(blender_rig: BlenderRig, nodes: Collection[int], pinned: bool) -> None:
    chains = chains_of(rest_controls(blender_rig).spine)
    held = np.zeros(len(chains.points), bool)
    held[pinned_nodes(chains, pin_places(blender_rig))] = True
    held[list(nodes)] = pinned
    for branch, handle in enumerate(blender_rig.branches):
        if handle:
            handle.pop(PINS, None)
            if places := chains.along[held & (chains.branch == branch)].tolist():
                handle[PINS] = places


def carry_motion(old: BlenderRig, new: BlenderRig, handles: Iterable[tuple[Any, Any]], rig: Any) -> None:
    """Let `new`, built from the core's `rig`, move as `old` does. `handles` pairs old ones with new ones."""
    for handle, replacement in handles:
        if PINS in handle:
            replacement[PINS] = list(handle[PINS])
        if SOFT in handle:
            replacement[SOFT] = handle[SOFT]
        for dial, key in OVERRIDES.items():
            if key in handle:
                set_override(replacement, dial, handle[key])
    if motion_cache(old):
        if any(old.meshes) and not motion_settings(new).preset:
            _copy_settings(motion_settings(old), motion_settings(new))
        start_motion(new, rig)


def carry_pins(old: BlenderRig, new: BlenderRig, match: Match) -> list[str]:
    """Pin the nodes of `new` that stand where those of `old` did. Gives the branches whose pins have no place."""
    pinned = pinned_nodes(match.old.chains, pin_places(old))
    heirs = {node: match.node_heir(node) for node in pinned}
    for handle in new.branches:
        handle.pop(PINS, None)
    set_pins(new, [heir for heir in heirs.values() if heir is not None], True)
    lost = (match.old.branches[match.old.chains.branch[node]].name for node in heirs if heirs[node] is None)
    return list(dict.fromkeys(lost))


def forget_motion(obj: Any) -> None:
    """Take the settings and their keys off a mesh object."""
    if hasattr(obj, SETTINGS):
        remove_curves(obj, f"{SETTINGS}.")
        obj.property_unset(SETTINGS)


def _copy_settings(source: Any, target: Any) -> None:
    for prop in source.bl_rna.properties:
        value = getattr(source, prop.identifier)
        if prop.type == "COLLECTION":
            for item in value:
                _copy_settings(item, getattr(target, prop.identifier).add())
        elif not prop.is_readonly:
            setattr(target, prop.identifier, value)
