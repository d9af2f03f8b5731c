"""The primitives. Each sets sliders, and an argument that is left out keeps its slider's value."""

from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, StringProperty

from ..core import SLIDERS, Slider, family, main_sliders, within_limits
from ..scene.rig.sliders import property_settings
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
THICKER = 1.3  # what a click on Thicken gives from rest
# A rib's thickness is its scale as one number.
THICKNESS: dict[str, Any] = property_settings(SLIDERS["scale"]) | {"subtype": "NONE"}


def _slider_argument(slider: Slider) -> Any:
    """The argument that sets a slider. A length is given in rig space, so that several ribs move the same way."""
    kind, settings = FloatProperty if slider.form == "number" else FloatVectorProperty, property_settings(slider)
    label = slider.title if slider.modifies else slider.argument.title()
    if slider.unit == "length" and slider.form == "vector":
        return argument(kind, label, "Along the world's axes as they were at rigging", precision=3, **settings)
    rest = slider.default if slider.form == "number" else (slider.default,) * 3
    return argument(kind, label, slider.description, default=rest if slider.click is None else slider.click, **settings)


def _slider_arguments(main: str) -> dict[str, Any]:
    sliders = (slider for slider in family(SLIDERS[main]) if slider.held_as != "template")
    return {slider.argument: _slider_argument(slider) for slider in sliders}


ON_BRANCHES = {
    "mirror": argument(BoolProperty, "Mirror", "Make the same edit, mirrored, on the other side of a pair"),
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
    """Sets a main slider of branches, and those that modify it."""

    MAIN: Slider

    def _edit(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        from ..core import branch_index, slider_number

        main, sliders = self.MAIN, family(self.MAIN)
        with self._editing(context, rig, given.mirror) as edit:
            poser, state = edit.poser, edit.state
            chosen = (picked_handles(context, rig).branches or [0]) if given.branch == SELECTION else [given.branch]
            branches = [branch_index(poser.rig, branch) for branch in chosen]
            now = {slider.argument: getattr(state.spine, slider.name)[branches[0]] for slider in sliders}
            if now[main.argument] == main.default:
                del now[main.argument]  # from rest, the argument's default shows what the button does
            _fill_in(given, **now)
            values = within_limits({slider.name: getattr(given, slider.argument) for slider in sliders})
            for name, value in values.items():
                edit.set(name, branches, slider_number(value, name))


def _branch_operator(main: Slider) -> Any:
    members = {
        "bl_idname": f"fishbone.{main.name}",
        "bl_label": main.title,
        "bl_description": f"{main.verb} the selected branches, or the body if no handle is selected",
        "MAIN": main,
    }
    made = type(f"FISHBONE_OT_{main.name}", (BranchOperator,), members)
    return with_properties(**_slider_arguments(main.name), **ON_BRANCHES)(made)


class RibOperator(EditOperator):
    KIND = ""

    def _arguments(self, given: Any, now: dict[str, Any], rib: Any) -> dict[str, Any]:
        """The arguments of the core's edit. `now` holds the sliders of the first rib, and `rib` is that one at rest."""
        raise NotImplementedError

    def _edit(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        from .. import core
        from ..core import branch_index, rib_index
        from ..scene.posing.primitives import rib_values
        from ..scene.rig.limbs import ribs_of

        with self._editing(context, rig, given.mirror) as edit:
            poser, state = edit.poser, edit.state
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
            wanted = getattr(core, self.KIND)(ribs, **self._arguments(given, now, first), falloff=given.falloff)
            if given.mirror:
                edit.mirror_from = leading_side(poser.rig.spine.branches[poser.chains.branch[first.node]])
            rows, values = rib_values(poser, state, wanted)
            for name, value in values.items():
                edit.set(name, rows, value)


def _factor(value: float) -> float:
    return within_limits({"scale": value})["scale"]


@with_properties(
    factor=argument(FloatProperty, "Factor", "Size, as a multiple of the size at rest", default=THICKER, **THICKNESS),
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
        return {"factor": _factor(given.factor)}


@with_properties(**_slider_arguments("scale"), **ON_RIBS)
class FISHBONE_OT_scale_axes(RibOperator):
    bl_idname = "fishbone.scale_axes"
    bl_label = "Scale by Axis"
    bl_description = "Widen or flatten the selected ribs, each along its own axes"
    KIND = "Scale"

    def _arguments(self, given: Any, now: dict[str, Any], rib: Any) -> dict[str, Any]:
        if (now["scale"] != 1).any():
            _fill_in(given, factor=now["scale"])
        return {"factor": tuple(map(_factor, given.factor))}


def _offset(given: Any, now: Any, rib: Any) -> tuple[float, ...]:
    """From rest it is outward by half the rib's radius, which shows on a mesh of any size."""
    _fill_in(given, offset=rib.axes @ now if now.any() else (rib.points[0] - rib.centre) / 2)
    return tuple(given.offset)


@with_properties(**_slider_arguments("location"), **ON_RIBS)
class FISHBONE_OT_translate(RibOperator):
    bl_idname = "fishbone.translate"
    bl_label = "Move"
    bl_description = "Move the selected ribs from their places at rest"
    KIND = "Translate"

    def _arguments(self, given: Any, now: dict[str, Any], rib: Any) -> dict[str, Any]:
        return {"offset": _offset(given, now["location"], rib)}


@with_properties(**_slider_arguments("rotation"), **ON_RIBS)
class FISHBONE_OT_rotate(RibOperator):
    bl_idname = "fishbone.rotate"
    bl_label = "Rotate"
    bl_description = "Turn the selected ribs, each about its own centre"
    KIND = "Rotate"

    def _arguments(self, given: Any, now: dict[str, Any], rib: Any) -> dict[str, Any]:
        if now["rotation"].any():
            _fill_in(given, angle=now["rotation"])
        return {"angle": tuple(given.angle)}


@with_properties(**_slider_arguments("drag"), **ON_RIBS)
class FISHBONE_OT_drag(RibOperator):
    bl_idname = "fishbone.drag"
    bl_label = "Drag"
    bl_description = "Pull one place of each selected rib, to raise a ridge or press a dent"
    KIND = "Drag"

    def _arguments(self, given: Any, now: dict[str, Any], rib: Any) -> dict[str, Any]:
        _fill_in(given, at=now["drag_at"], width=now["drag_width"])
        at, width = within_limits({"drag_at": given.at, "drag_width": given.width}).values()
        return {"offset": _offset(given, now["drag"], rib), "at": at, "width": width}


def _own_curves(_: Any, context: Any, text: str = "") -> list[str]:
    """Names of the curve objects that are not handles, the selected ones first."""
    from ..scene.rig.handles import ROLE

    curves = (obj for obj in context.view_layer.objects if obj.type == "CURVE" and ROLE not in obj)
    return [obj.name for obj in sorted(curves, key=lambda obj: not obj.select_get())]


@with_properties(
    template=argument(EnumProperty, "Template", "The outline to reshape toward", items=TEMPLATES, default="SQUARE"),
    curve=argument(StringProperty, "Curve", "The curve object whose outline is the template", search=_own_curves),
    **_slider_arguments("blend"),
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
    *map(_branch_operator, main_sliders("branch")),
    *(FISHBONE_OT_scale, FISHBONE_OT_scale_axes, FISHBONE_OT_translate, FISHBONE_OT_rotate),
    *(FISHBONE_OT_drag, FISHBONE_OT_reshape),
)
