"""Lets the handles and the simulation ride on a mesh's own armature, which still acts last on the mesh itself.

The *carriers* are a few points at each node, skinned like the surface around it. They tell how the bones move it.
"""

from typing import Any

import bpy
import numpy as np
import scipy.sparse as sp
from mathutils import Matrix

from ...core import RIB_POINTS, Array, move, surface_shares
from ..data.attributes import read_attribute, write_attribute
from ..data.bone_props import bone_carry, holding_bone, is_prop
from ..data.meshes import joined_meshes
from ..data.side_scene import Evaluated
from ..data.versions import FORMAT_VERSION, set_input
from ..nodes.builder import SHARED
from ..nodes.carrier_groups import CARRIERS, ride_bones
from ..nodes.lift_groups import fit_ribs, read_ribs
from ..nodes.stamp import stamp
from .bones import editing_bones, track_nodes
from .bound_shape import place_of
from .handles import BlenderRig
from .joint_record import joints_of
from .layout import Layout, layout_of
from .objects import add_nodes, add_table
from .skeletons import own_skeletons
from .storage import rest_controls
from .weights import read_groups, write_groups

SPAN = 0.01  # of the rig's size: small, since bendy bones and envelopes act by place
SKINNING = ("object", "use_deform_preserve_volume", "use_vertex_groups", "use_bone_envelopes")
MOSTLY = 0.5  # a node that has less of its surface on bones stays at rest


def carriers_of(blender_rig: BlenderRig) -> Any:
    """The hidden mesh of carriers, or None if no bones of the user's move the rig."""
    carriers = blender_rig.record.get("carriers")
    return carriers if carriers and any(skin.object for skin in _skins(carriers)) else None


def is_on_bones(blender_rig: BlenderRig) -> bool:
    """Whether an armature poses the rig: the meshes' own, or its joints."""
    return bool(carriers_of(blender_rig) or joints_of(blender_rig))


def seat_names(blender_rig: BlenderRig) -> list[str]:
    """For each node, the bone on which its handles hang once the rig has carriers."""
    return [f"shown-{node:03}" for node in range(blender_rig.node_count)]


def carrying_skeletons(blender_rig: BlenderRig) -> list[Any]:
    carriers = carriers_of(blender_rig)
    return [skin.object for skin in _skins(carriers) if skin.object] if carriers else []


def follow_skeletons(context: Any, blender_rig: BlenderRig, reweigh: bool = False) -> None:
    """Follow the armatures that the meshes have now. With `reweigh`, their weights are read again in any case.

    A rig that is not whole, or has older node groups, waits for its repair or upgrade.
    """
    record, wanted = blender_rig.record, _wanted_skins(blender_rig)
    carriers = record.get("carriers")
    present = [_settings(skin) for skin in _skins(carriers)] if carriers else []
    if (wanted == present and not (reweigh and wanted)) or not _can_follow(context, blender_rig):
        return
    layout = layout_of(rest_controls(blender_rig))
    if "carriers" not in record:
        record["carriers"] = carriers = add_table(blender_rig, "Carriers", np.zeros((0, 3)))
        _show_on_carriers(context, blender_rig, layout)
    _skin_carriers(blender_rig, layout, wanted)


def carried_points(blender_rig: BlenderRig, evaluated: Evaluated) -> Array:
    """The carriers (4 K, 3), in the space of the rig's armature."""
    carriers = evaluated(blender_rig.record["carriers"])
    points = read_attribute(carriers.data, "position")
    if blender_rig.record["carriers"].parent == blender_rig.armature:
        return points
    to_rig = evaluated(blender_rig.armature).matrix_world.inverted_safe() @ carriers.matrix_world
    return move(np.array(to_rig, np.float32), points)


def carried_motions(layout: Layout, points: Array) -> Array:
    """What the bones do to each node (K, 4, 4), in rig space, from `carried_points`."""
    points = points.astype(float).reshape(-1, CARRIERS, 3)
    motions = np.tile(np.eye(4), (len(points), 1, 1))
    motions[:, :3, :3] = (points[:, 1:] - points[:, :1]).swapaxes(1, 2) / (SPAN * layout.size)
    motions[:, :3, 3] = points[:, 0] + layout.origin - move(motions, layout.chains.points)
    return motions


def _skins(obj: Any) -> list[Any]:
    return [modifier for modifier in obj.modifiers if modifier.type == "ARMATURE"]


def _settings(skin: Any) -> tuple[Any, ...]:
    return tuple(getattr(skin, name) for name in SKINNING)


def _wanted_skins(blender_rig: BlenderRig) -> list[tuple[Any, ...]]:
    """The settings of one Armature modifier for each armature that moves the meshes."""
    meshes, wanted = blender_rig.scene_meshes, dict[Any, tuple[Any, ...]]()
    for obj in meshes:
        own = own_skeletons(obj)
        for skin in _skins(obj):
            if skin.object in own:
                wanted.setdefault(skin.object, _settings(skin))
    if any(is_prop(obj, meshes[0]) for obj in meshes):
        for skeleton, _ in filter(None, map(holding_bone, meshes)):
            wanted.setdefault(skeleton, (skeleton, False, True, False))
    return list(wanted.values())


def _can_follow(context: Any, blender_rig: BlenderRig) -> bool:
    record, armature = blender_rig.record, blender_rig.armature
    parts = [record.get(name) for name in ("solver", "table", "carriers", "shown") if name in record]
    if not all((*parts, *blender_rig.meshes, *blender_rig.ribs, *blender_rig.branches, armature.parent)):
        return False
    if context.mode != "OBJECT" and "carriers" not in record:  # it needs new bones
        return False
    if any(obj.data.is_editmode for obj in blender_rig.meshes) or blender_rig.version > FORMAT_VERSION:
        return False
    if not armature.is_editable or armature.override_library:
        return False
    readers = _readers(blender_rig)
    return len(readers) == 2 and all(each.node_group[SHARED].endswith(stamp()) for each in readers)


