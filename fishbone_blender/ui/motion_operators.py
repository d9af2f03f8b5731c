"""Operators that set a rig's motion."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, IntProperty, StringProperty

from ..scene.data.steps import Steps
from . import motion_handlers
from .editing import EditOperator, argument, chosen_branches, index_argument, picked_handles, with_properties
from .override_handlers import store_overrides
from .pointer import is_navigation, ray_under_mouse
from .reporting import Outcome
from .rig_change import RigChange
from .selection import active_rig

if TYPE_CHECKING:
    from ..scene.rig.handles import BlenderRig

PRESETS = [
    ("WIND", "Wind", "Sway in a gusty breeze"),
    ("JIGGLE", "Jiggle", "Wobble when the object or its pose moves, or when poked"),
    ("DROOP", "Droop", "Sag under gravity"),
    ("TAIL", "Tail", "Let tails, ears and fins follow through when the object or its pose moves"),
    ("OFF", "Off", "No motion. Pins, colliders and pokes are kept"),
]
DIALS = [(name.upper(), name.title(), "") for name in ("stiffness", "damping", "droop", "inertia", "wind")]
EVERY = -1  # in place of an index


def _refuse(message: str) -> Exception:
    from ..core import FishboneError

    return FishboneError(message)


def _remove(items: Any, index: int) -> None:
    source = items.id_data.override_library and items.id_data.override_library.reference
    if source and max(index, 0) < len(source.path_resolve(items.path_from_id())):
        raise _refuse("The file that this rig is linked from has that too; remove it there.")
    if index == EVERY:
        items.clear()
    elif 0 <= index < len(items):
        items.remove(index)
    else:
        raise _refuse(f"There is no item {index}; give an index below {len(items)}, or -1 for all.")


def branch_handles(rig: "BlenderRig", branches: Collection[int]) -> list[Any]:
    """The spine handles of those branches. Refuses if there are none, or one is missing."""
    handles = [handle for index, handle in enumerate(rig.branches) if index in branches]
    if not handles or not all(handles):
        raise _refuse(f"No branch is chosen; select one, or give an index below {len(rig.branches)}.")
    return handles


class MotionOperator(EditOperator):
    """Shows its change on the present frame at once."""

    def _edit(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        rig.check_posable()
        self._change(context, rig, given)
        store_overrides()
        motion_handlers.show_motion(context.scene)

    def _change(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        raise NotImplementedError


@with_properties(name=argument(EnumProperty, "Preset", "", items=PRESETS))
class FISHBONE_OT_preset(MotionOperator):
    """Let the rig move on its own. Press Play to see it"""

    bl_idname = "fishbone.preset"
    bl_label = "Motion Preset"

    def _change(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        from ..scene.motion.settings import stop_motion, use_preset

        if given.name == "OFF":
            stop_motion(rig)
        else:
            use_preset(context.scene, rig, given.name)


class FISHBONE_OT_update_simulation(RigChange):
    """Simulate the scene's whole range, following constraints, drivers and NLA strips, and measure colliders anew"""

    bl_idname = "fishbone.update_simulation"
    bl_label = "Update Simulation"
    serves_copies = serves_overrides = keeps_mode = True

    def change(self, context: Any, rig: "BlenderRig") -> Steps[None]:
        from ..scene.motion.cache import prepare_frames
        from ..scene.motion.settings import motion_cache, motion_settings, start_motion
        from ..scene.motion.surroundings import measure_collider

        if not motion_cache(rig):
            raise _refuse("This rig's motion is off; choose a preset first.")
        start_motion(rig)
        for collider in motion_settings(rig).colliders:
            if collider.object:
                measure_collider(collider, context.evaluated_depsgraph_get())
        yield from prepare_frames.steps(context, rig, range(context.scene.frame_start, context.scene.frame_end + 1))


