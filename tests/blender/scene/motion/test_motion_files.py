"""Simulated motion in saved files and in renders."""

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from PIL import Image
from scene_rigs import assert_near, key, played_without_the_extension
from simulated_rigs import RIG, added, afresh, gap, moving, shape

ops = bpy.ops.fishbone


def test_a_saved_file_plays_in_two_scenes_and_without_the_extension(tmp_path):
    mesh, _ = moving()
    first, second, path = bpy.context.scene, bpy.data.scenes.new("Second"), str(tmp_path / "wind.blend")
    second.collection.objects.link(mesh)
    second.collection.children.link(find_rig(mesh).collection)
    second.frame_end = first.frame_end
    bpy.ops.wm.save_as_mainfile(filepath=path)
    wanted = afresh(mesh, 11)
    assert_near(played_without_the_extension(path, 11, tmp_path), wanted)
    bpy.ops.wm.open_mainfile(filepath=path)
    mesh = bpy.data.objects["Creature"]
    for scene in bpy.data.scenes:
        with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
            assert_near(shape(mesh, 11), wanted)
            assert gap(shape(mesh, 30), wanted) > 0.05


@pytest.mark.parametrize(("blur", "locked"), [(False, False), (True, False), (True, True)])
def test_a_render_shows_what_the_viewport_does(tmp_path, blur, locked):
    mesh, _ = moving("DROOP", end=6)
    scene, centre = bpy.context.scene, RIG.vertices.mean(axis=0)
    scene.camera = added(bpy.ops.object.camera_add, mesh, location=centre - (0, 8, 0), rotation=(np.pi / 2, 0, 0))
    render, scene.cycles.samples, scene.cycles.use_denoising = scene.render, 8, False
    render.engine, render.resolution_x, render.resolution_y, render.film_transparent = "CYCLES", 64, 64, True
    render.use_motion_blur, render.use_lock_interface, render.filepath = blur, locked, str(tmp_path / "#")
    mesh.fishbone_motion.droop = 2  # the cache is stale as the render starts

    def silhouette(name):
        return np.array(Image.open(tmp_path / f"{name}.png"), float)[..., 3]

    bpy.ops.render.render(animation=True)
    shown = [afresh(mesh, frame) for frame in (5, 6, 7)]
    ops.remove()
    mesh.shape_key_add()
    for frame, vertices in enumerate(shown, 5):
        block = mesh.shape_key_add()
        block.points.foreach_set("co", vertices.ravel())
        key(block, "value", {frame - 1: 0, frame: 1, frame + 1: 0})
    scene.frame_set(6)
    render.filepath = str(tmp_path / "shown")
    bpy.ops.render.render(write_still=True)
    assert np.abs(silhouette(6) - silhouette("shown")).sum() < 0.1 * np.abs(silhouette(6) - silhouette(5)).sum()


def test_it_still_moves_after_a_render_that_stopped_part_way(tmp_path):
    mesh, _ = moving(end=6)
    scene, wanted = bpy.context.scene, afresh(mesh, 9)
    scene.camera = added(bpy.ops.object.camera_add, mesh)
    render, scene.cycles.samples, scene.cycles.use_denoising = scene.render, 1, False
    render.engine, render.resolution_x, render.resolution_y, render.filepath = "CYCLES", 8, 8, str(tmp_path / "#")
    (tmp_path / "3.png").mkdir()  # the third frame can't be saved, which cancels the render
    with pytest.raises(RuntimeError):
        bpy.ops.render.render(animation=True)
    assert (tmp_path / "2.png").is_file() and not (tmp_path / "4.png").exists()
    assert_near(afresh(mesh, 9), wanted)
    assert gap(shape(mesh, 20), wanted) > 0.05
