"""Makes a meadow: one object in the scene, and two hidden ones in none, which hold the plant and its sway."""

from typing import Any

import bpy
import numpy as np
from scipy.spatial import KDTree

from ....core import Array, FishboneError, lean_of, length, move, unit
from ...data.attributes import write_attribute
from ...data.clock import time_of
from ...data.meadows import MEADOW, PART, meadow_modifier
from ...data.steps import Steps, between, on_failure
from ...data.versions import set_input
from ...nodes.meadow_groups import Store, meadow_group, sway_group
from ...rig.handles import BlenderRig
from ...rig.health import check_playable
from ...rig.rest_guide import is_editing_rest
from ...rig.storage import rest_rig
from .plant import Plant
from .sway import FEWEST_SAMPLES, MOST_POINTS, Sway, record_sway

MOST_TABLE_POINTS = 2**24  # nodes count in single precision
PHASE_VERTICES, PHASES = 150_000, (4, 48)  # to be moved on each frame by default, and in how many shapes
FOOT_REACH = 0.1  # of the plant's size: the lowest vertex this near a stem's root touches the ground
NARROWEST = 0.3  # of its height: the room that a thin plant gets
STRONGEST_GUST = 0.25  # as a shear; a plant that hangs, or lies flat, would get any amount
GROUNDS = ("MESH", "CURVE", "CURVES", "POINTCLOUD", "SURFACE", "FONT", "META")


def scatter(
    context: Any, blender_rig: BlenderRig, count: int, seed: int, surface: Any, variants: int, frames: int
) -> Steps[tuple[Any, Sway]]:
    """Give the new meadow, on a grid beside the rig unless there is a `surface`, and the sway that it plays."""
    check_playable(context, blender_rig, ("baked", "doubled"))
    if is_editing_rest(blender_rig):
        raise FishboneError("Edit Rest is going on; finish or cancel it first.")
    if surface and (surface.type not in GROUNDS or meadow_modifier(surface)):
        raise FishboneError(f"Nothing can grow on {surface.name}; choose a mesh, a curve or a point cloud.")
    plant = Plant(context, blender_rig)
    room = MOST_TABLE_POINTS - max(MOST_POINTS, FEWEST_SAMPLES * plant.vertices)
    if variants > (most := room // plant.vertices - 3):
        remedy = f"ask for at most {most} variants" if most >= 0 else "decimate it"
        raise FishboneError(f"A plant of {plant.vertices:,} vertices is too heavy for this meadow; {remedy}.")
    offsets = yield from between(0, 0.1, plant.variant_offsets(variants, seed))
    sway = yield from between(0.1, 1, record_sway(plant, frames))
    name, kinds = plant.meshes[0].name, (bpy.data.objects, bpy.data.meshes, bpy.data.node_groups)
    known = {block for kind in kinds for block in kind}
    with on_failure(lambda: bpy.data.batch_remove({block for kind in kinds for block in kind} - known)):
        store, origin = _store(plant, sway, offsets, name)
        phases = max(int(np.clip(PHASE_VERTICES // plant.vertices, *PHASES)), variants)
        inner = sway_group(f"{name} Sway", store, phases)
        meadow: Any = bpy.data.objects.new(f"{name} Meadow", bpy.data.meshes.new(f"{name} Meadow"))
        modifier = meadow.modifiers.new("Meadow", "NODES")
        modifier.node_group = meadow_group(meadow.name, inner, store, phases)
        modifier.node_group[MEADOW] = name
        for block in (inner, meadow.data, store.plant, store.plant.data, store.table, store.table.data):
            block[PART] = True
        for dial, value in {"Count": count, "Seed": seed, "Surface": surface}.items():
            set_input(modifier, dial, value)
        meadow.location = surface.matrix_world.translation if surface else np.add(origin, (1.5 * store.width, 0, 0))
        context.scene.collection.objects.link(meadow)
    return meadow, sway


def _store(plant: Plant, sway: Sway, offsets: list[Array], name: str) -> tuple[Store, Array]:
    """The hidden objects, and the place (3,) in the world where the plant stands, which is their origin."""
    rest = sway.loop[0] if sway.calm is None else sway.calm
    feet, origin = _feet(plant.blender_rig, rest)
    holder, rows = plant.joined(f"{name} Plant")
    write_attribute(holder.data, "position", rest[rows] - origin)
    lean, give = np.zeros((len(sway.loop), 3)), np.zeros(len(rest))
    if sway.calm is not None:
        lean, give = lean_of(sway.loop, sway.calm)
    extent = np.ptp(rest, axis=0)
    gusts = (lean - lean.mean(axis=0)) / max(rest[:, 2].mean() - origin[2], 1e-6 * length(extent))
    gusts /= max(length(gusts).max() / STRONGEST_GUST, 1)
    blocks = [*(shape - origin for shape in (*sway.loop, feet)), np.outer(give, (1, 0, 0)), *offsets]
    points = np.concatenate([*(block[rows].astype(np.float32) for block in blocks), lean, gusts], dtype=np.float32)
    table = bpy.data.objects.new(f"{name} Loop", bpy.data.meshes.new(f"{name} Loop"))
    table.data.vertices.add(len(points))
    write_attribute(table.data, "position", points)
    for obj in (holder, table):  # appending a meadow links them into the scene
        obj.hide_viewport = obj.hide_render = True
    render, width = plant.context.scene.render, float(max(*extent[:2], NARROWEST * extent[2]))
    wind, fps = tuple(unit(lean.mean(axis=0)).tolist()), time_of(plant.context.scene, render.fps / render.fps_base)
    return Store(holder, table, len(rows), len(sway.loop), len(offsets), sway.step, fps, width, wind), origin


def _feet(blender_rig: BlenderRig, shape: Array) -> tuple[Array, Array]:
    """The root (N, 3) from which each vertex of a shape grows, and the place (3,) on the ground amid those."""
    rig, to_world = rest_rig(blender_rig), blender_rig.rig_to_world()
    spine, finite = rig.spine, np.flatnonzero(np.isfinite(rig.vertices).all(axis=1))
    root_of = np.where(spine.parents < 0, np.arange(len(spine.parents)), spine.parents)
    while (root_of != root_of[root_of]).any():
        root_of = root_of[root_of]
    nearest = finite[KDTree(move(to_world, rig.vertices[finite])).query(shape)[1]]
    nodes = np.asarray(rig.spine_weights.argmax(axis=1)).ravel()[nearest]
    feet = move(to_world, spine.points[root_of[nodes]])
    at_foot = length(shape - feet) < FOOT_REACH * length(np.ptp(shape, axis=0))
    # A frond may droop below the ground on which its stem stands.
    has_stem = at_foot.any() and any(branch.role == "stem" for branch in spine.branches)
    return feet, np.r_[np.unique(feet, axis=0).mean(axis=0)[:2], shape[at_foot | (not has_stem), 2].min()]
