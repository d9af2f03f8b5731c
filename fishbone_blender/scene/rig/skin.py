"""What a rig adds to the user's mesh objects, and how it is taken off again."""

import re
from contextlib import AbstractContextManager
from typing import Any

from ...core import strongest
from ..data.attributes import write_attribute
from ..data.meshes import base_positions, check_meshes, vertex_rows
from ..data.normals import free_normals
from ..data.shared_meshes import own_copy
from ..data.steps import Steps, between, on_failure, stepwise
from ..data.versions import get_input, set_input
from ..nodes.builder import SHARED, Recipe, shared_group
from ..nodes.copy_groups import carry_back
from ..nodes.lift_groups import BINDING, SHAPE, lift_by_ribs
from .anchors import ANCHORS, add_anchors, is_anchored, tie_to_anchor
from .bake_record import BAKE, bake_of
from .bound_shape import PLACES, store_places
from .handles import OWNER, BlenderRig
from .layout import Layout
from .objects import add_nodes
from .weights import restore_binding, saved_binding, write_binding, write_groups

BEFORE = "fishbone_before"  # on a rigged mesh object: how it was when it was rigged
PART = f"{BINDING}part"
BOUND = "fishbone_bound"  # on rigged mesh data: its element counts, and its first row in the rig, when it got weights
RIB_GROUP = "FBrib-"  # starts the names of the vertex groups in which rib weights are painted
BONE_GROUP = re.compile(r"FB\d*-\d{3,}-")
PAINTED = "fishbone_painted"  # on rigged mesh data: that its weights may have been painted
PAINTING = "fishbone_painting"  # on a mesh object: its weights before the present painting
SPINE = "Fishbone Spine"
STACK = ["NODES", "ARMATURE", "NODES"]  # the ribs' lift, the spine, and a copy's way back. Release 0.1.0 had two.


@stepwise
def add_skins(blender_rig: BlenderRig, layout: Layout) -> Steps[None]:
    objects = blender_rig.meshes
    for obj, rows in zip(objects, vertex_rows(objects), strict=True):
        obj[OWNER] = blender_rig.armature
        obj[BEFORE] = {"group": obj.vertex_groups.active_index}
        if obj.data.users - obj.data.use_fake_user > 1:
            obj[BEFORE]["shared"] = obj.data
            obj.data = own_copy(obj.data)
        yield from write_weights(obj, blender_rig, layout, rows)
        mark_bound(obj.data, rows)
        _add_modifiers(obj, blender_rig)


def mark_bound(mesh: Any, rows: slice) -> None:
    mesh[BOUND] = {"counts": _counts(mesh), "start": int(rows.start)}


def first_row(obj: Any) -> int:
    """Where a mesh's vertices, or its original's, start among the rig's. That tells which mesh a copy was made of."""
    return obj.data.get(BOUND, {}).get("start", 0)


def has_binding(mesh: Any) -> bool:
    """Whether a mesh still holds the attributes that bind it to ribs. Edit Mode hides them, so it is trusted."""
    return mesh.is_editmode or PART in mesh.attributes


def fits_weights(mesh: Any) -> bool:
    """Whether a mesh has the topology that its weights were made for."""
    return has_binding(mesh) and (BOUND not in mesh or list(mesh[BOUND]["counts"]) == _counts(mesh))


def _counts(mesh: Any) -> list[int]:
    return [len(mesh.vertices), len(mesh.edges), len(mesh.polygons)]


def rib_groups(obj: Any) -> set[str]:
    return {group.name for group in obj.vertex_groups if group.name.startswith(RIB_GROUP)}


def write_weights(obj: Any, blender_rig: BlenderRig, layout: Layout, rows: slice) -> Steps[None]:
    """Give a mesh its rows of a rig's weights and parts. What is active in its lists stays so."""
    rig, active_attribute, active_group = layout.rig, obj.data.attributes.active_index, obj.vertex_groups.active_index
    try:
        groups = write_groups.steps(obj, blender_rig.bone_names, strongest(rig.spine_weights[rows]))
        yield from between(rows.start / len(rig.vertices), rows.stop / len(rig.vertices), groups)
        write_binding(obj.data, layout.ribs, rig.vertices[rows], strongest(rig.rib_weights[rows]))
        write_attribute(obj.data, PART, layout.vertex_parts[rows])
        write_attribute(obj.data, SHAPE, base_positions(obj.data))
    finally:
        if obj.data.attributes.active_index != active_attribute:
            obj.data.attributes.active_index = active_attribute
        obj.vertex_groups.active_index = max(active_group, 0)


