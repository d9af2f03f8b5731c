"""G, R and S on spines, and the drags of the bend's gizmo. They change the sliders of all selected spines."""

from math import degrees, radians
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, StringProperty
from mathutils import Vector

from ..core import SLIDERS, SMALLEST_FACTOR, main_sliders
from .editing import NO_KEY, argument, picked_handles, pose_edit, with_properties
from .gestures import Gesture, Typing
from .reporting import Outcome, allowed_unless, reporting_errors

if TYPE_CHECKING:
    from ..scene.posing.steering import Steering

SNAP = {"angle": radians(5), "factor": 0.1, "share": 0.05}  # with Ctrl, by unit
CONFIRM, CANCEL = ("LEFTMOUSE", "RET", "NUMPAD_ENTER", "SPACE"), ("RIGHTMOUSE", "ESC")
CLEARED = [(slider.name, slider.title, "") for slider in main_sliders("branch")]
HINTS = "Click or Enter: confirm     Esc: cancel     Shift: precise     Type a number"


def selected_spines(context: Any) -> list[Any]:
    """The selection, the active object first, if it is all spines. Beside ribs or a mesh, they only ride along."""
    selected = context.selected_objects if context.mode == "OBJECT" else []
    if not all(obj.get("fishbone_role") == "spine" for obj in selected):
        return []
    return sorted(selected, key=lambda obj: obj != context.active_object)


def start_steering(context: Any) -> list["Steering"]:
    """One for each rig that has a selected spine."""
    from ..core import FishboneError
    from ..scene.posing.steering import Steering
    from ..scene.rig.handles import find_rig
    from ..scene.rigging.upgrade import upgrade_rig

    rigs = [rig for rig in dict.fromkeys(map(find_rig, selected_spines(context))) if rig]
    for rig in rigs:
        upgrade_rig(rig)
    context.view_layer.update()
    found = [
        Steering(pose_edit(context, rig), spines) for rig in rigs if (spines := picked_handles(context, rig).spines)
    ]
    if not found:
        raise FishboneError("This is a copy of a spine, which moves nothing; select the rig's own.")
    return found


def _is_usual_key(context: Any, event: Any, replaced: str) -> bool:
    """Whether the user's keymap gives the key that was pressed to the operator of Blender's that is replaced."""
    keymaps = context.window_manager.keyconfigs.user.keymaps
    items = (item for name in ("Object Mode", "3D View") if name in keymaps for item in keymaps[name].keymap_items)
    return any(item.active and item.type == event.type and item.idname == replaced for item in items)


def _has_own_spine(context: Any) -> bool:
    from ..scene.rig.handles import find_rig

    return any((rig := find_rig(obj)) and obj in rig.branches for obj in selected_spines(context))


REPLACES = {"replaces": argument(StringProperty, "Replaces", "Blender's operator on the same key", hidden=True)}


