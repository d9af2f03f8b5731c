import pytest
from steps import distance, moving_the_mesh, same, script, select, shape_on, undo

KEYS = "len(keys.key_blocks) if (keys := bpy.data.objects[MESH].data.shape_keys) else 0"


@pytest.fixture
def bent(window):
    """The tail is selected and bent."""
    select(window, "tail")
    script(window, "fishbone.bend()")
    return window


@pytest.fixture
def swaying(window):
    window.python("bpy.context.scene.frame_end = 6")
    script(window, "fishbone.preset(name='WIND')")
    return window


def test_each_bake_plays_as_the_rig_did(swaying):
    window, live = swaying, shape_on(swaying, 6)
    for button in ("Bake to Shape Keys", "Bake Compact", "Bake to Armature"):
        window.click(button)
        window.wait_until_done()
        assert window.python("rig().is_baked")
        assert distance(shape_on(window, 6), live) < 0.003
        window.click("Clear Bake")
        assert not window.python("rig().is_baked")


def test_escape_cancels_a_bake(swaying):
    window = swaying
    window.enter("frame_end", 2000)
    window.click_at(window.find("Bake to Shape Keys"))
    assert window.python("busy()") == ["FISHBONE_OT_bake"]
    window.press("Escape")
    window.wait_until_done()
    assert window.python(f"rig().is_baked, ({KEYS}), bpy.context.scene.frame_current") == [False, 0, 1]


def test_exports_go_through_the_file_browser(swaying, tmp_path):
    for kind, signature in (("GLB", b"glTF"), ("FBX", b"Kaydara FBX")):
        swaying.click(f"Export {kind}")
        swaying.choose_file(path := tmp_path / f"creature.{kind.lower()}")
        assert path.read_bytes().startswith(signature)


def test_a_pose_becomes_a_shape_key_or_the_mesh(bent):
    window, posed = bent, bent.points()
    window.click("Add as Shape Key")
    assert window.python(f"({KEYS}), spine('tail')['bend']") == [2, 0]
    assert same(window.points(), posed)
    undo(window)
    with window.changing_the_view():
        window.click("fishbone.apply")
    assert window.python("rig() is None")
    assert same(window.points(), posed)


def test_variants_are_counted_in_the_redo_panel(window):
    meshes = "sum(obj.type == 'MESH' and obj.visible_get() for obj in bpy.context.scene.objects)"
    window.python("region('WINDOW').data.view_distance *= 4")
    with window.changing_the_view():
        window.click("Make Variants")
    assert window.python(meshes) == 1 + 9
    with window.changing_the_view():
        window.adjust("count", 2)
    assert window.python(meshes) == 1 + 2


def test_weights_are_shown_for_painting(window):
    groups = "len(bpy.data.objects[MESH].vertex_groups)"
    before = window.python(groups)
    with window.changing_the_view():
        window.click("Paint Spine")
    assert window.python("bpy.context.mode") == "PAINT_WEIGHT"
    window.click("Paint Ribs")
    assert window.python(groups) == before + window.python("len(rig().ribs)")
    window.click("Refresh")
    assert window.python("bpy.context.mode") == "PAINT_WEIGHT"
    with window.changing_the_view():
        window.click("Finish")
    assert window.python(f"bpy.context.mode, {groups}") == ["OBJECT", before]


def test_a_stroke_on_the_mask_holds_the_mesh_still(bent):
    window, posed = bent, bent.points()
    tail = posed[posed[:, 1] > 0.7]
    tip = window.on_screen(tail[tail[:, 2].argmax()])
    window.click("Paint a Mask")
    with moving_the_mesh(window):
        window.drag_at(tip, (0, 30))
    with moving_the_mesh(window):
        window.click("fishbone.mask", group="")
    assert same(window.points(), posed)
    with moving_the_mesh(window):
        window.click("Mask with Fishbone Mask")