@stepwise
def new_weights(new: BlenderRig, layout: Layout, skins: dict[Any, slice]) -> Steps[AbstractContextManager[None]]:
    """Write the new groups beside the old ones, so that a failure has only the attributes to put back."""
    owners = {obj.data: obj for obj in skins}
    bindings = {mesh: saved_binding(mesh) for mesh in owners}

    def take_back() -> None:
        for mesh, obj in owners.items():
            remove_groups(obj, set(new.bone_names))
            restore_binding(mesh, bindings[mesh])

    with on_failure(take_back):
        for obj in owners.values():
            yield from write_weights(obj, new, layout, skins[obj])
    return on_failure(take_back)


def hand_over_skin(obj: Any, old: BlenderRig, new: BlenderRig) -> Steps[None]:
    """Let another rig, whose weights a mesh already has, move it through the same modifiers.

    A copy comes after its original.
    """
    own = rig_modifiers(obj, old)
    mask = mask_of(obj, old)
    if _is_whole(own):
        lift, spine, back = own
        lift.node_group, back.node_group = shared_group(lift_by_ribs), shared_group(carry_back)
        spine.object = new.armature
        set_input(lift, "table", new.record["table"])
        _anchor(obj, lift, new)
    else:
        for modifier in own:
            obj.modifiers.remove(modifier)
        _add_modifiers(obj, new)
    obj[OWNER] = new.armature
    set_mask(obj, new, mask)
    yield from remove_groups.steps(obj, set(old.bone_names) | rib_groups(obj))


def stack_is_sound(obj: Any, blender_rig: BlenderRig) -> bool:
    """Whether the lift and then the Armature modifier act on the base mesh, for this rig."""
    own = rig_modifiers(obj, blender_rig)
    stack = list(obj.modifiers)[_first_place(obj) :]
    if ANCHORS in blender_rig.record:
        is_whole = _is_whole(own) and is_anchored(own[0], blender_rig)
    else:
        is_whole = [modifier.type for modifier in own] == STACK[:2]
    return is_whole and stack[: len(own)] == own and get_input(own[0], "table") == blender_rig.record.get("table")


def anchor_skins(blender_rig: BlenderRig) -> None:
    """Let the copies of a rig that was made without anchors stand anywhere. Its node groups must be today's."""
    if ANCHORS in blender_rig.record:
        return
    meshes = [obj for obj in (*blender_rig.meshes, *blender_rig.copies()) if obj and obj.is_editable]
    if not all(blender_rig.meshes) or any(obj.data.is_editmode or not has_binding(obj.data) for obj in meshes):
        return
    sound = [obj for obj in meshes if stack_is_sound(obj, blender_rig)]
    if PLACES not in blender_rig.record:
        store_places(blender_rig)
    add_anchors(blender_rig)
    for obj in meshes:
        if SHAPE not in obj.data.attributes:
            write_attribute(obj.data, SHAPE, base_positions(obj.data))
    for obj in sound:
        active, (lift, spine) = obj.modifiers.active, rig_modifiers(obj, blender_rig)
        back = _add_way_back(obj, obj.modifiers.find(spine.name) + 1)
        back.show_viewport, back.show_render = lift.show_viewport, lift.show_render
        obj.modifiers.active = active
        _anchor(obj, lift, blender_rig)


def restore_stack(obj: Any, blender_rig: BlenderRig) -> None:
    """Put the rig's modifiers back where they belong, with their mask."""
    check_meshes([obj])
    mask = mask_of(obj, blender_rig)
    for modifier in rig_modifiers(obj, blender_rig):
        obj.modifiers.remove(modifier)
    _add_modifiers(obj, blender_rig)
    set_mask(obj, blender_rig, mask)


def remove_skin(obj: Any, blender_rig: BlenderRig | None) -> None:
    """Undo `add_skins` for one object, however far it got, and keep what the user has done since.

    With no rig, this clears what a deleted one has left.
    """
    active = obj.modifiers.active
    own = rig_modifiers(obj, blender_rig)
    keep_active = active is not None and active not in own
    for modifier in own:
        obj.modifiers.remove(modifier)
    if keep_active:
        obj.modifiers.active = active
    strip_mesh(obj, blender_rig)
    obj.data.pop(BAKE, None)  # a bake stays, as the user's own keys and armature
    obj.add_rest_position_attribute = bool(obj.get(BEFORE, {}).get("rest", obj.add_rest_position_attribute))
    for key in (OWNER, BEFORE, PAINTING):
        obj.pop(key, None)


