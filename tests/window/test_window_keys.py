from math import radians

import pytest
from steps import distance, go_to_frame, lift_point, redo, same, script, select, shape_on, undo

LEGS = "[spine(f'{end}_leg.{side}')['bend'] for end in ('front', 'hind') for side in 'LR']"
KEYS = "[key.co.x for key in curves(spine('tail'))['[\"bend\"]', 0].keyframe_points]"
CURVES = "from bl_ext.user_default.fishbone.scene.data.animation import action_curves as curves; "


@pytest.fixture
def recording(window):
    """On frame 9, after a pose at rest on frame 1, with Mirror and Auto Keying on."""
    script(window, "fishbone.key_pose()")
    go_to_frame(window, 9)
    window.python("bpy.context.scene.tool_settings.use_keyframe_insert_auto = True")
    window.python("bpy.context.window_manager.fishbone_editing.mirror = True")
    yield window
    window.python("bpy.context.window_manager.fishbone_editing.mirror = False")


def wait_for_keys(window, slots):
    """Until the rig's one action has so many slots."""
    window.wait_until(f"[len(action.slots) for action in bpy.data.actions] == [{slots}]")


def test_a_typed_bend_reaches_all_selected_and_their_partners_as_one_undo_step(recording):
    window, rest = recording, recording.points()
    select(window, "front_leg.L")
    script(window, "fishbone.select(branch=rig().branch_names.index('hind_leg.L'), handles='SPINE', extend=True)")
    window.enter("Bend", 40)
    wait_for_keys(window, 6)
    assert window.python(LEGS) == pytest.approx([radians(40)] * 4)
    undo(window)
    window.wait_until(f"not any({LEGS})")
    wait_for_keys(window, 2)
    redo(window)
    wait_for_keys(window, 6)
    bent = window.points()
    assert same(shape_on(window, 1), rest) and same(shape_on(window, 9), bent)


def test_the_other_side_follows_during_a_scale_and_goes_back_on_escape(recording):
    window, rest = recording, recording.points()
    select(window, "front_leg.L", "RIBS")
    window.point_at_view()
    window.press("s", "2")
    window.wait_until("all(abs(rib.scale.x - 2) < 1e-5 for rib in ribs('front_leg.R'))")
    window.press("Escape")
    window.wait_until("all(rib.scale.x == 1 for rib in ribs('front_leg.R'))")
    assert same(shape_on(window, 9), rest)
    wait_for_keys(window, 2)


def test_a_dragged_point_is_mirrored_and_keyed(recording):
    window, rest = recording, recording.points()
    select(window, "front_leg.L")
    hoof = window.python("handle_points(spine('front_leg.L'))[-1]")
    window.point_at_view()
    window.press("Tab")
    lift_point(window, hoof, 0.2)
    wait_for_keys(window, 5)  # the mesh, the body's mark, two curves and the arcs
    window.press("Tab")
    lifted = window.points()
    assert all(distance(rest[side], lifted[side]) > 0.1 for side in (rest[:, 0] > 0, rest[:, 0] < 0))
    assert same(shape_on(window, 1), rest) and same(shape_on(window, 9), lifted)


def test_i_over_a_slider_joins_the_action_and_the_timeline_retimes_it(window):
    script(window, "fishbone.key_pose()")
    go_to_frame(window, 9)
    select(window, "tail")
    window.move(window.find("Bend", kinds=["prop"]))
    window.press("i")
    wait_for_keys(window, 3)
    script(window, "object.select_all(action='DESELECT'); bpy.data.objects[MESH].select_set(True)")
    left, _, right, bottom = window.python(
        "box(next(area for area in main_window().screen.areas if area.type == 'DOPESHEET_EDITOR'))"
    )
    window.move(((left + right) // 2, bottom - 8))
    window.press("a", "g")
    window.type("5")
    window.wait_until(CURVES + KEYS + " == [14]")
    window.press("ctrl+z")
    window.wait_until(CURVES + KEYS + " == [9]")
