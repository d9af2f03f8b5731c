"""What has gone wrong with a rig. Nothing here evaluates or changes the scene, so a panel can ask on every redraw."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import bpy

from ...core import COARSE_NOTE, FishboneError
from ..data.attributes import own_splines
from ..data.versions import FORMAT_VERSION
from .anchors import ANCHORS
from .bake_record import bake_of
from .bound_shape import drift
from .handles import ROLE, SOURCES_KEY, BlenderRig
from .joint_damage import bone_damage
from .joint_record import JOINTS, joints_of
from .point_order import is_reversed
from .rest_guide import GUIDE
from .skin import fits_weights, has_binding, rig_modifiers, stack_is_sound
from .source_record import changed_modifiers, taken_modifiers
from .strays import is_bare_copy

Kind = Literal[
    "format",
    "blender",
    "deleted mesh",
    "deleted part",
    "lost mesh",
    "no mesh",
    "replaced",
    "topology",
    "groups",
    "stack",
    "moved",
    "apart",
    "handle",
    "copy",
    "stray",
    "baked",
    "doubled",
    "twice",
    "modifier",
    "lost joints",
    "moved joints",
    "edited joints",
]
# These stop no work. A part that is keyed to move by itself is apart on most frames.
MILD: tuple[Kind, ...] = ("stray", "apart", "modifier", "moved joints", "edited joints")
NEEDLESS = (GUIDE, JOINTS, "collection", "helpers")  # in the record; collections are made again when they are needed


@dataclass(frozen=True)
class Problem:
    kind: Kind
    message: str


def problems(context: Any, blender_rig: BlenderRig) -> list[Problem]:
    """In the order in which to repair them. Duplicates are reported while they are the active object."""
    if blender_rig.version > FORMAT_VERSION:
        return [
            Problem("format", "A newer Fishbone made this rig. Update the extension, or rebuild and lose the pose.")
        ]
    present, active = _undeleted(blender_rig), context.active_object
    found = [*_copy_problems(blender_rig, active), *_mesh_problems(blender_rig, present)]
    found += _joint_problems(blender_rig, active)
    if is_from_newer_blender(blender_rig):
        found.append(Problem("blender", "A newer Blender saved this rig, and it may deform wrongly in this one."))
    elif damage := list(_handle_damage(blender_rig, present)):
        kept = any(handle and handle not in present for handle in blender_rig.ribs + blender_rig.branches)
        acting = " A deleted handle goes on shaping the mesh." if kept else ""
        found.append(Problem("handle", f"{damage[0]}, and needs repair.{_more(len(damage) - 1)}{acting}"))
    return found


def check_sound(context: Any, blender_rig: BlenderRig, allowed: tuple[Kind, ...] = ()) -> None:
    """Raise a FishboneError if the rig is linked or overridden, or its shape can't be trusted."""
    blender_rig.check_editable()
    check_playable(context, blender_rig, allowed)


def check_playable(context: Any, blender_rig: BlenderRig, allowed: tuple[Kind, ...] = ()) -> None:
    """As `check_sound`, for work that a library override allows too."""
    blender_rig.check_posable()
    for problem in problems(context, blender_rig):
        if problem.kind not in (*MILD, *allowed):
            raise FishboneError(f"{problem.message} The Fishbone tab has the remedy.")
    if blender_rig.is_baked and "baked" not in allowed:
        raise FishboneError("This rig is baked; use Clear Bake first, or Remove Rig to keep the bake.")


def deleted_ribs(blender_rig: BlenderRig) -> list[str]:
    present = _undeleted(blender_rig)
    return [name for name, rib in zip(blender_rig.rib_names, blender_rig.ribs, strict=True) if rib not in present]


def has_damaged_handles(blender_rig: BlenderRig) -> bool:
    return any(_handle_damage(blender_rig, _undeleted(blender_rig)))


def is_coarse(blender_rig: BlenderRig) -> bool:
    return blender_rig.version <= FORMAT_VERSION and COARSE_NOTE in blender_rig.notes


def is_from_newer_blender(blender_rig: BlenderRig) -> bool:
    """A rig that was only saved there shows it by its drivers, whose paths that Blender rewrote."""
    source = next(filter(None, blender_rig.objects(SOURCES_KEY)), None)
    drivers = source.animation_data.drivers if source and source.animation_data else ()
    try:
        for driver in drivers:
            source.path_resolve(driver.data_path)
    except ValueError:
        return True
    return blender_rig.blender_version[:2] > bpy.app.version[:2]


def _undeleted(blender_rig: BlenderRig) -> set[Any]:
    """A mesh may be shown in another scene than its handles, or be linked from another file without them."""
    linked = (obj for obj in blender_rig.ribs + blender_rig.branches if obj and obj.library)
    return set(linked).union(*(scene.objects for scene in bpy.data.scenes))