def strip_mesh(obj: Any, blender_rig: BlenderRig | None) -> None:
    """Take a rig's groups and attributes off an object's mesh data."""
    mesh = obj.data
    names = blender_rig.bone_names if blender_rig else filter(BONE_GROUP.match, obj.vertex_groups.keys())
    remove_groups(obj, set(names) | rib_groups(obj))
    for key in (BOUND, PAINTED):
        mesh.pop(key, None)
    for name in [attribute.name for attribute in mesh.attributes if attribute.name.startswith(BINDING)]:
        mesh.attributes.remove(mesh.attributes[name])
    free_normals(mesh, is_animated=BAKE in mesh)


def rig_modifiers(obj: Any, blender_rig: BlenderRig | None) -> list[Any]:
    """The modifiers that a rig put on a mesh object, whatever they are now called."""
    armature = blender_rig.armature if blender_rig else None
    return [
        modifier
        for modifier in obj.modifiers
        if (modifier.type == "ARMATURE" and modifier.object == armature and (armature or modifier.name == SPINE))
        or (modifier.type == "NODES" and modifier.node_group and SHARED in modifier.node_group)
    ]


def switch_modifiers(obj: Any, blender_rig: BlenderRig) -> None:
    """Switch the rig's modifiers on, or off if the mesh is baked, since the motion would then apply twice."""
    for modifier in rig_modifiers(obj, blender_rig):
        modifier.show_viewport = modifier.show_render = not bake_of(obj)


def set_mask(obj: Any, blender_rig: BlenderRig, group_name: str) -> None:
    """Hold a mesh still where a vertex group is 1. An empty name lifts the mask."""
    for modifier in rig_modifiers(obj, blender_rig):
        if modifier.type == "ARMATURE":
            modifier.vertex_group, modifier.invert_vertex_group = group_name, True
        elif _runs(modifier, lift_by_ribs):
            set_input(modifier, "mask", group_name)
    obj.update_tag()


def mask_of(obj: Any, blender_rig: BlenderRig) -> str:
    """The name of the vertex group that holds a mesh still, or nothing."""
    return next((each.vertex_group for each in rig_modifiers(obj, blender_rig) if each.type == "ARMATURE"), "")


def _first_place(obj: Any) -> int:
    """The rig deforms the base mesh, so it goes first. Only Soft Body refuses to follow a node modifier."""
    return max((index + 1 for index, other in enumerate(obj.modifiers) if other.type == "SOFT_BODY"), default=0)


def _add_modifiers(obj: Any, blender_rig: BlenderRig) -> None:
    active, place = obj.modifiers.active, _first_place(obj)
    lift = add_nodes(obj, lift_by_ribs, table=blender_rig.record["table"])
    spine = obj.modifiers.new(SPINE, "ARMATURE")
    spine.object, spine.show_expanded = blender_rig.armature, False
    for modifier in (spine, lift):
        modifier.show_in_editmode = False
        obj.modifiers.move(obj.modifiers.find(modifier.name), place)
    if ANCHORS in blender_rig.record:
        _add_way_back(obj, place + 2)
        _anchor(obj, lift, blender_rig)
    switch_modifiers(obj, blender_rig)
    if active:
        obj.modifiers.active = active


def _add_way_back(obj: Any, place: int) -> Any:
    back = add_nodes(obj, carry_back)
    back.show_in_editmode = False
    obj.modifiers.move(obj.modifiers.find(back.name), place)
    return back


def _anchor(obj: Any, lift: Any, blender_rig: BlenderRig) -> None:
    meshes = blender_rig.meshes
    originals = (index for index, each in enumerate(meshes) if each and first_row(each) == first_row(obj))
    tie_to_anchor(lift, blender_rig.objects(ANCHORS)[meshes.index(obj) if obj in meshes else next(originals, 0)])
    if BEFORE not in obj:
        obj[BEFORE] = {}
    if "rest" not in obj[BEFORE]:
        obj[BEFORE]["rest"] = obj.add_rest_position_attribute
    obj.add_rest_position_attribute = True  # or a shape key could pass for an applied transform


def _is_whole(own: list[Any]) -> bool:
    return [each.type for each in own] == STACK and _runs(own[0], lift_by_ribs) and _runs(own[2], carry_back)


def _runs(modifier: Any, recipe: Recipe) -> bool:
    return modifier.node_group[SHARED].split()[0] == recipe.__name__


@stepwise
def remove_groups(obj: Any, names: set[str]) -> Steps[None]:
    groups = obj.vertex_groups
    own = [group for group in groups if group.name in names]
    if len(own) == len(groups):
        groups.clear()  # one pass over the vertices instead of one for each group
        return
    kept = groups.active is not None and groups.active.name not in names
    active = groups.active.name if kept else None
    for group in reversed(own):
        groups.remove(group)
        yield None
    groups.active_index = groups.find(active) if active else min(obj.get(BEFORE, {}).get("group", 0), len(groups) - 1)