@with_properties(
    dial=argument(EnumProperty, "Dial", "", items=DIALS),
    value=argument(FloatProperty, "Value", "By default the rig's own", min=0, max=4),
    clear=argument(BoolProperty, "Clear", "Follow the rig's dial again", hidden=True),
    branch=index_argument("Branch", "By default the selected ones"),
)
class FISHBONE_OT_override(MotionOperator):
    """Give the selected branches their own value of a dial, or take it away"""

    bl_idname = "fishbone.override"
    bl_label = "Override for Branch"

    def _change(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        from ..scene.motion.settings import clear_override, motion_settings, set_override

        handles, dial = branch_handles(rig, chosen_branches(context, rig, given.branch)), given.dial.lower()
        value = given.value if given.is_property_set("value") else getattr(motion_settings(rig), dial)
        for handle in handles:
            if given.clear:
                clear_override(handle, dial)
            else:
                set_override(handle, dial, value)


@with_properties(
    action=argument(
        EnumProperty, "Action", "", items=[("PIN", "Pin", ""), ("UNPIN", "Unpin", ""), ("CLEAR", "Unpin All", "")]
    )
)
class FISHBONE_OT_pin(MotionOperator):
    """Hold the selected ribs' spine points on the pose, or free them. In Edit Mode, acts on the selected points"""

    bl_idname = "fishbone.pin"
    bl_label = "Pin"

    def _change(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        from ..scene.motion.settings import set_pins

        nodes = list(range(rig.node_count)) if given.action == "CLEAR" else _selected_nodes(context, rig)
        if not nodes:
            raise _refuse("No spine point is chosen; select ribs, a branch, or spine points in Edit Mode.")
        set_pins(rig, nodes, given.action == "PIN")


def _selected_nodes(context: Any, rig: "BlenderRig") -> list[int]:
    from ..scene.data.attributes import selected_points
    from ..scene.rig.storage import rest_controls

    picked, controls = picked_handles(context, rig), rest_controls(rig)
    nodes = [controls.ribs[rib].node for rib in picked.ribs]
    for branch in picked.spines:
        handle, own = rig.branches[branch], controls.spine.branches[branch].own_nodes
        if handle.type == "CURVE" and handle.mode == "EDIT":
            nodes += [node for node, selected in zip(own, selected_points(handle.data), strict=False) if selected]
        else:
            nodes += own
    return nodes


@with_properties(object=argument(StringProperty, "Object", "By default the other selected objects", hidden=True))
class FISHBONE_OT_add_collider(MotionOperator):
    """Keep the rig out of the other selected objects, each taken as a plane, sphere or capsule"""

    bl_idname = "fishbone.add_collider"
    bl_label = "Add Selected as Colliders"

    def _change(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        from ..scene.motion.settings import motion_settings
        from ..scene.motion.surroundings import fit_collider
        from ..scene.rig.handles import find_rig

        chosen = [context.scene.objects.get(given.object)] if given.object else context.selected_objects
        if not (objects := [obj for obj in chosen if obj and find_rig(obj) != rig]):
            raise _refuse("No other object is chosen; select the collider, then Shift-click the rigged mesh.")
        colliders, depsgraph = motion_settings(rig).colliders, context.evaluated_depsgraph_get()
        centre = (rig.rig_to_world() @ [*rig.record["origin"], 1])[:3]
        for obj in objects:
            collider = next((each for each in colliders if each.object == obj), None) or colliders.add()
            collider.object = obj
            fit_collider(collider, depsgraph, centre)


@with_properties(index=argument(IntProperty, "Index", "By default all", hidden=True, default=EVERY))
class FISHBONE_OT_remove_collider(MotionOperator):
    """Stop colliding with this object"""

    bl_idname = "fishbone.remove_collider"
    bl_label = "Remove Collider"

    def _change(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        from ..scene.motion.settings import motion_settings

        _remove(motion_settings(rig).colliders, given.index)


@with_properties(
    point=argument(FloatVectorProperty, "Point", "In world space", subtype="TRANSLATION"),
    direction=argument(FloatVectorProperty, "Direction", "In world space", subtype="XYZ", default=(0, 0, -1)),
    strength=argument(FloatProperty, "Strength", "", default=1, min=0, max=100, soft_max=4),
)
class FISHBONE_OT_poke(MotionOperator):
    """Click the mesh to push it on this frame. The poke is stored, and replays"""

    bl_idname = "fishbone.poke"
    bl_label = "Poke"

    def invoke(self, context: Any, event: Any) -> Outcome:
        if self.properties.is_property_set("point") or not context.area or context.area.type != "VIEW_3D":
            return self.execute(context)
        context.window.cursor_modal_set("CROSSHAIR")
        context.workspace.status_text_set("Click the mesh to poke it. Esc cancels.")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> Outcome:
        from ..scene.motion.pokes import point_hit

        if event.type in ("ESC", "RIGHTMOUSE") or not context.area or not (rig := active_rig(context)):
            self.cancel(context)
            return {"CANCELLED"}
        if (event.type, event.value) == ("LEFTMOUSE", "PRESS") and (ray := ray_under_mouse(context.area, event)):
            given: Any = self.properties
            if (point := point_hit(context, rig, *ray)) is not None:
                given.point, given.direction = point, ray[1]
                self.cancel(context)
                return self.execute(context)
        return {"PASS_THROUGH" if is_navigation(event) else "RUNNING_MODAL"}

    def cancel(self, context: Any) -> None:
        context.window.cursor_modal_restore()
        context.workspace.status_text_set(None)

    def _change(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        from ..scene.motion.pokes import add_poke

        add_poke(context.scene, rig, tuple(given.point), tuple(given.direction), given.strength)


@with_properties(index=argument(IntProperty, "Index", "By default all", hidden=True, default=EVERY))
class FISHBONE_OT_clear_pokes(MotionOperator):
    """Remove stored pokes"""

    bl_idname = "fishbone.clear_pokes"
    bl_label = "Clear Pokes"

    def _change(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        from ..scene.motion.settings import motion_settings

        _remove(motion_settings(rig).pokes, given.index)


CLASSES: tuple[type[bpy.types.Operator], ...] = (
    *(FISHBONE_OT_preset, FISHBONE_OT_update_simulation, FISHBONE_OT_override, FISHBONE_OT_pin),
    *(FISHBONE_OT_add_collider, FISHBONE_OT_remove_collider, FISHBONE_OT_poke, FISHBONE_OT_clear_pokes),
)
