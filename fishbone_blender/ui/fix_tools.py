"""Corrections that are stored with a rig, and hold through every Re-rig."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from bpy.props import BoolProperty, EnumProperty, FloatVectorProperty, IntProperty

from ..core import LIMB_ROLES
from ..scene.data.modes import leave_mode
from .editing import argument, with_properties
from .fix_job import Fix, PointedFix, refusal
from .reporting import counted

if TYPE_CHECKING:
    from ..core import RigData, Settings
    from ..scene.rig.handles import BlenderRig

AUTOMATIC = ("AUTO", "Automatic", "Let Fishbone say")
ROLES = [(role, role.replace("_", " ").title(), "") for role in LIMB_ROLES]
SIDES = [("L", "Left", "The creature's own left"), ("R", "Right", "The creature's own right")]


def _point() -> Any:
    return argument(FloatVectorProperty, "Point", "On the mesh as it is shown, in world space", subtype="TRANSLATION")


def _given(operator: Any, name: str) -> Any:
    value = getattr(operator.properties, name) if operator.properties.is_property_set(name) else None
    return None if value == AUTOMATIC[0] else value


def _is_unchanged(before: "RigData", rig: "BlenderRig") -> bool:
    from ..core import is_same_spine
    from ..scene.rig.storage import rest_controls

    return is_same_spine(before, rest_controls(rig))


def _whole(context: Any, rig: "BlenderRig") -> "RigData":
    """The rest rig with its mesh and weights, which must still fit each other."""
    from ..scene.rig.health import check_sound
    from ..scene.rig.storage import rest_rig

    leave_mode(context)
    check_sound(context, rig, ("baked", "doubled", "moved", "handle", "stack"))
    return rest_rig(rig)


def _newly_marked(before: "RigData", rig: "BlenderRig") -> list[tuple[Any, Any]]:
    """The tips that are new or changed, or else the last one, each with the branch that holds it."""
    branches = rig.rest_branches
    marked = [(tip, branches[index]) for tip, index in zip(rig.settings.tips, rig.tip_branches, strict=True)]
    return [each for each in marked if each[0] not in before.settings.tips] or marked[-1:]


def _names(marked: list[tuple[Any, Any]]) -> str:
    return " and ".join(dict.fromkeys(branch.name for _, branch in marked))


@with_properties(
    point=_point(),
    role=argument(EnumProperty, "Role", "What the limb is", items=[AUTOMATIC, *ROLES]),
    side=argument(EnumProperty, "Side", "Which of a pair it is", items=[AUTOMATIC, *SIDES]),
    mirror=argument(BoolProperty, "Mirror", "On a symmetric rig, mark the other side too"),
)
class FISHBONE_OT_add_limb(PointedFix):
    """Click the tip of a limb that was missed. A click on each of two fused limbs splits them"""

    bl_idname = "fishbone.add_limb"
    bl_label = "Add Limb"
    prompt = "Click the tip of each limb to add."
    adds_limbs = True

    def invoke(self, context: Any, event: Any) -> set[Any]:
        if _given(self, "mirror") is None:
            self.properties.mirror = context.window_manager.fishbone_editing.mirror  # type: ignore[attr-defined]
        if _given(self, "role") == "head":
            self.prompt = "Click anywhere on the skull."
        return PointedFix.invoke(self, context, event)

    def corrected(self, context: Any, rig: "BlenderRig", settings: "Settings") -> "Settings":
        from ..core import Tip, with_limb
        from ..scene.rig.storage import rest_controls
        from ..scene.rigging.pointing import rest_place

        if (point := _given(self, "point")) is None:
            raise refusal("Add Limb needs the limb's tip; give point=(x, y, z) in world space.")
        leave_mode(context)
        tip = Tip(tuple(rest_place(context, rig, tuple(point))), _given(self, "role"), _given(self, "side"))
        return with_limb(rest_controls(rig), settings, tip, bool(_given(self, "mirror")))

    def verdict(self, before: "RigData", rig: "BlenderRig") -> tuple[bool, str]:
        marked = _newly_marked(before, rig)
        if any(branch.parent < 0 for _, branch in marked) and len(rig.branches) <= len(before.spine.branches):
            return False, "No limb was found there. Click nearer to its tip, raise Detail, or draw it in Edit Rest"
        if _is_unchanged(before, rig):
            return False, f"Nothing changed: the rig has {_names(marked)} already. To split a limb, click both its tips"
        known = {branch.name for branch in before.spine.branches}  # the limb that carries a new one may be marked too
        marked = [each for each in marked if each[1].name not in known] or marked
        return True, f"Marked {_names(marked)}; the rig has {counted(len(rig.branches), 'branch', 'branches')}"


@with_properties(point=_point(), selected=argument(BoolProperty, "Selected", "Take the selection, and no click"))
class FISHBONE_OT_ride_along(PointedFix):
    """Click a part, such as a hat or a prop, that should only follow. In Edit Mode it takes the selected parts"""

    bl_idname = "fishbone.ride_along"
    bl_label = "Ride Along"
    prompt = "Click each part that should only follow."

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        return "Let the selected meshes only follow, and steer no part of the spine" if properties.selected else ""

    def wants_clicks(self, context: Any) -> bool:
        return _given(self, "point") is None and not _given(self, "selected") and context.mode != "EDIT_MESH"

    def corrected(self, context: Any, rig: "BlenderRig", settings: "Settings") -> "Settings":
        from ..core import with_passengers
        from ..scene.rigging.corrections import selected_vertices, with_passengers_moved
        from ..scene.rigging.pointing import vertices_shown_at

        was_editing = context.mode == "EDIT_MESH"
        objects = list(context.objects_in_mode if was_editing else context.selected_objects)
        whole = _whole(context, rig)
        settings = with_passengers_moved(rig, settings, whole.vertices)
        if (point := _given(self, "point")) is None:
            return with_passengers(whole, settings, selected_vertices(rig, objects, was_editing))
        return with_passengers(whole, settings, vertices_shown_at(context, rig, tuple(point)))

    def verdict(self, before: "RigData", rig: "BlenderRig") -> tuple[bool, str]:
        if _is_unchanged(before, rig):
            return False, "The spine is as it was: that part did not steer it. Delete Branch removes an unwanted limb"
        parts = counted(len(rig.settings.passengers), "part rides", "parts ride")
        return True, f"{parts} along; the rig has {counted(len(rig.branches), 'branch', 'branches')}"


class FISHBONE_OT_flip_front(Fix):
    """Say that it faces the other way. Left and right change places, as may head and tail"""

    bl_idname = "fishbone.flip_front"
    bl_label = "Flip Front"

    def corrected(self, context: Any, rig: "BlenderRig", settings: "Settings") -> "Settings":
        from ..core import with_front_flipped
        from ..scene.rig.storage import rest_controls

        return with_front_flipped(rest_controls(rig), settings)

    def verdict(self, before: "RigData", rig: "BlenderRig") -> tuple[bool, str]:
        facing = f"faces {rig.settings.forward.upper()} now"
        if _is_unchanged(before, rig):
            return False, f"It {facing}, but no branch changed. To give it a head, use Add Limb as Head"
        return True, f"It {facing}"


@with_properties(
    role=argument(EnumProperty, "Role", "What the branch is", items=ROLES),
    side=argument(EnumProperty, "Side", "Which of a pair it is", items=SIDES),
)
class FISHBONE_OT_set_role(Fix):
    """Say what the selected branch and its partner are, for their names, presets, variants and Mirror"""

    bl_idname = "fishbone.set_role"
    bl_label = "Set Role"
    bl_options = {"UNDO", "INTERNAL"}

    def corrected(self, context: Any, rig: "BlenderRig", settings: "Settings") -> "Settings":
        from ..core import with_role
        from ..scene.rigging.edit_rest import chosen_branch

        role, side, index = _given(self, "role"), _given(self, "side"), chosen_branch(context, rig)
        if not (role or side):
            raise refusal("Set Role has nothing to set; give a role or a side.")
        return with_role(_whole(context, rig), index, role, side)

    def verdict(self, before: "RigData", rig: "BlenderRig") -> tuple[bool, str]:
        marked = _newly_marked(before, rig)
        if _is_unchanged(before, rig):
            return False, "Nothing changed. If that is not what the branch was already, set the limb that carries it"
        return True, f"It is {_names(marked)} now"


@with_properties(index=argument(IntProperty, "Index", "Its row in the list; by default all", hidden=True, min=0))
class FISHBONE_OT_remove_correction(Fix):
    """Rig again without this correction"""

    bl_idname = "fishbone.remove_correction"
    bl_label = "Remove Correction"
    bl_options = {"UNDO", "INTERNAL"}

    def corrected(self, context: Any, rig: "BlenderRig", settings: "Settings") -> "Settings":
        from ..scene.rigging.corrections import stored_corrections

        rows, index = stored_corrections(rig), _given(self, "index")
        if (index or 0) >= len(rows):
            raise refusal(f"This rig has {counted(len(rows), 'correction')}; choose one in the Fix tab.")
        if index is None:
            return replace(settings, forward="auto", tips=(), passengers=())
        return rows[index].removed_from(settings)

    def verdict(self, before: "RigData", rig: "BlenderRig") -> tuple[bool, str]:
        if _is_unchanged(before, rig):
            return True, "Removed, and the spine is as it was. Delete Branch removes an unwanted limb"
        return True, f"Removed; the rig has {counted(len(rig.branches), 'branch', 'branches')}"


CLASSES = (
    *(FISHBONE_OT_add_limb, FISHBONE_OT_ride_along, FISHBONE_OT_flip_front, FISHBONE_OT_set_role),
    FISHBONE_OT_remove_correction,
)
