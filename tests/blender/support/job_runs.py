"""Steps a job's operator without a window, and lists what it may have left in the file."""

import time
from types import SimpleNamespace

import bpy
from bl_ext.user_default.fishbone.ui.rig_operators import FISHBONE_OT_rig
from panel_check import StandIn


def scene_contents():
    data = bpy.data
    blocks = (data.objects, data.collections, data.meshes, data.curves, data.armatures, data.node_groups)
    on_objects = [(obj.vertex_groups.keys(), obj.modifiers.keys(), list(obj.keys())) for obj in data.objects]
    return [block.keys() for block in blocks], on_objects


class ModalRun:
    """Plays the part of Blender's event loop, which the bpy module lacks. Timers are real, but never fire."""

    def __init__(self, operator=FISHBONE_OT_rig, **arguments):
        self.reports, self.handlers = [], []
        given = SimpleNamespace(is_property_set=arguments.__contains__, **arguments)
        self.operator = StandIn(
            operator, properties=given, report=lambda kind, text: self.reports.append((*kind, text)), **arguments
        )
        manager = SimpleNamespace(
            event_timer_add=bpy.context.window_manager.event_timer_add, modal_handler_add=self.handlers.append
        )
        context = StandIn(bpy.context, window_manager=manager)
        assert self.operator.invoke(context, None) == {"RUNNING_MODAL"}
        assert self.handlers == [self.operator]

    def send(self, event_type, value="PRESS"):
        return self.operator.modal(bpy.context, SimpleNamespace(type=event_type, value=value))

    def tick(self, until=lambda: False):
        deadline = time.monotonic() + 120
        while (outcome := self.send("TIMER")) == {"PASS_THROUGH"} and not until():
            assert time.monotonic() < deadline
            time.sleep(0.002)
        return outcome

    def error(self):
        assert self.tick() == {"CANCELLED"}
        [(kind, message)] = self.reports
        assert kind == "ERROR"
        assert "\n" not in message
        return message
