"""The user never waits for the simulation, and a render is never written under."""

import threading

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.jobs import guard, late_save, render_gate
from bl_ext.user_default.fishbone.scene.motion import cache
from bl_ext.user_default.fishbone.scene.motion.settings import motion_cache
from bl_ext.user_default.fishbone.ui import motion_handlers
from simulated_rigs import RIG, added, afresh, gap, moving, shape

from tools.demo_scene import evaluated_vertices

ops = bpy.ops.fishbone


@pytest.fixture
def by_hand(monkeypatch):
    """As if no script were running, with one simulated frame in each slice."""
    monkeypatch.setattr(guard, "is_scripted", lambda: False)
    for name in ("SLICE_SECONDS", "CLICK_SECONDS"):
        monkeypatch.setattr(motion_handlers, name, 0)
    return monkeypatch


@pytest.fixture
def writes(monkeypatch):
    """For each write to a cache, whether it was on the main thread."""
    noted, write = [], cache._write
    monkeypatch.setattr(cache, "_write", lambda *a, **k: (noted.append(guard.is_main_thread()), write(*a, **k)))
    return noted


def idle():
    """Gives the progress that was shown after each slice."""
    shown = []
    while motion_handlers.catch_up() is not None:
        shown += [motion_handlers.progress.done] if motion_handlers.progress else []
    return shown


@pytest.mark.parametrize("loop", [False, True])
def test_a_dial_is_previewed_at_once_and_exact_after_some_slices(by_hand, loop):
    mesh, rig = moving("DROOP", end=40)
    settings = mesh.fishbone_motion
    settings.loop, settings.damping = loop, 1
    by_hand.undo()
    before = shape(mesh, 40)
    by_hand.setattr(motion_handlers, "SLICE_SECONDS", 0)
    settings.droop *= 3
    bpy.context.view_layer.update()
    motion_handlers._follow_dials()
    preview = evaluated_vertices(mesh)

    motion_handlers.catch_up()
    ops.cancel()
    assert not idle() and np.array_equal(evaluated_vertices(mesh), preview)
    motion_handlers._after_a_change()
    shown = idle()
    assert len(shown) > 30 and shown == sorted(shown) and not motion_handlers.progress
    assert motion_cache(rig).data["frames"] > 40
    exact = evaluated_vertices(mesh)
    assert np.array_equal(exact, afresh(mesh, 40))
    assert gap(preview, exact) < 0.3 * gap(before, exact)


def test_a_save_by_hand_returns_at_once_and_never_stores_other_work_later(by_hand, tmp_path):
    moving()
    bpy.ops.wm.save_as_mainfile(filepath=str(path := tmp_path / "wind.blend"), copy=True)
    assert late_save.is_owed()
    saved = path.read_bytes()
    idle()
    assert path.read_bytes() == saved and "Save again" in late_save.notice


def test_edits_under_a_render_with_motion_blur_write_nothing(writes, tmp_path):
    mesh, _ = moving(end=3)
    scene, seen = bpy.context.scene, []
    scene.camera = added(bpy.ops.object.camera_add, mesh)
    render, scene.cycles.samples, scene.cycles.use_denoising = scene.render, 1, False
    render.engine, render.resolution_x, render.resolution_y, render.filepath = "CYCLES", 8, 8, str(tmp_path / "#")
    render.use_motion_blur, mesh.fishbone_motion.wind = True, 1

    def meddle(*_):
        mesh.fishbone_motion.wind += 0.5
        seen.append(len(writes))

    bpy.app.handlers.render_post.append(meddle)
    bpy.ops.render.render(animation=True)
    bpy.app.handlers.render_post.remove(meddle)
    assert seen == seen[:1] * 3
    assert guard.is_due(motion_handlers._after_a_change)
    assert np.array_equal(shape(mesh, 2), afresh(mesh, 2))


def test_a_render_on_its_own_thread_waits_for_the_main_one(writes):
    mesh, rig = moving()
    mesh.fishbone_motion.wind = 1
    writes.clear()
    render = threading.Thread(target=guard._before_a_render, args=[bpy.context.scene])
    render.start()
    while render.is_alive():
        render_gate.serve()
    assert writes == [True] and motion_cache(rig).data["frames"] > 12 + cache.BLUR_REACH
    assert gap(shape(mesh, 12), RIG.vertices) > 0.1 and writes == [True]
