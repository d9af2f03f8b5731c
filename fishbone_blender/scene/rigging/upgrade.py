"""Gives a rig the sliders and node groups that it lacks, in place, with the code that wires a new rig.

Opening a file changes nothing: an old rig plays with its own groups until an operator edits it.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import bpy

from ...core import SLIDERS
from ..data.animation import remove_curves
from ..data.versions import FORMAT_VERSION, get_input, set_input
from ..nodes.builder import SHARED, remove_unused_shared, shared_group
from ..nodes.stamp import node_modules, stamp
from ..posing.pose import editing_pose
from ..rig.bones import grow_bones
from ..rig.carriers import follow_skeletons
from ..rig.curves import draw_branches, wire_branches, wire_ribs
from ..rig.handles import SOURCES_KEY, BlenderRig
from ..rig.health import has_damaged_handles, is_from_newer_blender
from ..rig.layout import layout_of
from ..rig.outline import mend_collections, sort_handles
from ..rig.skin import anchor_skins
from ..rig.sliders import BRANCH_SLIDERS, RIB_SLIDERS, TEMPLATE, property_path
from ..rig.tables import wire_rib_table, wire_solver
from .settle import settle_rig


def upgrade_rig(blender_rig: BlenderRig) -> None:
    """Bring a rig up to date. Its objects, pose, keys and shape stay.

    A rig that is linked, newer or damaged is left alone: it has its own warning and remedy.
    """
    armature = blender_rig.armature
    if armature.library or armature.override_library or blender_rig.version > FORMAT_VERSION:
        return
    mend_collections(blender_rig)
    settle_rig(bpy.context, blender_rig)
    if not is_outdated(blender_rig):
        return
    if is_from_newer_blender(blender_rig) or has_damaged_handles(blender_rig) or _has_newer_sliders(blender_rig):
        return
    with editing_pose(blender_rig) as (poser, _):  # new drivers make Blender play the keys over unkeyed edits
        layout = layout_of(poser.rig)
        with _unwired(_wired_objects(blender_rig), kept=blender_rig.record.get("motion_player", "")):
            for wire in (wire_branches, wire_solver, grow_bones, wire_ribs, wire_rib_table, draw_branches):
                wire(blender_rig, layout)
        for obj in blender_rig.members():
            for modifier in _node_modifiers(obj) if obj.type == "MESH" else ():
                _renew_group(modifier)
        anchor_skins(blender_rig)
        follow_skeletons(bpy.context, blender_rig)
    sort_handles(blender_rig)
    remove_unused_shared()


def is_outdated(blender_rig: BlenderRig) -> bool:
    """Whether a handle lacks a slider, or other code built the rig's node groups."""
    wanted = ((blender_rig.ribs, (*RIB_SLIDERS, TEMPLATE)), (blender_rig.branches, BRANCH_SLIDERS))
    if any(name not in handle for handles, names in wanted for handle in filter(None, handles) for name in names):
        return True
    solver = blender_rig.record.get("solver")
    return bool(solver) and any(not _is_current(modifier) for modifier in _node_modifiers(solver))


def _wired_objects(blender_rig: BlenderRig) -> list[Any]:
    tables = [blender_rig.record["solver"], blender_rig.record["table"]]
    return [*blender_rig.ribs, *blender_rig.branches, *blender_rig.objects(SOURCES_KEY), *tables]


def _node_modifiers(obj: Any) -> list[Any]:
    """Fishbone's own."""
    return [each for each in obj.modifiers if each.type == "NODES" and each.node_group and SHARED in each.node_group]


def _is_current(modifier: Any) -> bool:
    return modifier.node_group[SHARED].endswith(f" {stamp()}")


def _has_newer_sliders(blender_rig: BlenderRig) -> bool:
    """A later Fishbone's nodes serve all of this one's sliders, but this one's nodes would drop the later sliders."""
    known = tuple(map(property_path, SLIDERS.values()))
    return any(
        not target.data_path.startswith(known)
        for obj in (*blender_rig.ribs[:1], *blender_rig.objects(SOURCES_KEY)[:1])
        for modifier in _node_modifiers(obj)
        for curve in (obj.animation_data.drivers if obj.animation_data else ())
        if curve.data_path.startswith(modifier.path_from_id())
        for variable in curve.driver.variables
        for target in variable.targets
    )


@contextmanager
def _unwired(objects: Sequence[Any], kept: str) -> Iterator[None]:
    """Take Fishbone's modifiers and their drivers off. The one named `kept`, and the user's, follow the new ones."""
    for obj in objects:
        for modifier in _node_modifiers(obj):
            if modifier.name != kept:
                remove_curves(obj, modifier.path_from_id())
                obj.modifiers.remove(modifier)
    counts = [len(obj.modifiers) for obj in objects]
    yield
    for obj, count in zip(objects, counts, strict=True):
        for _ in range(count):
            obj.modifiers.move(0, len(obj.modifiers) - 1)


def _renew_group(modifier: Any) -> None:
    """Swap a modifier's group for today's of the same recipe. Its inputs go by name, since their order may differ."""
    if _is_current(modifier):
        return
    name = modifier.node_group[SHARED].split()[0]
    if recipe := next((vars(module)[name] for module in node_modules() if name in vars(module)), None):
        values = {name: get_input(modifier, name) for name in _inputs(modifier)}
        modifier.node_group = shared_group(recipe)
        for name in values.keys() & _inputs(modifier):
            set_input(modifier, name, values[name])
        modifier.id_data.update_tag()


def _inputs(modifier: Any) -> set[str]:
    return {item.name for item in modifier.node_group.interface.items_tree if item.socket_type != "NodeSocketGeometry"}
