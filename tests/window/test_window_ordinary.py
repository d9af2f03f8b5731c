"""Blender's own ways, with the mouse and keys: Mirror, Shift+D, painting and undo."""

import numpy as np
from steps import same, script, undo

HALVE = """
import bmesh
obj, editable = bpy.data.objects[MESH], bmesh.new()
editable.from_mesh(obj.data)
everything = [*editable.verts, *editable.edges, *editable.faces]
bmesh.ops.bisect_plane(editable, geom=everything, plane_no=(1, 0, 0), clear_inner=True)
editable.to_mesh(obj.data)
obj.modifiers.new("Mirror", "MIRROR")
bpy.ops.ed.undo_push()
"""
STATE = "len(bpy.data.objects[MESH].data.vertices), bpy.data.objects[MESH].modifiers['Mirror'].show_viewport"


def test_half_a_mesh_is_rigged_whole_duplicated_and_given_back(bare_window):
    window = bare_window
    window.python(HALVE)
    half, rest = window.python(STATE), window.points()
    window.click("fishbone.rig")
    window.wait_until_done()
    assert window.python(STATE) == [len(rest), False]
    script(window, "fishbone.bend(branch=0, angle=0.6, direction=1.5)")
    window.python("select_alone(bpy.data.objects[MESH])")
    posed = window.points()
    window.point_at_view()
    window.press("shift+d", "z")
    window.type("2")
    assert same(np.array(window.python("points(bpy.context.object.name)")) - (0, 0, 2), posed)
    window.click("Remove Rig")
    window.python("select_alone(bpy.data.objects[MESH]); bpy.ops.ed.undo_push()")
    window.click("Remove Rig")
    assert window.python(STATE) == half
    undo(window)
    assert same(window.points(), posed)


def test_cancel_takes_a_stroke_back(window):
    total = "sum(item.weight for vertex in bpy.data.objects[MESH].data.vertices for item in vertex.groups)"
    before = window.python(total)
    window.click("Paint Spine")
    window.drag_at(window.on_screen(window.python("flank()")), (0, 30))
    assert window.python(total) > before + 1
    window.click("Cancel")
    assert window.python(f"bpy.context.mode, {total}") == ["OBJECT", before]
