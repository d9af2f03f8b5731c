"""Makes a pose part of the mesh: for good, or as a shape key."""

from typing import Any

from ...core import Array, FishboneError, chains_of, rest_state
from ..data.animation import keyed_curves
from ..data.attributes import read_array, write_attribute
from ..data.meshes import check_meshes
from ..data.steps import NO_RETURN, Steps, between, stepwise
from ..motion.cache import fill_cache
from ..motion.settings import motion_cache
from ..posing.pose import write_pose
from ..rig.deformation import deformed_vertices, deformer
from ..rig.handles import BlenderRig
from ..rig.health import check_sound
from ..rig.joint_constraints import has_own_constraints
from ..rig.joint_record import joints_of
from ..rig.storage import rest_controls
from ..rigging.copies import separate_copies
from ..rigging.remove import remove_rig


@stepwise
def apply_rig(context: Any, blender_rig: BlenderRig) -> Steps[list[str]]:
    """Make the pose the meshes' own shape, and remove the rig. Copies of the meshes get rigs of their own.

    The deformation is affine at each vertex, so deforming every shape key keeps each mix of them as it looked.
    Returns sentences on what could not be kept as it was.
    """
    check_sound(context, blender_rig)
    yield from between(0, 0.5, fill_cache.steps(context.scene, blender_rig))
    shapes = {}
    for obj in blender_rig.meshes:
        with deformer(context, blender_rig, obj) as deformed:
            shapes[obj] = deformed(), list[Array]()
            for key in _shape_keys(obj):
                yield None
                shapes[obj][1].append(deformed(read_array(key.points, "co", 3)))
    yield from between(0.6, 0.9, separate_copies.steps(context, blender_rig))
    yield NO_RETURN
    for obj, (basis, keys) in shapes.items():
        write_attribute(obj.data, "position", basis)
        for key, positions in zip(_shape_keys(obj), keys, strict=True):
            key.points.foreach_set("co", positions.ravel())
        obj.data.update()
    return remove_rig(blender_rig)


@stepwise
def add_pose_as_shape_key(context: Any, blender_rig: BlenderRig, name: str) -> Steps[bool]:
    """Store the pose in a new shape key of each mesh, and say whether the key has taken the pose's place.

    If so, its value is 1 and the handles are at rest. Keys and motion can't be reset, so with them its value is 0.
    """
    check_sound(context, blender_rig)
    check_meshes(blender_rig.meshes)
    for obj in blender_rig.meshes:
        if obj.data.shape_keys and not obj.data.shape_keys.use_relative:
            raise FishboneError(f"{obj.name} has absolute shape keys; switch them to Relative, or use Apply.")
    yield from between(0, 0.5, fill_cache.steps(context.scene, blender_rig))
    shapes = {obj: deformed_vertices(context, blender_rig, obj) for obj in blender_rig.meshes}
    if reset := not _is_animated(blender_rig):
        rig = rest_controls(blender_rig)
        write_pose(blender_rig, rest_state(rig, chains_of(rig.spine)))
    for obj, positions in shapes.items():
        add_shape_key(obj, name, positions).value = float(reset)
    return reset


def add_shape_key(obj: Any, name: str, positions: Array) -> Any:
    """A new relative shape key with positions (N, 3) in the object's space, after a basis if there is none."""
    if not obj.data.shape_keys:
        obj.shape_key_add(name="Basis", from_mix=False)
    key = obj.shape_key_add(name=name, from_mix=False)
    key.points.foreach_set("co", positions.ravel())
    obj.data.update()
    return key


def _shape_keys(obj: Any) -> list[Any]:
    return list(obj.data.shape_keys.key_blocks) if obj.data.shape_keys else []


def _is_animated(blender_rig: BlenderRig) -> bool:
    """By motion, keys, constraints or drivers. The rig's own drivers, which feed modifiers, do not count."""
    if motion_cache(blender_rig):
        return True
    joints = joints_of(blender_rig)
    if joints and (keyed_curves(joints) or any(map(has_own_constraints, joints.pose.bones))):
        return True
    handles = blender_rig.ribs + blender_rig.branches
    blocks = [block for handle in handles for block in (handle, handle.data) if block.animation_data]
    driven = (not each.data_path.startswith("modifiers[") for block in blocks for each in block.animation_data.drivers)
    return any(map(keyed_curves, blocks)) or any(driven) or any(handle.constraints for handle in handles)