class SpineOperator(bpy.types.Operator):
    bl_options = {"REGISTER", "UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed_unless(cls, "" if selected_spines(context) else "Select only spines, in Object Mode")

    def execute(self, context: bpy.types.Context) -> Outcome:
        return reporting_errors(self, lambda: self._finish(start_steering(context)))

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        replaced = self.properties.replaces  # type: ignore[attr-defined]
        if replaced and not (_is_usual_key(context, event, replaced) and _has_own_spine(context)):
            return {"PASS_THROUGH"}
        return self._start(context, event)

    def _start(self, context: Any, event: Any) -> Outcome:
        return self.execute(context)

    def _steer(self, steering: "Steering", given: Any) -> None:
        raise NotImplementedError

    def _finish(self, steerings: list["Steering"]) -> Outcome:
        for steering in steerings:
            self._steer(steering, self.properties)
            steering.edit.finish()
        if any(steering.edit.missed_keys for steering in steerings):
            self.report({"WARNING"}, NO_KEY)
        return {"FINISHED"}


class DragOperator(SpineOperator):
    """Follows the pointer or a typed number until a click, or until the button that began it is let go."""

    bl_options = {*SpineOperator.bl_options, "BLOCKING"}
    hints = HINTS

    def _begin(self, context: Any, pointer: Vector) -> Gesture:
        raise NotImplementedError

    def _read(self, event: Any, given: Any) -> str:
        """Set the arguments from the gesture or the typed number, and say what they are."""
        raise NotImplementedError

    def _start(self, context: Any, event: Any) -> Outcome:
        if not context.region_data:
            return self.execute(context)

        def begin() -> Outcome:
            self._steerings, self._typing = start_steering(context), Typing()
            self._gesture = self._begin(context, Vector((event.mouse_region_x, event.mouse_region_y)))
            self._is_held = event.type == "LEFTMOUSE"
            context.area.header_text_set(self._read(event, self.properties))
            context.workspace.status_text_set(self.hints)
            context.window.cursor_modal_set("SCROLL_XY")
            context.window_manager.modal_handler_add(self)
            return {"RUNNING_MODAL"}

        return reporting_errors(self, begin)

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if event.type in CANCEL and event.value == "PRESS":
            self.cancel(context)
            return {"CANCELLED"}
        if event.type in CONFIRM and (event.value == "PRESS" or (self._is_held and event.type == "LEFTMOUSE")):
            self._tidy(context)
            return reporting_errors(self, lambda: self._finish(self._steerings))
        if event.type == "MOUSEMOVE":
            self._gesture.move_to(Vector((event.mouse_region_x, event.mouse_region_y)), event.shift)
        elif not (event.type.endswith("_CTRL") or (event.value == "PRESS" and self._take_key(event))):
            return {"RUNNING_MODAL"}
        context.area.header_text_set(self._read(event, self.properties))
        for steering in self._steerings:
            self._steer(steering, self.properties)
            steering.edit.show()
        _redraw(context)
        return {"RUNNING_MODAL"}

    def cancel(self, context: bpy.types.Context) -> None:
        self._tidy(context)
        for steering in self._steerings:
            steering.edit.cancel()

    def _take_key(self, event: Any) -> bool:
        return self._typing.take(event)

    def _tidy(self, context: Any) -> None:
        if context.area:
            context.area.header_text_set(None)
        context.workspace.status_text_set(None)
        context.window.cursor_modal_restore()
        _redraw(context)


def _redraw(context: Any) -> None:
    for area in context.screen.areas if context.screen else ():
        area.tag_redraw()


@with_properties(
    offset=argument(FloatVectorProperty, "Move End", "How far the end is pulled", subtype="TRANSLATION", step=1),
    other_end=argument(BoolProperty, "Other End", "Of a body that is rooted near its middle, pull the shorter end"),
    **REPLACES,
)
class FISHBONE_OT_pull(DragOperator):
    bl_idname = "fishbone.pull"
    bl_label = "Pull Spine"
    bl_description = "Bend the selected spines, so that their ends follow the pointer"
    hints = f"{HINTS}     X, Y or Z: along an axis"

    def _begin(self, context: Any, pointer: Vector) -> Gesture:
        steering, self._axis = self._steerings[0], None
        ends = [Vector(end) for end in steering.ends(steering.branches[0])[1]]
        gesture = Gesture(context.region, ends[0], pointer)
        gesture.centre = min(ends, key=lambda end: (gesture.pixel(end) - pointer).length)
        self.properties.other_end = gesture.centre is not ends[0]  # type: ignore[attr-defined]
        return gesture

    def _take_key(self, event: Any) -> bool:
        if event.type not in ("X", "Y", "Z"):
            return super()._take_key(event)
        axis = "XYZ".index(event.type)
        self._axis = None if axis == self._axis else axis  # type: ignore[assignment]
        return True

    def _read(self, event: Any, given: Any) -> str:
        axis, typed = self._axis, self._typing.number
        if typed is None:
            given.offset = self._gesture.offset(self._gesture.centre, axis)
        else:
            axis = axis or 0
            given.offset = [typed * (each == axis) for each in range(3)]
        if axis is None:
            return f"Bend: pull the end by {given.offset.length:.3g}"
        return f"Bend: pull the end by {given.offset[axis]:.3g} along {'XYZ'[axis]}"

    def _steer(self, steering: "Steering", given: Any) -> None:
        from ..core import numbers

        steering.pull(numbers(tuple(given.offset), "offset", (3,)), given.other_end)


class NudgeOperator(DragOperator):
    """Adds its `amount` to one slider, or multiplies that by it."""

    SLIDER = ""

    def _dragged(self) -> float:
        raise NotImplementedError

    def _read(self, event: Any, given: Any) -> str:
        unit, typed = SLIDERS[self.SLIDER].unit, self._typing.number
        if typed is not None:
            given.amount = radians(typed) if unit == "angle" else typed
        else:
            given.amount = round(self._dragged() / SNAP[unit]) * SNAP[unit] if event.ctrl else self._dragged()
        return f"{self.bl_label}: " + (f"{degrees(given.amount):.1f}°" if unit == "angle" else f"{given.amount:.3f}")

    def _steer(self, steering: "Steering", given: Any) -> None:
        from ..core import numbers

        steering.nudge(self.SLIDER, float(numbers(given.amount, "amount", ())))


def _by_angle(description: str) -> Any:
    return with_properties(amount=argument(FloatProperty, "Angle", description, subtype="ANGLE", step=100), **REPLACES)


@_by_angle("How much to add to the twist")
class FISHBONE_OT_twist_by(NudgeOperator):
    bl_idname = "fishbone.twist_by"
    bl_label = "Twist Spine"
    bl_description = "Twist the selected spines by going around them with the pointer"
    SLIDER = "twist"

    def _begin(self, context: Any, pointer: Vector) -> Gesture:
        steering = self._steerings[0]
        chains, branch = steering.edit.layout.chains, steering.branches[0]
        pivot, ends = steering.ends(branch)
        self._axis = Vector((chains.handedness[branch] * (ends[0] - pivot)).tolist()).normalized()
        return Gesture(context.region, Vector(pivot.tolist()), pointer)

    def _dragged(self) -> float:
        return self._gesture.turn_about(self._axis, as_dial=False)


@with_properties(
    amount=argument(FloatProperty, "Factor", "What to multiply the length by", default=1, min=SMALLEST_FACTOR, step=1),
    **REPLACES,
)
class FISHBONE_OT_stretch_by(NudgeOperator):
    bl_idname = "fishbone.stretch_by"
    bl_label = "Stretch Spine"
    bl_description = "Lengthen or shorten the selected spines with the pointer"
    SLIDER = "stretch"

    def _begin(self, context: Any, pointer: Vector) -> Gesture:
        steering = self._steerings[0]
        return Gesture(context.region, Vector(steering.ends(steering.branches[0])[0].tolist()), pointer)

    def _dragged(self) -> float:
        return max(self._gesture.factor(), SNAP["factor"])


class GizmoOperator(NudgeOperator):
    def _begin(self, context: Any, pointer: Vector) -> Gesture:
        from ..core import FishboneError
        from ..scene.rig.bend_frame import bend_frame

        steering = self._steerings[0]
        handle = steering.edit.rig.branches[steering.branches[0]]
        if not (frame := bend_frame(steering.edit.rig, handle, context.evaluated_depsgraph_get())):
            raise FishboneError(f"{handle.name} is not drawn as it should be; remove your modifiers from it.")
        self._frame, self._anchor = frame, handle["bend_anchor"]
        return Gesture(context.region, Vector(frame.start.tolist()), pointer)


@_by_angle("How much to add to the bend")
class FISHBONE_OT_bend_by(GizmoOperator):
    bl_idname = "fishbone.bend_by"
    bl_label = "Bend Spine"
    bl_description = "Drag around the ring to bend the selected spines"
    SLIDER = "bend"

    def _dragged(self) -> float:
        chains, branch = self._steerings[0].edit.layout.chains, self._steerings[0].branches[0]
        way = -1 if chains.along[chains.pivot[branch]] > 0.5 else 1  # what lies before the pivot turns the other way
        return way * self._gesture.turn_about(Vector(self._frame.axis.tolist()), as_dial=True)


@_by_angle("How far to turn the plane of the bend")
class FISHBONE_OT_turn_bend(GizmoOperator):
    bl_idname = "fishbone.turn_bend"
    bl_label = "Turn Bend"
    bl_description = "Drag around the ring to change the direction of the bend"
    SLIDER = "bend_direction"

    def _dragged(self) -> float:
        return self._gesture.turn_about(Vector(self._frame.swivel.tolist()), as_dial=True)


@with_properties(
    amount=argument(FloatProperty, "Way", "How far the bend's start moves, of the branch", min=-1, max=1), **REPLACES
)
class FISHBONE_OT_slide_bend(GizmoOperator):
    bl_idname = "fishbone.slide_bend"
    bl_label = "Slide Bend"
    bl_description = "Drag along the spine to where the bend starts"
    SLIDER = "bend_anchor"

    def _dragged(self) -> float:
        if self._gesture.now == self._gesture.start:
            return 0.0
        return self._gesture.place_along(self._frame.points, self._frame.along) - self._anchor


@with_properties(
    slider=argument(EnumProperty, "Slider", "The one to put to rest", hidden=True, items=CLEARED), **REPLACES
)
class FISHBONE_OT_clear_slider(SpineOperator):
    bl_idname = "fishbone.clear_slider"
    bl_label = "Clear Spine"
    bl_description = "Take the bend, the twist or the stretch off the selected spines"

    def _steer(self, steering: "Steering", given: Any) -> None:
        steering.edit.set(given.slider, steering.branches, SLIDERS[given.slider].default)


# A key, our operator and the slider that Alt clears, with Blender's operators on those two keys.
KEYS = (
    ("G", "fishbone.pull", "bend", "transform.translate", "object.location_clear"),
    ("R", "fishbone.twist_by", "twist", "transform.rotate", "object.rotation_clear"),
    ("S", "fishbone.stretch_by", "stretch", "transform.resize", "object.scale_clear"),
)
_items: list[tuple[Any, Any]] = []


def register() -> None:
    if not (config := bpy.context.window_manager.keyconfigs.addon):
        return
    keymap: Any = config.keymaps.new(name="Object Mode")
    for key, operator, slider, transform, clear in KEYS:
        steering = keymap.keymap_items.new(operator, key, "PRESS")
        clearing = keymap.keymap_items.new(FISHBONE_OT_clear_slider.bl_idname, key, "PRESS", alt=True)
        steering.properties.replaces, clearing.properties.replaces, clearing.properties.slider = (
            transform,
            clear,
            slider,
        )
        _items.extend([(keymap, steering), (keymap, clearing)])


def unregister() -> None:
    while _items:
        keymap, item = _items.pop()
        keymap.keymap_items.remove(item)


CLASSES = (
    *(FISHBONE_OT_pull, FISHBONE_OT_twist_by, FISHBONE_OT_stretch_by, FISHBONE_OT_clear_slider),
    *(FISHBONE_OT_bend_by, FISHBONE_OT_turn_bend, FISHBONE_OT_slide_bend),
)
