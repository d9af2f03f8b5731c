"""The sidebar as a whole, at Blender's default width, on a screen 860 pixels high."""

from unittest.mock import ANY

import numpy as np
from labels import cut_off
from steps import moving_the_mesh, script, select, selected

TABS = ("SHAPE", "POSE", "MOTION", "OUTPUT", "FIX")
SHOW = "bpy.context.window_manager.fishbone_sidebar.tab = {!r}; controls.show_as_main({!r})"
ROOM_LEFT = 40  # pixels under a tab's folded panels


def test_the_first_minute_takes_eight_clicks_and_no_scrolling(bare_window):
    window = bare_window
    category = window.show_category("Fishbone")
    window.show_category("Item")
    window.desktop.sent.clear()

    window.click_at(category)
    window.click("Rig with Fishbone")
    window.wait_until_done()
    with moving_the_mesh(window):
        window.click("Reshape")
    window.click("4 Legs")
    with moving_the_mesh(window):
        window.drag("Thickness", 40)
    window.click("tail")
    with moving_the_mesh(window):
        window.drag("Bend", 40)
    window.click("Key Pose")

    presses = [words for words in window.desktop.sent if words[0] != "mousemove" and words[0] != "mouseup"]
    assert {words[1:] for words in presses} == {(1,)}, "Only the left button is needed"
    assert len(presses) <= 8
    assert window.python("[rib['blend'] for rib in ribs('body')]") == [1] * window.python("len(ribs('body'))")
    assert window.python("min(rib.scale.x for rib in ribs('front_leg.L') + ribs('hind_leg.R'))") > 1
    bend = window.python("spine('tail')['bend']")
    script(window, "fishbone.reset(); bpy.context.scene.frame_set(1)")
    assert window.python("spine('tail')['bend']") == bend > 0


def test_every_tab_fits_the_screen(window):
    for tab in TABS:
        window.python(SHOW.format(tab, None))
        _, top, right, bottom = window.python("box(region('UI'))")
        # Above the foot of the sidebar, only the empty viewport shows.
        foot = window.screen()[bottom - ROOM_LEFT : bottom - 10, right - 200 : right - 60]
        assert np.ptp(foot, axis=(0, 1)).max() < 5, tab
        assert bottom - top < 700


def test_no_label_is_cut_off(window):
    select(window, "hind_leg.L", "RIBS")
    for call in (
        "preset(name='WIND')",
        "bend(angle=-3, direction=-3)",
        "twist(angle=-6)",
        "stretch(factor=4.4)",
        "key_pose()",
        "scatter(count=1, frames=4)",
    ):
        script(window, f"fishbone.{call}")
    window.python(
        "rig().record['doubts'] = __import__('json').dumps([doubt])", doubt="Widow, will I wait? " * 6 + "W" * 40
    )
    pages = {tab: SHOW.format(tab, None) for tab in TABS}
    pages |= {panel: SHOW.format("FIX", panel) for panel in window.python("controls.folded()")}
    too_long = """
        def draw(layout, context):
            row = layout.row()
            row.label(text="Short")
            row.operator("fishbone.key_pose", text="Copy to Other Side", icon="X")
        controls.show_as_main(draw)
        """
    assert cut_off(window, pages | {"too long": too_long}) == {"too long": [ANY]}


def test_the_sliders_work_while_the_handles_are_hidden(window):
    with window.changing_the_view():
        window.click("Handles")
    window.click("tail")
    with moving_the_mesh(window):
        window.drag("Bend", 40)
    assert not window.python("spine('tail').visible_get()")
    window.click("Handles")
    window.click("hind_leg.L", holding="shift")
    assert selected(window) == ["hind_leg.L", "tail"]


def test_the_object_menu_rigs_and_leads_to_the_shape_tab(bare_window):
    window = bare_window
    window.show_category("Item")
    window.python("viewport().spaces.active.show_region_ui = False")
    window.python("bpy.context.window_manager.fishbone_sidebar.tab = 'FIX'")
    window.point_at_view()
    window.python("with in_viewport(): bpy.ops.wm.call_menu(name='VIEW3D_MT_object')")
    window.python("hold_next_worker()")
    window.press("End", "Return")
    assert window.python("busy()") == ["FISHBONE_OT_rig"]
    window.python("release_worker()")
    window.wait_until_done()
    assert "Thickness" in window.text()
