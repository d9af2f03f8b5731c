"""The operators' arguments, Re-rig, and meshes under awkward transforms."""

import bpy
import numpy as np
import pytest
import trimesh
from bl_ext.user_default.fishbone.fishbone_core import Settings
from bl_ext.user_default.fishbone.scene.data.meshes import read_meshes
from bl_ext.user_default.fishbone.scene.posing.pose import write_pose
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.scene.rig.storage import rest_controls, rest_rig
from bl_ext.user_default.fishbone.ui.rig_operators import FISHBONE_OT_rerig
from job_runs import ModalRun, scene_contents
from scene_rigs import add_mesh, assert_near, drawn_curve, random_state
from scipy.spatial import cKDTree
from shapes import biped, join, tube

from fishbone_core.edits.pose import Poser
from tools.demo_scene import evaluated_vertices, import_meshes, select_only

pytestmark = pytest.mark.usefixtures("workers")


@pytest.fixture
def pole():
    """Along x, from 10 to 14."""
    vertices, faces = tube()
    along = np.roll(vertices, -np.ptp(vertices, axis=0).argmax(), axis=1)
    obj = add_mesh(along - (along[:, 0].min(), 0, 0), faces, "Pole")
    obj.location.x = 10
    bpy.context.view_layer.update()
    return obj


def root_x(obj):
    rig = find_rig(obj)
    spine = rest_controls(rig).spine
    [root] = spine.points[spine.parents < 0]
    return (rig.rig_to_world() @ [*root, 1])[0]


def test_the_root_goes_to_an_end_the_selected_vertices_or_the_cursor(pole):
    bpy.ops.fishbone.rig(root="POS_X")
    assert root_x(pole) == pytest.approx(14, abs=0.4)
    pole.data.vertices.foreach_set("select", [vertex.co.x < 0.2 for vertex in pole.data.vertices])
    bpy.ops.fishbone.rerig(root="SELECTED")
    assert root_x(pole) == pytest.approx(10, abs=0.4)
    pole.location.x, bpy.context.scene.cursor.location = 20, (23, 0, 0)
    bpy.ops.fishbone.rerig(root="CURSOR")
    assert root_x(pole) == pytest.approx(23, abs=0.4)
    pole.data.vertices.foreach_set("select", [False] * len(pole.data.vertices))
    with pytest.raises(RuntimeError, match="No vertex is selected"):
        bpy.ops.fishbone.rerig(root="SELECTED")


def test_rerig_starts_from_the_stored_settings_keeps_sliders_and_is_one_undo_step():
    vertices, faces = tube()
    obj = add_mesh(*join((vertices, faces), (vertices / 2 + 5, faces)))
    bpy.ops.fishbone.rig(largest_only=True, kind="AXIS")
    [branch], ribs = find_rig(obj).branches, len(find_rig(obj).ribs)
    branch["bend"] = 0.5
    bpy.ops.ed.undo_push()
    bpy.ops.fishbone.rerig("EXEC_DEFAULT", True, detail=2)
    rig = find_rig(obj)
    assert rig.settings == Settings(up="z", largest_only=True, kind="axis", detail=2)
    assert len(rig.ribs) > 1.5 * ribs
    assert rig.branches[0]["bend"] == 0.5
    bpy.ops.ed.undo()
    assert len(find_rig(bpy.data.objects["Creature"]).ribs) == ribs


def test_rerig_runs_in_the_background_and_a_cancel_or_failure_changes_nothing(pole, workers):
    bpy.ops.fishbone.rig()
    before, old = scene_contents(), find_rig(pole).armature.session_uid
    assert ModalRun(FISHBONE_OT_rerig).send("ESC") == {"CANCELLED"}
    run = ModalRun(FISHBONE_OT_rerig)
    workers[-1].process.kill()
    assert "stopped unexpectedly" in run.error()
    assert (scene_contents(), find_rig(pole).armature.session_uid) == (before, old)

    run = ModalRun(FISHBONE_OT_rerig)
    find_rig(pole).branches[0]["twist"] = 1.0
    assert run.tick() == {"FINISHED"}
    assert find_rig(pole).armature.session_uid != old
    assert find_rig(pole).branches[0]["twist"] == 1.0

    run = ModalRun(FISHBONE_OT_rerig)
    bpy.ops.fishbone.remove()
    assert "was removed" in run.error()


def test_a_paper_rig_has_four_weights_and_poses_as_its_rest_rig_does(pole):
    rest = evaluated_vertices(pole)
    bpy.ops.fishbone.rig(method="PAPER")
    blender_rig = find_rig(pole)
    assert blender_rig.settings == Settings.paper(up="z")
    assert max(len(vertex.groups) for vertex in pole.data.vertices) <= 4
    assert_near(evaluated_vertices(pole), rest, 1e-5)
    rig = rest_rig(blender_rig)
    state = random_state(rig, only=["scale", "bend"])
    write_pose(blender_rig, state)
    assert_near(evaluated_vertices(pole), Poser(rig).pose(state).vertices)


def put_under_empties(obj):
    bpy.ops.object.empty_add(location=(3, -2, 1), rotation=(np.pi / 2, 0, 0))
    outer = bpy.context.object
    bpy.ops.object.empty_add(location=(0.5, 0, 2))
    inner = bpy.context.object
    inner.scale, inner.parent, obj.parent = (0.01, 0.02, -0.01), outer, inner
    obj.data.materials.append(bpy.data.materials.new("Hide"))
    select_only([obj])


def assert_rigged_in_place(objects):
    def belongings():
        return [(obj.parent, obj.matrix_world.copy(), list(obj.data.materials)) for obj in objects]

    def shown():
        return np.concatenate([evaluated_vertices(obj) for obj in objects])

    before, rest, (vertices, faces) = belongings(), shown(), read_meshes(objects)
    bpy.ops.fishbone.rig()
    assert_near(shown(), rest, 1e-4)
    assert belongings() == before
    samples, _ = trimesh.sample.sample_surface(trimesh.Trimesh(vertices, faces, process=False), 200_000, seed=0)
    ribs = np.concatenate([drawn_curve(rib) for rib in find_rig(objects[0]).ribs])
    away = cKDTree(samples).query(ribs)[0] / np.linalg.norm(np.ptp(rest, axis=0))
    assert np.median(away) < 0.003
    assert np.quantile(away, 0.95) < 0.02


def test_a_mesh_under_turned_and_mirrored_empties_is_rigged_in_place():
    obj = add_mesh(*biped())
    put_under_empties(obj)
    assert_rigged_in_place([obj])


@pytest.mark.parametrize("name", ["spot.obj", "crab_claw_attack.glb", "fern_02.glb"])
def test_imported_meshes_are_rigged_in_place(real_meshes, name):
    objects = import_meshes(real_meshes / name)
    if name.endswith(".obj"):
        put_under_empties(*objects)
    assert_rigged_in_place(objects)
