"""The armature: one bone for each spine node, which follows the solver."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np

from ...core import length
from ..data.names import free_prefix, shortened
from ..data.steps import Steps
from ..nodes.solver_groups import follow_solver
from .handles import BlenderRig
from .layout import Layout
from .objects import add_nodes, add_table
from .sliders import BRANCH_SLIDERS, follow_property, property_path

AIM_DISTANCE = 100.0  # of the rig's size: a far target gives an exact direction in single precision
SHORTEST_BONE = 0.01  # of the rig's size


def add_bones(context: Any, blender_rig: BlenderRig, layout: Layout, taken: set[str]) -> None:
    """Add the bones, under names that are not among the `taken` ones."""
    chains, nodes = layout.chains, layout.nodes
    lengths = np.maximum(length(nodes[chains.following] - nodes), max(SHORTEST_BONE * layout.size, 1e-5))
    with editing_bones(context, blender_rig.armature):
        bones = [blender_rig.armature.data.edit_bones.new(name) for name in _bone_names(layout, taken)]
        for node, (bone, parent) in enumerate(zip(bones, layout.rig.spine.parents, strict=True)):
            bone.head, bone.tail = nodes[node], nodes[node] + lengths[node] * chains.tangent[node]
            bone.align_roll(chains.normal[node])
            bone.parent = bones[parent] if parent >= 0 else None
            bone["node"] = node


def rename_bones(blender_rig: BlenderRig, layout: Layout, taken: set[str]) -> Steps[None]:
    """Give the bones the plainest names that are free. Blender renames their vertex groups too."""
    bones = blender_rig.armature.data.bones
    for name, plainest in zip(blender_rig.bone_names, _bone_names(layout, taken), strict=True):
        bones[name].name = plainest
        yield None


def follow_nodes(blender_rig: BlenderRig, layout: Layout) -> None:
    track_nodes(blender_rig, layout, blender_rig.bone_names, blender_rig.record["solver"])


def track_nodes(blender_rig: BlenderRig, layout: Layout, names: list[str], solver: Any, label: str = "") -> None:
    """Constrain each node's bone to three vertices that a solver moves: at its head, and far along its y and z."""
    bones = [blender_rig.armature.pose.bones[name] for name in names]
    frames = np.array([bone.bone.matrix_local for bone in bones], float)[:, :3]
    heads, reach = frames[..., 3], AIM_DISTANCE * layout.size
    for name, kind, places, settings in (
        ("Heads", "COPY_LOCATION", heads, {}),
        ("Aims", "DAMPED_TRACK", heads + reach * frames[..., 1], {"track_axis": "TRACK_Y"}),
        ("Rolls", "LOCKED_TRACK", heads + reach * frames[..., 2], {"track_axis": "TRACK_Z", "lock_axis": "LOCK_Y"}),
    ):
        # Unparented, so its world space is the armature's own space whatever the mesh's scale.
        markers = add_table(blender_rig, label + name, places)
        add_nodes(markers, follow_solver, solver=solver)
        for node, bone in enumerate(bones):
            markers.vertex_groups.new(name=str(node)).add([node], 1.0, "REPLACE")
            constraint = bone.constraints.new(kind)
            for key, value in {"target": markers, "subtarget": str(node), "owner_space": "POSE", **settings}.items():
                setattr(constraint, key, value)


def grow_bones(blender_rig: BlenderRig, layout: Layout) -> None:
    """Scale the bone at each branch's pivot by its Grow. All that hangs from that bone inherits the scale."""
    bones, names, slider = blender_rig.armature.pose.bones, blender_rig.bone_names, BRANCH_SLIDERS["grow"]
    for handle, pivot in zip(blender_rig.branches, layout.chains.pivot, strict=True):
        bones[names[pivot]].driver_remove("scale")
        for curve in bones[names[pivot]].driver_add("scale"):
            follow_property(curve, handle, property_path(slider), slider.default)


def _bone_names(layout: Layout, taken: set[str]) -> list[str]:
    stems, prefix = [shortened(branch.name) for branch in layout.rig.spine.branches], free_prefix("FB", taken)
    return [f"{prefix}{node:03}-{stems[branch]}" for node, branch in enumerate(layout.chains.branch)]


@contextmanager
def editing_bones(context: Any, armature: Any) -> Iterator[None]:
    """Edit Mode on an armature's bones, by way of a stand-in that has a scene to itself.

    Each change of mode has Blender work out all relations of the scene again, which is slow in a full one. And an
    armature that has once been shown draws dashed lines to its children until the file is opened again.
    """
    scene, stand_in = bpy.data.scenes.new("Fishbone Bones"), bpy.data.objects.new("Fishbone Bones", armature.data)
    try:
        scene.collection.objects.link(stand_in)
        layer = scene.view_layers[0]
        layer.objects.active = stand_in
        with context.temp_override(scene=scene, view_layer=layer, active_object=stand_in, object=stand_in):
            bpy.ops.object.mode_set(mode="EDIT")
            try:
                yield
            finally:
                bpy.ops.object.mode_set(mode="OBJECT")
    finally:
        bpy.data.batch_remove([stand_in, scene])
