import pytest
from steps import moving_the_mesh, same, undo

JOINTS = "rig().record['joints']"


def test_a_joint_is_clicked_where_it_is_drawn_and_turns_and_undo_takes_the_joints_away(window):
    rest = window.points()
    window.click("fishbone.add_joints")
    assert window.python("bpy.context.mode") == "POSE"
    assert same(window.points(), rest)
    window.click_at(window.on_screen(window.python(f"{JOINTS}.matrix_world @ {JOINTS}.pose.bones['tail.001'].center")))
    assert window.python(f"{JOINTS}.data.bones.active.name") == "tail.001"
    with moving_the_mesh(window):
        window.type("rxx40")
    assert window.python(f"{JOINTS}.pose.bones['tail.001'].rotation_quaternion.angle") == pytest.approx(0.698, abs=1e-3)
    turned = window.points()
    window.click("Back to Handles")
    assert window.python(f"[bpy.context.mode, {JOINTS}.visible_get(), rig().hides_handles]") == ["OBJECT", False, False]
    assert same(window.points(), turned)
    for _ in range(4):
        undo(window)
    assert window.python("'joints' not in rig().record and not rig().hides_handles")
    assert same(window.points(), rest)
