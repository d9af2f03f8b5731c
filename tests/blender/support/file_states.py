"""A small posed rig, and what the sidebar says about it."""

import bpy
from bl_ext.user_default.fishbone.scene.posing.pose import write_pose
from bl_ext.user_default.fishbone.scene.rig.health import problems
from bl_ext.user_default.fishbone.scene.rigging import build
from bl_ext.user_default.fishbone.ui.selection import active_rig
from bl_ext.user_default.fishbone.ui.sidebar import notices
from panel_check import Drawing, RecordingLayout, whole_sidebar
from scene_rigs import add_mesh, random_state, tree_rig

from fishbone_core.edits.pose import Poser

RIG = tree_rig(limbs=1)
STATE = random_state(RIG)
POSED = Poser(RIG).pose(STATE).vertices


def posed(obj=None):
    blender_rig = build.build_rig(bpy.context, [obj or add_mesh(RIG.vertices, RIG.faces)], RIG)
    write_pose(blender_rig, STATE)
    return blender_rig


def warnings():
    """What the sidebar's warnings and hints draw. Every tab must draw in the same state too."""
    whole_sidebar()
    if not (rig := active_rig(bpy.context)):
        return None
    drawing = Drawing()
    notices.draw_warnings(RecordingLayout(drawing), bpy.context, rig, problems(bpy.context, rig))
    notices.draw_hints(RecordingLayout(drawing), bpy.context, rig)
    return drawing


def press_first_remedy(words):
    """Check that the sidebar warns in these words, press its first button, and check that it then says nothing."""
    drawing = warnings()
    assert words in drawing.text
    assert getattr(bpy.ops.fishbone, drawing.operators[0].partition(".")[2])() == {"FINISHED"}
    assert not warnings(), warnings().text


def in_edit_mode(work):
    bpy.ops.object.mode_set(mode="EDIT")
    (bpy.ops.mesh if bpy.context.mode == "EDIT_MESH" else bpy.ops.curve).select_all(action="SELECT")
    work()
    bpy.ops.object.mode_set(mode="OBJECT")
