"""What the viewport shows while a bake or an export steps through the frames."""

import bpy
from bl_ext.user_default.fishbone.scene.output.sampling import View, sample
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from shapes import tube

from tools.demo_scene import add_mesh


def test_only_the_moving_mesh_is_drawn_and_a_cancel_gives_the_look_back():
    pole = add_mesh("Pole", *tube())
    pole.shape_key_add()
    pole.display_type = "SOLID"
    bpy.ops.fishbone.rig()
    before = set(bpy.data.objects)
    steps = sample(bpy.context, find_rig(pole), [View(pole, pole.modifiers.keys())], range(1, 4))
    while not (stand_ins := set(bpy.data.objects) - before):
        next(steps)
    [drawn] = (obj for obj in (pole, *stand_ins) if obj.users_scene and obj.display_type != "BOUNDS")
    assert drawn.modifiers and all(modifier.show_viewport for modifier in drawn.modifiers)
    steps.close()
    assert pole.display_type == "SOLID"
