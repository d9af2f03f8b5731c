"""The choices about extraction: as operator arguments, in the sidebar, and as the core's Settings."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty

from .selection import active_rig

if TYPE_CHECKING:
    from ..core import Settings
    from ..scene.rig.handles import BlenderRig

PENDING = "fishbone_choices"  # on a scene or a rig's armature: what the sidebar has set for the next rig
AXES = {f"{end}_{axis.upper()}": sign + axis for axis in "xyz" for end, sign in (("NEG", "-"), ("POS", ""))}
KINDS = (
    ("AUTO", "Automatic", "Decide for each piece of the mesh"),
    ("CREATURE", "Creature", "A body with limbs, rooted in the torso"),
    ("PLANT", "Plant", "Branches that grow from the base"),
    ("AXIS", "Along an Axis", "One straight branch with no limbs, along the root's axis if one is chosen"),
)
NEW_ROOTS = (
    ("AUTO", "Automatic", "The torso of a creature, or the base of a plant"),
    ("SELECTED", "Selected Vertices", "Near the middle of the vertices that were last selected in Edit Mode"),
    ("CURSOR", "3D Cursor", "Near the 3D cursor"),
    *(
        (key, f"{axis.upper():+>2} End", f"The end of the mesh that lies furthest toward {axis.upper():+>2}")
        for key, axis in AXES.items()
    ),
)
ROOTS = (*NEW_ROOTS, ("KEEP", "Same Point", "Where the rig was last told to have its root"))
METHODS = (
    ("FISHBONE", "Fishbone", "Find limbs and smooth weights. Best for most meshes"),
    ("PAPER", "Paper", "The paper's formulas as written. Blender keeps the four largest weights and its own lift"),
)
NEW_SPINES = (
    ("AUTO", "Automatic", "Find the spine from the shape. Re-rig then drops what was done in Edit Rest"),
    ("ARMATURE", "From Armature", "Follow the deforming bones of the mesh's own armature, and their weights"),
)
SPINES = (*NEW_SPINES, ("KEEP", "Same Spine", "The spine as Edit Rest or an armature left it"))
DEFAULTS = {"spine": "AUTO", "detail": 1.0, "kind": "AUTO", "root": "AUTO", "largest_only": False, "method": "FISHBONE"}
MENUS = {"spine": SPINES, "kind": KINDS, "root": ROOTS, "method": METHODS}


def _properties(roots: Any, spines: Any, extra: Callable[[str], dict[str, Any]]) -> dict[str, Any]:
    detail = "How close the ribs are, and how small a limb is found. At 2 there are about twice as many ribs"
    largest = "Rig only the largest connected part. The others follow its nearest surface"
    root = "The place that stays put when the spine bends"
    return {
        "spine": EnumProperty(name="Spine", description="Where the spine comes from", items=spines, **extra("spine")),
        "detail": FloatProperty(name="Detail", description=detail, default=1, min=0.25, max=4, **extra("detail")),
        "kind": EnumProperty(name="Kind", description="What the mesh is", items=KINDS, **extra("kind")),
        "root": EnumProperty(name="Root", description=root, items=roots, **extra("root")),
        "largest_only": BoolProperty(name="Largest Part Only", description=largest, **extra("largest_only")),
        "method": EnumProperty(name="Method", description="How the rig is found", items=METHODS, **extra("method")),
    }


def operator_arguments(roots: Any) -> dict[str, Any]:
    """Annotations for an operator. They are hidden, since a redo panel would rig again with Blender frozen."""
    return _properties(
        roots, SPINES if roots is ROOTS else NEW_SPINES, lambda name: {"options": {"HIDDEN", "SKIP_SAVE"}}
    )


def given_choices(operator: bpy.types.Operator) -> dict[str, Any]:
    return {name: getattr(operator, name) for name in DEFAULTS if operator.properties.is_property_set(name)}


def sidebar_choices(context: bpy.types.Context) -> dict[str, Any]:
    """What the sidebar shows: the active rig's settings, or the defaults, with the user's changes."""
    rig = active_rig(context)
    return (_choices_of(rig.settings) if rig else DEFAULTS) | dict(_holder(context).get(PENDING, {}))


def settings_for(
    context: bpy.types.Context, choices: dict[str, Any], objects: Sequence[Any], rig: "BlenderRig | None"
) -> "Settings":
    """A rig's stored settings, or the defaults, changed by some choices. A root point is given in rig space."""
    import numpy as np

    from ..core import Settings, move
    from ..scene.data.meshes import selection_centre
    from ..scene.rig.own_bones import spine_of_armature

    stored = rig.settings if rig else Settings(up="z")
    changes = {name: value.lower() if name in MENUS else value for name, value in choices.items() if name != "root"}
    root, spine = choices.get("root", "KEEP"), changes.pop("spine", "keep")
    if spine == "armature":
        changes["spine"] = spine_of_armature(objects, rig.rig_to_world() if rig else None, stored.up)
    elif spine == "auto":
        changes["spine"] = None
    if root in ("SELECTED", "CURSOR"):
        point = selection_centre(objects) if root == "SELECTED" else np.array(context.scene.cursor.location, float)
        changes["root"] = move(np.linalg.inv(rig.rig_to_world()), point[None])[0] if rig else point
    elif root != "KEEP":
        changes["root"] = AXES.get(root)
    return replace(stored, **changes)


def _choices_of(settings: "Settings") -> dict[str, Any]:
    roots = {None: "AUTO"} | {axis: key for key, axis in AXES.items()}
    return {
        "spine": "KEEP" if settings.spine else "AUTO",
        "detail": settings.detail,
        "kind": settings.kind.upper(),
        "root": roots.get(settings.root, "KEEP"),  # type: ignore[arg-type]
        "largest_only": settings.largest_only,
        "method": settings.method.upper(),
    }


def _holder(context: bpy.types.Context) -> Any:
    rig = active_rig(context)
    return rig.armature if rig else context.scene


def _accessors(name: str) -> dict[str, Any]:
    keys = [item[0] for item in MENUS.get(name, ())]

    def read(_: Any) -> Any:
        value = sidebar_choices(bpy.context)[name]
        return keys.index(value) if keys else value

    def write(_: Any, value: Any) -> None:
        holder = _holder(bpy.context)
        holder[PENDING] = dict(holder.get(PENDING, {})) | {name: keys[value] if keys else value}

    return {"get": read, "set": write, "options": set()}


class FishboneChoices(bpy.types.PropertyGroup):
    """The sidebar's view of `sidebar_choices`. It stores nothing itself, so it follows the selection and undo."""


FishboneChoices.__annotations__ = _properties(
    lambda _, context: ROOTS if active_rig(bpy.context) else NEW_ROOTS,
    lambda _, context: SPINES if (rig := active_rig(bpy.context)) and rig.settings.spine else NEW_SPINES,
    _accessors,
)
