"""The page in Chromium, under real clicks and drags."""

from io import BytesIO

import numpy as np
import pytest
from editor_browser import CHROMIUM, chromium, served, settle
from PIL import Image
from textured_can import write_can
from three_player import gap, played

from fishbone_core import FishboneError, Settings
from fishbone_core.programs.editor.page import page_files
from fishbone_core.programs.editor.session import Session
from fishbone_core.programs.editor.work import FPS


@pytest.fixture(scope="module")
def tab():
    pytest.importorskip("playwright")
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    try:
        files = page_files()
    except FishboneError:
        pytest.skip("the editor's page is not built")
    with served(Session(Settings()), files) as server, chromium() as browser:
        page, faults = browser.new_page(viewport={"width": 860, "height": 520}), []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda sent: sent.url.startswith((server.address, "blob:")) or faults.append(sent.url))
        yield page, server, faults


@pytest.fixture
def page(tab, session):
    page, server, faults = tab
    server.session = session
    page.goto(server.address)
    settle(page)
    faults.clear()
    yield page
    assert not faults


def middle(locator):
    box = locator.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def drag(page, start, shift, steps=2):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*(start + shift), steps=steps)
    page.mouse.up()
    settle(page)


def click(page, place):
    page.mouse.click(*(middle(page.get_by_role("button", name=place, exact=True)) if isinstance(place, str) else place))
    settle(page)


def picture(page):
    return np.array(
        Image.open(BytesIO(page.screenshot(clip=page.locator("canvas").bounding_box()))).convert("RGB"), int
    )


def unhovered_picture(page):
    """What the pointer is over is drawn in yellow, on top of the white of what is selected."""
    page.mouse.move(1, 1)
    settle(page)
    return picture(page)


def changed(first, second):
    return int((np.abs(first - second).max(axis=2) > 30).sum())


def test_a_slider_moves_the_picture_and_undo_and_a_reload_keep_it(page, session):
    rest = picture(page)
    drag(page, middle(page.get_by_label("Bend Angle", exact=True)), [-16, 0])
    angle, bent = session.status()["values"]["bend"], picture(page)
    assert angle < -20 and changed(rest, bent) > 2000
    page.keyboard.press("Control+z")
    settle(page)
    assert changed(rest, picture(page)) == 0
    click(page, "Redo")
    page.reload()
    settle(page)
    assert abs(float(page.get_by_label("Bend Angle value").input_value().rstrip("°")) - angle) <= 0.5
    assert page.get_by_label("Undo").is_enabled()


def test_a_fast_drag_drops_stale_moves_and_ends_on_the_last(page, session, tab):
    sent, start = [], middle(page.get_by_label("Twist Angle", exact=True))
    page.on("request", note := lambda request: sent.append(request.url.rpartition("/")[2]))
    with tab[1].turn:  # the server is busy for the whole drag
        page.mouse.move(*start)
        page.mouse.down()
        page.mouse.move(start[0] + 80, start[1], steps=16)
        page.mouse.up()
    settle(page)
    page.remove_listener("request", note)
    assert sent.count("command") == 2 and session.status()["values"]["twist"] == pytest.approx(360)


def test_picking_and_dragging_in_the_view(page, session):
    names, end = (
        [branch.name for branch in session.work.model.rig.spine.branches],
        page.get_by_label("End of hind_leg.L"),
    )
    start = middle(end)
    drag(page, start, [-12, -22])
    assert np.abs(middle(end) - start - [-12, -22]).max() < 2 and len(session.work.pose.joints.reaches) == 2
    assert names[session.selection.branch] == page.inner_text("#branch-name") == "hind_leg.L"

    click(page, "body")
    unpicked = unhovered_picture(page)
    click(page, session.work.model.rig.ribs[2].name)
    assert session.selection.ribs == (2,)
    rows, columns = np.nonzero((unhovered_picture(page).min(axis=2) > 245) & (unpicked.min(axis=2) < 225))
    click(page, "tail")
    box, low = page.locator("canvas").bounding_box(), np.argsort(rows)[3 * len(rows) // 4]
    click(page, (box["x"] + int(columns[low]), box["y"] + int(rows[low])))
    assert (session.selection.branch, session.selection.ribs) == (0, (2,))

    page.get_by_label("Scale All value").fill("1.5")
    page.keyboard.press("Enter")
    settle(page)
    assert session.status()["editedRibs"] == [0, 1, 2, 3, 4] and page.locator(".ribs .edited").count() == 5


def test_keys_are_set_moved_played_and_exported(page, session, tmp_path):
    click(page, "Set Key")
    track = page.locator("#track").bounding_box()
    click(page, (track["x"] + track["width"] / 5, track["y"] + 30))
    drag(page, middle(page.get_by_label("End of tail")), [10, 40])
    assert session.status()["keys"] == [0, 24]
    drag(page, middle(page.get_by_label("Key at frame 24")), [-track["width"] / 10, 0])
    assert session.status()["keys"] == [0, 12]
    click(page, "Export")
    with page.expect_download() as download:
        page.get_by_text("Animated GLB").click()
    download.value.save_as(path := tmp_path / download.value.suggested_filename)

    page.select_option("#motion", "walk")
    page.wait_for_selector("#track:not([aria-valuenow='0']):not([aria-valuenow='12'])")
    page.keyboard.press("Space")
    settle(page)
    assert session.status()["motion"] == "walk" and page.get_by_label("Play").is_visible()

    session.choose_motion("keys")
    (found,) = played(path, "keys", np.array([0, 5, 12]) / FPS, loops=False).values()
    assert gap(found, [session.work.at(frame).shown().vertices for frame in (0, 5, 12)]) < 5e-4


def test_a_click_on_a_missed_tip_adds_a_limb(page, session):
    before = len(session.work.model.rig.spine.branches)
    belly = (middle(page.get_by_label("End of head")) + middle(page.get_by_label("End of hind_leg.L"))) / 2
    click(page, "Add Limb")
    page.select_option("#role", "fin")
    click(page, belly)
    branches = session.work.model.rig.spine.branches
    assert len(branches) > before and branches[session.selection.branch].role == "fin"
    assert page.locator("#branches li").count() == len(branches)
    click(page, "Undo")
    assert page.locator("#branches li").count() == before


def test_a_dropped_mesh_is_textured_its_name_is_text_and_a_bad_file_keeps_it(page, tab, tmp_path):
    tab[1].session = Session(Settings())
    page.reload()
    settle(page)
    name = "<img src=x onerror=alert(1)>.obj"
    write_can(tmp_path).rename(tmp_path / name)
    drop = {"items": [], "files": [str(path) for path in tmp_path.iterdir()], "dragOperationsMask": 1}
    devtools = page.context.new_cdp_session(page)
    for kind in ("dragEnter", "dragOver", "drop"):
        devtools.send("Input.dispatchDragEvent", {"type": kind, "x": 400, "y": 300, "data": drop})
    page.wait_for_selector("body:not(.empty)")
    click(page, "Rig")
    seen = picture(page)
    assert ((seen[..., 2] > 150) & (seen[..., 0] < 70)).sum() > 5000  # the label is blue
    assert page.inner_text("#file-name") == name and page.locator("img[src=x]").count() == 0

    with page.expect_file_chooser() as chooser:
        click(page, "Open…")
    chooser.value.set_files({"name": "<b>.glb", "mimeType": "model/gltf-binary", "buffer": b"nonsense"})
    assert "Can't read <b>.glb" in page.get_by_role("alert").inner_text()
    click(page, "Dismiss")
    assert page.inner_text("#file-name") == name and changed(seen, picture(page)) < 200
