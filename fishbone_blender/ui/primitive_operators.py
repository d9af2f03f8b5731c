"""The nine primitives. Each sets sliders, and an argument that is left out keeps its slider's value."""

from math import pi, tau
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, StringProperty

from .editing import SELECTION, EditOperator, argument, index_argument, leading_side, picked_handles, with_properties

if TYPE_CHECKING:
    from ..scene.rig.handles import BlenderRig

TEMPLATES = (
    ("CIRCLE", "Circle", "Round the rib off"),
    ("SQUARE", "Square", "Give the rib four corners"),
    ("TRIANGLE", "Triangle", "Give the rib three corners"),
    ("STAR", "Star", "Give the rib five points"),
    ("CURVE", "Curve", "Use the outline of a curve object of your own"),
)
FACTOR: dict[str, Any] = {"min": 1e-4, "soft_min": 0.1, "soft_max": 3.0, "step": 1}
OFFSET: dict[str, Any] = {"subtype": "TRANSLATION", "step": 1, "precision": 3}


def _share(name: str, description: str, default: float, least: float = 0.0) -> Any:
    return argument(FloatProperty, name, description, default=default, min=least, max=1, subtype="FACTOR")


def _angle(name: str, description: str, default: float, reach: float = tau) -> Any:
    limits: dict[str, Any] = {"soft_min": -reach, "soft_max": reach, "step": 100}
    return argument(FloatProperty, name, description, default=default, subtype="ANGLE", **limits)


ON_BRANCHES = {
    "mirror": argument(BoolProperty, "Mirror", "Make the same edit, mirrored, on the other side of a .L and .R pair"),
    "branch": index_argument("Branch", "The index of the branch to edit, or -1 for the selection"),
}
ON_RIBS = {
    "falloff": argument(
        FloatProperty, "Falloff", "How many ribs on each side take a fading share", min=0, soft_max=10, step=25
    ),
    **ON_BRANCHES,
    "rib": index_argument("Rib", "The index of the one rib to edit, or -1 for the branch or the selection"),
}


def _fill_in(given: Any, **values: Any) -> None:
    """Set the arguments that were left out, so that the redo panel starts from them."""
    for name, value in values.items():
        if not given.is_property_set(name):
            setattr(given, name, value)


