"""This is read before the extension is installed, so the fixtures do their own importing."""

import pytest


@pytest.fixture(scope="session")
def cross_file(tmp_path_factory):
    import bpy
    from keyed_rigs import CROSS
    from scene_rigs import rigged_mesh

    bpy.ops.wm.read_homefile(use_empty=True)
    rigged_mesh(CROSS)
    path = str(tmp_path_factory.mktemp("cross") / "cross.blend")
    bpy.ops.wm.save_mainfile(filepath=path)
    return path


@pytest.fixture
def cross(cross_file, linear_keys, capfd):
    """The mesh and its rig. A handler that raises only prints, so that is looked for."""
    import bpy
    from bl_ext.user_default.fishbone.scene.rig.handles import find_rig

    bpy.ops.wm.open_mainfile(filepath=cross_file)
    mesh = bpy.data.objects["Creature"]
    bpy.context.view_layer.update()
    yield mesh, find_rig(mesh)
    bpy.context.window_manager.fishbone_editing.mirror = False
    printed = capfd.readouterr().err
    assert "Traceback" not in printed, printed