def _readers(blender_rig: BlenderRig) -> list[Any]:
    """The rib table's modifiers that read the nodes' motions."""
    groups = ((each, getattr(each, "node_group", None) or {}) for each in blender_rig.record["table"].modifiers)
    names = (read_ribs.__name__, fit_ribs.__name__)
    return [modifier for modifier, group in groups if group.get(SHARED, "").startswith(names)]


def _show_on_carriers(context: Any, blender_rig: BlenderRig, layout: Layout) -> None:
    """Hang the handles on bones of their own, which deform nothing and go where the surface is shown."""
    record, armature, names = blender_rig.record, blender_rig.armature, blender_rig.bone_names
    record["shown"] = shown = add_table(blender_rig, "Shown", np.zeros((0, 3)))
    shown.parent = armature
    add_nodes(shown, ride_bones, carriers=record["carriers"], solver=record["solver"], span=SPAN * layout.size)
    seats = dict(zip(names, seat_names(blender_rig), strict=True))
    with editing_bones(context, armature):
        bones = armature.data.edit_bones
        for name, seat_name in seats.items():
            bone, seat = bones[name], bones.new(seat_name)
            seat.head, seat.tail, seat.roll = bone.head, bone.tail, bone.roll
            seat.parent, seat.use_deform = bone, False  # it inherits Grow
    track_nodes(blender_rig, layout, list(seats.values()), shown, "Shown ")
    for handle in blender_rig.ribs + blender_rig.branches:
        if handle.parent == armature and handle.parent_bone in seats:
            inverse = handle.matrix_parent_inverse.copy()
            handle.parent_bone, handle.matrix_parent_inverse = seats[handle.parent_bone], inverse
    for modifier in _readers(blender_rig):
        set_input(modifier, "solver", shown)
    record["table"].update_tag()


def _skin_carriers(blender_rig: BlenderRig, layout: Layout, wanted: list[tuple[Any, ...]]) -> None:
    carriers, armature = blender_rig.record["carriers"], blender_rig.armature
    skeletons = [settings[0] for settings in wanted]
    names = list(dict.fromkeys(bone.name for each in skeletons for bone in each.data.bones if bone.use_deform))
    weights = _node_weights(blender_rig, layout, names) if names else None
    old, carriers.data = carriers.data, bpy.data.meshes.new(carriers.name)  # what was seen of the old one is void
    bpy.data.meshes.remove(old)
    points = layout.nodes[:, None] + SPAN * layout.size * np.eye(CARRIERS, 3, -1)
    carriers.data.vertices.add(points.size // 3)
    write_attribute(carriers.data, "position", points.reshape(-1, 3))
    if weights is not None:
        write_groups(carriers, names, weights[np.arange(points.size // 3) // CARRIERS])
    carriers.modifiers.clear()
    for settings in wanted:
        skin = carriers.modifiers.new("Skin", "ARMATURE")
        for name, value in zip(SKINNING, settings, strict=True):
            setattr(skin, name, value)
    carriers.parent, carriers.matrix_parent_inverse = armature, Matrix()
    if (held := holding_bone(first := armature.parent)) and held[0] in skeletons:  # the rig itself rides on a bone
        place = np.array(first.matrix_world @ armature.matrix_parent_inverse @ armature.matrix_basis, float)
        inverse = np.linalg.pinv(bone_carry(first) @ np.array(held[0].matrix_world, float)) @ place
        carriers.parent, carriers.matrix_parent_inverse = held[0], Matrix(inverse.tolist())


def _node_weights(blender_rig: BlenderRig, layout: Layout, names: list[str]) -> sp.csr_matrix:
    """The bones' mean weights (K, len(names)) along each node's ribs, or on the surface nearest to a bare node."""
    meshes, count = blender_rig.meshes, len(layout.nodes)
    vertices, faces = joined_meshes(meshes, [place_of(blender_rig, obj) for obj in meshes])
    bare = np.setdiff1d(np.arange(count), layout.ribs.nodes)
    places = np.concatenate([*(rib.points for rib in layout.rig.ribs), layout.chains.points[bare]]) - layout.origin
    owners = np.r_[np.repeat(layout.ribs.nodes, RIB_POINTS), bare].astype(int)
    means = sp.csr_matrix((1 / np.bincount(owners)[owners], (owners, np.arange(len(owners)))), (count, len(owners)))
    painted = sp.vstack([_vertex_weights(obj, names) for obj in meshes], "csr")
    totals = np.asarray(painted.sum(axis=1)).ravel()
    weights = means @ surface_shares(vertices, faces, places) @ sp.diags(1 / np.maximum(totals, 1e-12)) @ painted
    return sp.csr_matrix(sp.diags(1.0 * (np.asarray(weights.sum(axis=1)).ravel() >= MOSTLY)) @ weights)


def _vertex_weights(obj: Any, names: list[str]) -> sp.csr_matrix:
    if own_skeletons(obj):
        return read_groups(obj, names)
    count, held = len(obj.data.vertices), holding_bone(obj)
    line = [bone := held[0].data.bones[held[1]], *bone.parent_recursive] if held else []
    columns = [names.index(bone.name) for bone in line if bone.name in names][:1] * count
    return sp.csr_matrix((np.ones(len(columns)), (np.arange(len(columns)), columns)), (count, len(names)))