class BranchOperator(EditOperator):
    """`SLIDERS` names the slider behind each argument, the main one first."""

    KIND = ""
    SLIDERS: dict[str, str] = {}

    def _edit(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        from .. import core
        from ..core import branch_index
        from ..scene.posing.pose import editing_pose
        from ..scene.posing.primitives import set_branch

        with editing_pose(rig) as (poser, state):
            branches = (picked_handles(context, rig).branches or [0]) if given.branch == SELECTION else [given.branch]
            first = branch_index(poser.rig, branches[0])
            now = {name: getattr(state.spine, slider)[first] for name, slider in self.SLIDERS.items()}
            if now.get("angle") == 0 or now.get("factor") == 1:
                del now[next(iter(now))]  # from rest, the default shows what the button does
            _fill_in(given, **now)
            arguments = {name: getattr(given, name) for name in self.SLIDERS}
            if "end" in arguments:
                arguments["end"] = max(given.start, given.end)
            for branch in branches:
                set_branch(poser, state, getattr(core, self.KIND)(branch, **arguments), given.mirror)


@with_properties(
    angle=_angle("Angle", "How far the branch curves", pi / 4),
    direction=_angle("Direction", "Turns the plane of the bend about the branch", 0, pi),
    anchor=_share("Anchor", "Where along the branch the bend starts", 0),
    length=_share("Length", "How much of the branch the bend is spread over", 1, 0.001),
    **ON_BRANCHES,
)
class FISHBONE_OT_bend(BranchOperator):
    bl_idname = "fishbone.bend"
    bl_label = "Bend"
    bl_description = "Curve the selected branches, or the body if no handle is selected"
    KIND = "Bend"
    SLIDERS = {"angle": "bend", "direction": "bend_direction", "anchor": "bend_anchor", "length": "bend_length"}


@with_properties(
    angle=_angle("Angle", "How far the surface rolls about the branch", pi / 2),
    start=_share("Start", "Where along the branch the twist starts", 0),
    end=_share("End", "Where along the branch the twist is complete", 1),
    **ON_BRANCHES,
)
class FISHBONE_OT_twist(BranchOperator):
    bl_idname = "fishbone.twist"
    bl_label = "Twist"
    bl_description = "Roll the surface about the selected branches, or the body if no handle is selected"
    KIND = "Twist"
    SLIDERS = {"angle": "twist", "start": "twist_start", "end": "twist_end"}


@with_properties(
    factor=argument(FloatProperty, "Factor", "Length, as a multiple of the length at rest", default=1.25, **FACTOR),
    anchor=_share("Anchor", "The place along the branch that stays put", 0),
    **ON_BRANCHES,
)
class FISHBONE_OT_stretch(BranchOperator):
    bl_idname = "fishbone.stretch"
    bl_label = "Stretch"
    bl_description = "Lengthen or shorten the selected branches, or the body if no handle is selected"
    KIND = "Stretch"
    SLIDERS = {"factor": "stretch", "anchor": "stretch_anchor"}


class RibOperator(EditOperator):
    KIND = ""

    def _arguments(self, given: Any, now: dict[str, Any], rib: Any) -> dict[str, Any]:
        """The arguments of the core's edit. `now` holds the sliders of the first rib, and `rib` is that one at rest."""
        raise NotImplementedError

    def _edit(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        from .. import core
        from ..core import branch_index, rib_index
        from ..scene.posing.pose import editing_pose
        from ..scene.posing.primitives import set_ribs
        from ..scene.rig.limbs import ribs_of

        with editing_pose(rig) as (poser, state):
            if given.rib != SELECTION:
                ribs = [rib_index(poser.rig, given.rib)]
            elif given.branch != SELECTION:
                ribs = ribs_of(rig, [branch_index(poser.rig, given.branch)])
            else:
                ribs = picked_handles(context, rig).ribs_or_limbs
            if not ribs:
                raise core.FishboneError("There are no ribs to edit; select ribs, or a branch that has some.")
            if self.KIND == "Reshape" and not poser.ribs.closed[ribs].any():
                raise core.FishboneError("Open ribs have no outline to reshape; select closed ones.")
            first = poser.rig.ribs[ribs[0]]
            now = {name: values[ribs[0]] for name, values in vars(state.ribs).items()}
            edit = getattr(core, self.KIND)(ribs, **self._arguments(given, now, first), falloff=given.falloff)
            set_ribs(poser, state, edit, leading_side(first.name) if given.mirror else "")


@with_properties(
    factor=argument(FloatProperty, "Factor", "Size, as a multiple of the size at rest", default=1.3, **FACTOR),
    **ON_RIBS,
)
class FISHBONE_OT_scale(RibOperator):
    bl_idname = "fishbone.scale"
    bl_label = "Thicken"
    bl_description = "Scale the selected ribs evenly, each about its own centre, to thicken or thin the mesh"
    KIND = "Scale"

    def _arguments(self, given: Any, now: dict[str, Any], rib: Any) -> dict[str, Any]:
        if (now["scale"] != 1).any():
            _fill_in(given, factor=now["scale"][:2].mean())
        return {"factor": given.factor}


@with_properties(
    factor=argument(
        FloatVectorProperty,
        "Factor",
        "Size along each of the rib's own axes. Z runs along the branch",
        default=(1.3, 1, 1),
        subtype="XYZ",
        **FACTOR,
    ),
    **ON_RIBS,
)
class FISHBONE_OT_scale_axes(RibOperator):
    bl_idname = "fishbone.scale_axes"
    bl_label = "Scale by Axis"
    bl_description = "Widen or flatten the selected ribs, each along its own axes"
    KIND = "Scale"

    def _arguments(self, given: Any, now: dict[str, Any], rib: Any) -> dict[str, Any]:
        if (now["scale"] != 1).any():
            _fill_in(given, factor=now["scale"])
        return {"factor": tuple(given.factor)}


def _offset(given: Any, now: Any, rib: Any) -> tuple[float, ...]:
    """From rest it is outward by half the rib's radius, which shows on a mesh of any size."""
    _fill_in(given, offset=rib.axes @ now if now.any() else (rib.points[0] - rib.centre) / 2)
    return tuple(given.offset)


@with_properties(
    offset=argument(FloatVectorProperty, "Offset", "Along the world's axes as they were at rigging", **OFFSET),
    **ON_RIBS,
)
class FISHBONE_OT_translate(RibOperator):
    bl_idname = "fishbone.translate"
    bl_label = "Move"
    bl_description = "Move the selected ribs from their places at rest"
    KIND = "Translate"

    def _arguments(self, given: Any, now: dict[str, Any], rib: Any) -> dict[str, Any]:
        return {"offset": _offset(given, now["location"], rib)}


@with_properties(
    angle=argument(
        FloatVectorProperty,
        "Angle",
        "About each of the rib's own axes. Z runs along the branch",
        default=(0, 0, pi / 6),
        subtype="EULER",
        soft_min=-pi,
        soft_max=pi,
        step=100,
    ),
    **ON_RIBS,
)
class FISHBONE_OT_rotate(RibOperator):
    bl_idname = "fishbone.rotate"
    bl_label = "Rotate"
    bl_description = "Turn the selected ribs, each about its own centre"
    KIND = "Rotate"

    def _arguments(self, given: Any, now: dict[str, Any], rib: Any) -> dict[str, Any]:
        if now["rotation"].any():
            _fill_in(given, angle=now["rotation"])
        return {"angle": tuple(given.angle)}


@with_properties(
    offset=argument(FloatVectorProperty, "Offset", "Along the world's axes as they were at rigging", **OFFSET),
    at=_share("Position", "Where along the rib the drag acts", 0),
    width=_share("Width", "How much of the rib the drag takes along", 0.1, 0.01),
    **ON_RIBS,
)
class FISHBONE_OT_drag(RibOperator):
    bl_idname = "fishbone.drag"
    bl_label = "Drag"
    bl_description = "Pull one place of each selected rib, to raise a ridge or press a dent"
    KIND = "Drag"

    def _arguments(self, given: Any, now: dict[str, Any], rib: Any) -> dict[str, Any]:
        _fill_in(given, at=now["drag_at"], width=now["drag_width"])
        # Single precision rounds the least width down, below what the core takes.
        return {"offset": _offset(given, now["drag"], rib), "at": given.at, "width": max(given.width, 0.01)}


def _own_curves(_: Any, context: Any, text: str = "") -> list[str]:
    """Names of the curve objects that are not handles, the selected ones first."""
    from ..scene.rig.handles import ROLE

    curves = (obj for obj in context.view_layer.objects if obj.type == "CURVE" and ROLE not in obj)
    return [obj.name for obj in sorted(curves, key=lambda obj: not obj.select_get())]


@with_properties(
    template=argument(EnumProperty, "Template", "The outline to reshape toward", items=TEMPLATES, default="SQUARE"),
    curve=argument(StringProperty, "Curve", "The curve object whose outline is the template", search=_own_curves),
    blend=_share("Blend", "How far the ribs take the template's shape", 1),
    **ON_RIBS,
)
class FISHBONE_OT_reshape(RibOperator):
    bl_idname = "fishbone.reshape"
    bl_label = "Reshape"
    bl_description = "Make the selected ribs round, square, triangular, star-shaped or like a curve of your own"
    KIND = "Reshape"

    def draw(self, context: bpy.types.Context) -> None:
        given: Any = self.properties
        self.layout.use_property_split = True
        for name in ("template", "curve", "blend", "falloff", "mirror"):
            if name != "curve" or given.template == "CURVE":
                self.layout.prop(given, name)

    def _arguments(self, given: Any, now: dict[str, Any], rib: Any) -> dict[str, Any]:
        from ..core import FishboneError, template_profile
        from ..scene.rig.templates import curve_outline

        if given.curve:
            _fill_in(given, template="CURVE")
        if now["blend"]:
            _fill_in(given, blend=now["blend"])
            if not given.is_property_set("template"):
                built_in = (key for key, _, _ in TEMPLATES[:-1] if all(template_profile(key.lower()) == now["profile"]))
                if not (key := next(built_in, "")):
                    return {"template": now["profile"], "blend": given.blend}
                given.template = key
        if given.template != "CURVE":
            return {"template": given.template.lower(), "blend": given.blend}
        given.curve = given.curve or next(iter(_own_curves(self, bpy.context)), "")
        curve: Any = bpy.data.objects.get(given.curve)
        if not curve or curve.type != "CURVE":
            raise FishboneError("There is no such curve to reshape toward; add a closed curve object and choose it.")
        return {"template": curve_outline(curve), "blend": given.blend}


CLASSES = (
    *(FISHBONE_OT_bend, FISHBONE_OT_twist, FISHBONE_OT_stretch, FISHBONE_OT_scale, FISHBONE_OT_scale_axes),
    *(FISHBONE_OT_translate, FISHBONE_OT_rotate, FISHBONE_OT_drag, FISHBONE_OT_reshape),
)
