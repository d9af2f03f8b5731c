from steps import same, script

MOTION = "bpy.data.objects[MESH].fishbone_motion"
PROGRESS = "sys.modules[PACKAGE].ui.motion_handlers.progress"
FRAMES = "rig().record['motion'].data['frames']"


def test_a_long_loop_is_previewed_and_stopped_by_esc(window):
    script(window, "fishbone.preset(name='WIND')")
    before = window.points()
    window.python(f"{MOTION}.loop, {MOTION}.end = True, 20_000")
    window.python(f"{MOTION}.wind = 2")
    window.wait_until(f"bool({PROGRESS})")
    assert not same(window.points(), before)
    window.point_at_view()
    window.press("Escape")
    window.wait_until(f"not {PROGRESS}")
    assert window.python(FRAMES) < 100


def test_a_file_that_was_saved_early_is_saved_again_whole(window, tmp_path):
    script(window, "fishbone.preset(name='WIND')")
    window.python(
        """
        bpy.context.scene.frame_end, saved = 2, []
        bpy.ops.wm.save_as_mainfile(filepath=path)
        bpy.app.handlers.save_post.append(lambda *_: saved.append(rig().record["motion"].data["frames"]))
        bpy.app.driver_namespace["saved"], bpy.context.scene.frame_end = saved, 600
        """,
        path=tmp_path / "shot.blend",
    )
    window.point_at_view()
    window.press("ctrl+s")
    window.wait_until("len(bpy.app.driver_namespace['saved']) == 2")
    early, late = window.python("bpy.app.driver_namespace['saved']")
    assert early < 600 < late


def test_nothing_is_written_under_a_render_while_a_dial_changes(window, tmp_path):
    script(window, "fishbone.preset(name='WIND')")
    window.python(
        f"""
        scene, seen = bpy.context.scene, bpy.app.driver_namespace.setdefault("seen", [])
        scene.render.engine, scene.display.render_aa = "BLENDER_WORKBENCH", "OFF"
        scene.render.use_lock_interface = False
        scene.render.resolution_x, scene.render.resolution_y, scene.render.filepath, scene.frame_end = 32, 32, path, 12
        bpy.context.preferences.view.render_display_type, facts = "NONE", rig().record["motion"].data
        bpy.app.handlers.render_pre.append(lambda *_: seen.append((facts["digest"], facts["frames"])))

        def meddle():
            {MOTION}.wind += 0.01 * bool(seen)
            return 0.02 if len(seen) < 12 else None

        {MOTION}.wind = 1
        bpy.app.timers.register(meddle)
        with in_viewport():
            bpy.ops.render.render("INVOKE_DEFAULT", animation=True)
        """,
        path=tmp_path / "frame-##",
    )
    window.wait_until("not bpy.app.is_job_running('RENDER')")
    seen = window.python("bpy.app.driver_namespace['seen']")
    assert seen == seen[:1] * 12 and seen[0][1] > 12
    assert window.python(f"{MOTION}.wind") > 1
    window.wait_until("rig().record['motion'].data['digest'] not in ('', rendered)", rendered=seen[0][0])
