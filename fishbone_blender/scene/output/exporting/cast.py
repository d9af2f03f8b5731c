"""What an export holds, and what it must leave out."""

from dataclasses import dataclass
from typing import Any

from ...rig.bake_record import bake_of, baked_skins
from ...rig.generators import MOVING, still_modifiers
from ...rig.handles import OWNER, ROLE, BlenderRig
from ...rig.joint_record import joints_of
from ...rig.skeletons import own_skeletons
from ...rig.skin import rig_modifiers
from ..sampling import View
from ..takes import skeletons_of

SURFACES = ("MESH", "CURVE", "SURFACE", "FONT", "META")
STEADY = ("SUBSURF", "SOLIDIFY", "WIREFRAME")  # modifiers that make the same vertices in every pose
POSED = ("HOOK", "WAVE", "MESH_CACHE", "MESH_SEQUENCE_CACHE")  # they move, and need no earlier frame for it
UNSEEN = ("COLLISION", "SURFACE")  # they leave the mesh as it is


@dataclass(frozen=True)
class Cast:
    """The meshes' `views`, the user's `skeletons` that move them, and `props` that ride along rigidly.

    `unfit` are the children that a file can't take, and `hidden` those that are not shown.
    """

    views: list[View]
    skeletons: list[Any]
    props: list[Any]
    unfit: list[Any]
    hidden: list[Any]


def cast_of(context: Any, blender_rig: BlenderRig) -> Cast:
    """With a character come the meshes that are skinned to its armature and are no part of the rig."""
    skeletons, own = skeletons_of(blender_rig), set(blender_rig.members()) | set(blender_rig.meshes)
    others = [obj for obj in context.scene.objects if obj not in own and ROLE not in obj and obj not in skeletons]
    worn = [obj for obj in others if obj.type == "MESH" and set(own_skeletons(obj)) & set(skeletons)]
    baked = {skin.object for obj in blender_rig.meshes for skin in baked_skins(obj)}
    children, parents = list[Any](), {*own, *skeletons, *worn, *baked, joints_of(blender_rig)} - {None}
    while found := [obj for obj in others if obj.parent in parents and obj not in worn]:
        children, parents = children + found, set(found)
    children = [obj for obj in children if obj not in baked]
    shown = [obj for obj in (*worn, *children) if _is_shown(obj)]
    plain = [obj for obj in shown if obj.type in (*SURFACES, "EMPTY") and OWNER not in obj]
    plain = [obj for obj in plain if obj.instance_type == "NONE"]
    meshes = [*blender_rig.meshes, *(obj for obj in worn if obj in plain and obj.data.polygons)]
    return Cast(
        [_whole_view(obj, blender_rig) for obj in meshes],
        skeletons,
        [obj for obj in children if obj in plain],
        [obj for obj in shown if obj not in plain],
        [obj for obj in (*worn, *children) if obj not in shown and obj.type in SURFACES and not obj.visible_get()],
    )


def plainer(view: View, blender_rig: BlenderRig) -> View | None:
    """With fewer of the user's modifiers: first without those that move, then only the steady ones, then none."""
    steady = [name for name in view.finish if view.obj.modifiers[name].type in STEADY]
    for finish in (view.finish, steady, []):
        if len((fewer := _view(view.obj, blender_rig, finish, [])).modifiers) < len(view.modifiers):
            return fewer
    return None


def left_out(cast: Cast, blender_rig: BlenderRig) -> list[str]:
    """A sentence for each kind of thing that the file lacks."""
    modifiers = {
        modifier.name
        for view in cast.views
        for modifier in _users_modifiers(view.obj, blender_rig)
        if modifier.name not in view.modifiers
    }
    frozen = [obj for obj in cast.props if _changes_shape(obj)]
    sentences = {
        "Exported without {}; their result changes with time or pose": sorted(modifiers),
        "Exported without {}; a file takes only surfaces and empties that have no rig of their own": _names(cast.unfit),
        "Exported without the hidden {}": _names(cast.hidden),
        "Exported {} in one shape; rig them with the mesh to keep their own deformation": _names(frozen),
    }
    return [sentence.format(", ".join(names)) for sentence, names in sentences.items() if names]


def _names(objects: list[Any]) -> list[str]:
    return sorted(obj.name for obj in objects)


def _is_shown(obj: Any) -> bool:
    return bool(obj.visible_get()) and not obj.hide_render and obj.display_type not in ("WIRE", "BOUNDS")


def _changes_shape(prop: Any) -> bool:
    still = still_modifiers(prop)
    moves = any(each.show_viewport and each not in still and each.type not in UNSEEN for each in prop.modifiers)
    return moves or bool(getattr(prop.data, "shape_keys", None))


def _users_modifiers(obj: Any, blender_rig: BlenderRig) -> list[Any]:
    ours = [*rig_modifiers(obj, blender_rig), *baked_skins(obj)]
    return [each for each in obj.modifiers if each.show_viewport and each not in ours and each.type not in UNSEEN]


def _whole_view(obj: Any, blender_rig: BlenderRig) -> View:
    users = _users_modifiers(obj, blender_rig)
    still = [modifier for modifier in still_modifiers(obj, users) if modifier in users]
    moving = [each.name for each in users if each not in still and (each.type in POSED or each.type not in MOVING)]
    return _view(obj, blender_rig, [modifier.name for modifier in still], moving)


def _view(obj: Any, blender_rig: BlenderRig, finish: Any, moving: list[str]) -> View:
    ours = baked_skins(obj) if bake_of(obj) else rig_modifiers(obj, blender_rig)
    skins = [each for each in _users_modifiers(obj, blender_rig) if each.type == "ARMATURE"]
    return View(obj, [*(each.name for each in (*ours, *skins)), *finish, *moving], finish, bool(bake_of(obj)))