def _copy_problems(blender_rig: BlenderRig, active: Any) -> Iterator[Problem]:
    if blender_rig.is_copy(active) and not bake_of(active):
        if not any(blender_rig.scene_meshes):
            yield Problem("copy", f"{active.name} is a copy, and its original was deleted.")
        elif ANCHORS not in blender_rig.record:
            yield Problem("copy", f"{active.name} is a copy on an older rig, and bends wrongly once moved.")
    if blender_rig.is_stray(active) and is_bare_copy(active, blender_rig):
        yield Problem("stray", f"{active.name} is a copy of a handle, and moves nothing.")


def _joint_problems(blender_rig: BlenderRig, active: Any) -> Iterator[Problem]:
    if not (armature := joints_of(blender_rig)) or armature.mode == "EDIT":
        return
    if blender_rig.is_stray(active) and active.get(ROLE) == JOINTS:
        yield Problem("stray", f"{active.name} is a copy of the joints, and moves nothing.")
    elif not (armature.users_scene or armature.library):
        yield Problem("lost joints", "The joints were deleted from the scene, but go on posing the mesh.")
    elif (damage := bone_damage(armature)) == "lost":
        yield Problem("lost joints", "Bones of the joints were deleted, so the mesh poses wrongly.")
    elif damage == "moved":
        yield Problem("moved joints", "Joints were moved in Edit Mode, but the spine, the weights and IK have not.")
    elif damage:
        yield Problem("edited joints", "Bones of the joints were edited, which can break IK and mirroring.")


def _mesh_problems(blender_rig: BlenderRig, present: set[Any]) -> Iterator[Problem]:
    if not any(blender_rig.meshes):
        yield Problem("no mesh", "This rig's mesh is no longer in the file.")
    elif not all(blender_rig.meshes):
        yield Problem("lost mesh", "One of this rig's meshes is no longer in the file.")
    bone_names, apart = blender_rig.bone_names, []
    for obj in filter(None, blender_rig.meshes):
        if obj not in present:
            kind: Kind = "deleted part" if present & set(blender_rig.meshes) else "deleted mesh"
            yield Problem(kind, f"{obj.name} was deleted, but its rig is still here.")
        elif not has_binding(obj.data):
            yield Problem("replaced", f"{obj.name} was remeshed or replaced, and has lost its weights.")
        elif not fits_weights(obj.data):
            yield Problem("topology", f"The topology of {obj.name} has changed, so its weights no longer fit.")
        elif not set(obj.vertex_groups.keys()).issuperset(bone_names):
            yield Problem("groups", f"Vertex groups of the spine were deleted or renamed on {obj.name}.")
        elif not stack_is_sound(obj, blender_rig):
            yield Problem("stack", f"Fishbone's modifiers must come first on {obj.name}, or it deforms wrongly.")
        elif bake_of(obj) and any(each.show_viewport or each.show_render for each in rig_modifiers(obj, blender_rig)):
            yield Problem("doubled", f"{obj.name} is baked, but Fishbone's modifiers are on, so it moves twice.")
        elif twice := [each.name for each in taken_modifiers(obj) if each.show_viewport or each.show_render]:
            yield Problem("twice", f"{twice[0]} is part of the rigged mesh of {obj.name} already, and acts twice.")
        elif (drifted := drift(blender_rig, obj)) == "moved":
            yield Problem("moved", f"Vertices of {obj.name} have moved since rigging, but the ribs and spine have not.")
        elif drifted:
            apart.append(obj.name)
        if changed := changed_modifiers(obj):
            yield Problem("modifier", f"{changed[0]} on {obj.name} has new settings, which show after a Re-rig.")
    if apart:
        message = f"{apart[0]} has moved apart from its rig, and bends wrongly until it is back."
        yield Problem("apart", message + _more(len(apart) - 1))


def _more(count: int) -> str:
    return f" So do {count} more." if count > 1 else " So does one more." if count else ""


def _handle_damage(blender_rig: BlenderRig, present: set[Any]) -> Iterator[str]:
    record = blender_rig.record
    for name, handle, count in blender_rig.handles():
        if damage := _damage(handle, count) if handle in present else "was deleted":
            yield f"The handle {name} {damage}"
    listed = blender_rig.objects(SOURCES_KEY) + blender_rig.objects(ANCHORS)
    if any(value is None for name, value in record.items() if name not in NEEDLESS) or not all(listed):
        yield "A hidden part of the rig was deleted"


def _damage(handle: Any, count: int) -> str:
    if handle.type != "CURVE":
        return "is no longer a curve"
    curve = handle.data
    if curve.bevel_depth or curve.extrude or curve.offset or curve.bevel_object or curve.dimensions != "3D":
        return "has a bevel or a fill"
    splines = own_splines(curve)
    if any(spline.type != "POLY" for spline in splines):
        return "is no longer a poly curve"
    if len(splines) != 1 or len(splines[0].points) != count:
        return "has gained or lost points"
    return "runs the other way" if is_reversed(splines[0].points) else ""
