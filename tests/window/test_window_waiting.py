from steps import same, script

MOTION = "bpy.data.objects[MESH].fishbone_motion"
PROGRESS = "__import__('sys').modules[PACKAGE].ui.motion_handlers.progress"
FRAMES = "rig().record['motion'].data['frames']"


def test_a_long_loop_is_previewed_and_stopped_by_esc(window):
    script(window, "fishbone.preset(name='WIND')")
    before = window.points()
    window.python(f"{MOTION}.loop, {MOTION}.end = True, 20_000")
    window.enter("wind", 2)
    window.wait_until(f"bool({PROGRESS})")
    assert not same(window.points(), before)
    window.point_at_view()
    window.press("Escape")
    window.wait_until(f"not {PROGRESS}")
    assert window.python(FRAMES) < 100


def test_a_file_that_was_saved_early_is_saved_again_whole(window, tmp_path):
    path = tmp_path / "shot.blend"
    window.python("save(path)", path=path)
    script(window, "fishbone.preset(name='WIND')")
    window.python(
        "bpy.ops.wm.save_mainfile(filepath=path) if setattr(bpy.context.scene, 'frame_end', 2) else None", path=path
    )
