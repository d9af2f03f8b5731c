from dataclasses import replace

import numpy as np
import pytest
from known_rigs import cross_rig, tube_rig
from numpy.testing import assert_allclose

from fishbone_core import Bend, FishboneError, Settings
from fishbone_core.io.picture import VIEWS, contact_sheet, draw_rig, raster
from fishbone_core.model.colours import branch_colour

RIG = cross_rig()


def pixels(*arguments, **options):
    return np.asarray(draw_rig(*arguments, **{"size": 256} | options), float)


def painted(picture, branch):
    """Rows and columns in a branch's full colour."""
    return np.argwhere(np.abs(picture - 255 * np.array(branch_colour(branch))).max(axis=2) < 12)


@pytest.mark.parametrize("batch", [raster.BATCH, 7])
def test_the_nearest_face_wins_at_each_pixel(batch, monkeypatch):
    monkeypatch.setattr(raster, "BATCH", batch)
    level, sloping = [[-50, -50, 0], [200, -50, 0], [-50, 200, 0]], [[0, 0, -10], [0, 32.5, -10], [32.5, 0, 22.5]]
    depth, face = raster.rasterise(np.array(level + sloping, np.float32), np.arange(6).reshape(2, 3), 32)
    row, column = np.mgrid[:32, :32] + 0.5
    nearer = (column < 10) & (row + column < 32.5)
    assert np.array_equal(face, nearer)
    assert_allclose(depth, np.where(nearer, column - 10, 0), atol=2e-3)


@pytest.mark.parametrize(("view", "area"), [("front", 0.5 * 4 / 4**2), ("top", np.pi / 4)])
def test_a_tubes_outline_has_its_true_area(view, area):
    covered = 1 - np.clip((pixels(tube_rig(), view=view, handles=False)[..., 0] - 200) / 55, 0, 1)
    assert (covered > 0.2).mean() == pytest.approx(area * 0.88**2, rel=0.06)


def test_the_front_view_has_the_left_arm_on_the_right_and_the_back_view_on_the_left():
    for view, side in (("front", 1), ("back", -1)):
        rows, columns = painted(pixels(RIG, view=view), 1).T
        assert len(rows) > 20
        assert (side * (columns - 128) > 0).all()
        assert (rows < 128).all()


def test_z_up_gives_the_same_picture():
    standing = replace(RIG, vertices=RIG.vertices[:, [0, 2, 1]] * [1, -1, 1], settings=Settings(up="z"))
    for view in VIEWS:
        assert np.abs(pixels(standing, view=view, handles=False) - pixels(RIG, view=view, handles=False)).mean() < 0.1


def test_hidden_ribs_are_faint():
    end_on = pixels(RIG, view="right")
    assert len(painted(end_on, 1)) > 50
    assert len(painted(end_on, 2)) == 0


def test_flipped_faces_and_stray_vertices_change_nothing():
    messy = np.r_[RIG.vertices, [[np.nan] * 3, [99, 99, 99]]]
    faces = np.r_[RIG.faces[:, ::-1], [[0, 1, len(RIG.vertices)]]]
    assert np.abs(pixels(replace(RIG, vertices=messy, faces=faces)) - pixels(RIG)).mean() < 0.1


def test_a_pose_is_drawn():
    hanging = RIG.pose([Bend("arm.L", 1.5, direction=np.pi / 2)])
    assert (
        painted(pixels(RIG, hanging, view="front"), 1)[:, 0].max()
        > painted(pixels(RIG, view="front"), 1)[:, 0].max() + 30
    )


@pytest.mark.parametrize("labels", [True, "ribs"])
def test_labels_add_ink(labels):
    assert pixels(RIG, labels=labels).mean() < pixels(RIG).mean() - 1


def test_a_sheet_holds_each_picture_above_its_caption():
    images = [draw_rig(RIG, view=view, size=64) for view in VIEWS[:3]]
    sheet = contact_sheet(images, ["a", "two\nlines, and far too long to fit", "ü"], 2)
    assert sheet.size == (128, 176)
    assert sheet.crop((0, 88, 64, 152)).tobytes() == images[2].tobytes()
    assert np.asarray(sheet)[64:88].min() < 128


@pytest.mark.parametrize("options", [{"view": "side"}, {"size": 0}, {"size": 10**6}, {"labels": "all"}])
def test_bad_options_are_refused(options):
    with pytest.raises(FishboneError):
        draw_rig(RIG, **options)
