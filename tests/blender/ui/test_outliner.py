"""When a new rig is folded in the Outliner. The folding itself needs a window."""

import bpy
from bl_ext.user_default.fishbone.jobs import guard
from bl_ext.user_default.fishbone.ui import outliner
from shapes import tube

from tools.demo_scene import add_mesh


def test_a_rig_that_is_made_while_handlers_are_held_back_is_folded_too(monkeypatch):
    add_mesh("Pole", *tube())
    guard.cancel_call(outliner._fold)
    monkeypatch.setattr(guard, "is_busy", lambda: True)
    bpy.ops.fishbone.rig()
    bpy.context.view_layer.update()
    assert guard.is_due(outliner._fold)
