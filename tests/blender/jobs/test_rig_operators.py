"""Rig with Fishbone and Remove Rig: from a script, and stepped as Blender steps a modal operator."""

import tempfile
from pathlib import Path

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.fishbone_core import Bend, FishboneError
from bl_ext.user_default.fishbone.jobs import rig_job
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.scene.rig.health import problems
from bl_ext.user_default.fishbone.scene.rig.storage import rest_rig
from bl_ext.user_default.fishbone.ui.rig_operators import FISHBONE_OT_rerig, start_job
from job_runs import ModalRun, scene_contents
from scene_rigs import assert_near
from shapes import tube

from fishbone_core.geometry.vectors import move
from tools.demo_scene import add_mesh, evaluated_vertices, import_meshes, select_only

pytestmark = pytest.mark.usefixtures("workers")


@pytest.fixture
def pole():
    return add_mesh("Pole", *tube())


def test_execute_has_finished_when_it_returns_and_moves_no_vertex(pole):
    before = evaluated_vertices(pole)
    assert bpy.ops.fishbone.rig() == {"FINISHED"}
    assert len(find_rig(pole).ribs) >= 4
    assert np.abs(evaluated_vertices(pole) - before).max() < 1e-5
    assert bpy.context.active_object == pole


def test_selected_meshes_become_one_rig_and_other_objects_are_ignored(pole):
    other = add_mesh("Other", *tube())
    other.location.x = 2
    bpy.ops.object.empty_add()
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.fishbone.rig()
    assert set(find_rig(pole).meshes) == {pole, other}


def test_remove_works_from_a_handle_and_selects_the_mesh(pole):
    before = scene_contents()
    bpy.ops.fishbone.rig()
    pole.select_set(False)
    bpy.context.view_layer.objects.active = find_rig(pole).ribs[0]
    assert bpy.ops.fishbone.remove() == {"FINISHED"}
    assert scene_contents() == before
    assert bpy.context.selected_objects == [pole] == [bpy.context.active_object]


def test_rigging_is_one_undo_step_and_the_operators_work_after_undo(pole):
    before = scene_contents()
    bpy.ops.ed.undo_push()
    bpy.ops.fishbone.rig("EXEC_DEFAULT", True)
    bpy.ops.ed.undo()
    assert scene_contents() == before
    bpy.ops.ed.redo()
    assert bpy.ops.fishbone.remove() == {"FINISHED"}
    assert scene_contents() == before


def test_greyed_out_buttons_say_why():
    with pytest.raises(RuntimeError, match="Select one or more meshes"):
        bpy.ops.fishbone.rig()
    add_mesh("Pole", *tube())
    with pytest.raises(RuntimeError, match="Select a rigged mesh"):
        bpy.ops.fishbone.remove()
    bpy.ops.object.mode_set(mode="EDIT")
    with pytest.raises(RuntimeError, match="Object Mode"):
        bpy.ops.fishbone.rig()


def test_a_rigged_mesh_is_refused_before_any_work(pole):
    bpy.ops.fishbone.rig()
    before = scene_contents()
    with pytest.raises(RuntimeError, match="already"):
        bpy.ops.fishbone.rig()
    with pytest.raises(FishboneError, match="already"):
        start_job([pole])
    assert scene_contents() == before


@pytest.mark.parametrize("faces", [np.zeros((0, 3), int), np.array([[0, 1, 2]])], ids=["no faces", "no area"])
def test_a_mesh_without_a_surface_gets_one_line_and_an_untouched_scene(faces):
    add_mesh("Line", np.outer(np.arange(3.0), [1, 0, 0]), faces)
    before = scene_contents()
    with pytest.raises(RuntimeError, match=r"face|area|surface") as raised:
        bpy.ops.fishbone.rig()
    assert len(str(raised.value).strip().splitlines()) == 1
    assert scene_contents() == before


def test_the_cache_is_in_the_extensions_user_folder(pole, monkeypatch):
    monkeypatch.delenv("FISHBONE_CACHE")
    bpy.ops.fishbone.rig()
    assert list(Path(bpy.utils.extension_path_user(rig_job.EXTENSION)).glob("cache/*.fishbone"))


def test_the_modal_job_shows_progress_passes_events_on_and_finishes(monkeypatch, tmp_path):
    monkeypatch.setenv("FISHBONE_CACHE", str(tmp_path / "empty"))
    pole = add_mesh("Pole", *tube(rings=300, sides=64))
    run, shares = ModalRun(), []
    assert run.send("LEFTMOUSE") == run.send("ESC", "RELEASE") == {"PASS_THROUGH"}
    assert not bpy.ops.fishbone.rig.poll()
    assert run.tick(until=lambda: shares.append(rig_job.running().done)) == {"FINISHED"}
    assert shares == sorted(shares)
    assert any(0 < share < 1 for share in shares)
    assert find_rig(pole)
    assert run.reports[0][0] == "INFO"


def test_escape_cancels(pole):
    before = scene_contents()
    assert ModalRun().send("ESC") == {"CANCELLED"}
    assert scene_contents() == before


@pytest.mark.parametrize(
    "interrupt",
    [
        lambda run: bpy.ops.fishbone.cancel(),
        lambda run: run.operator.cancel(bpy.context),
        lambda run: bpy.ops.wm.read_homefile(use_empty=True),
    ],
    ids=["button", "window closed", "file opened"],
)
def test_an_interrupted_job_ends_at_once(pole, workers, interrupt):
    run = ModalRun()
    interrupt(run)
    assert workers[0].process.poll() is not None
    assert not workers[0].folder.exists()
    assert "CANCELLED" in run.send("MOUSEMOVE")


def test_a_worker_that_dies_gives_a_message(pole, workers):
    before, run = scene_contents(), ModalRun()
    workers[0].process.kill()
    assert "stopped unexpectedly" in run.error()
    assert scene_contents() == before


def test_a_worker_that_crashes_names_the_cause(pole, monkeypatch):
    monkeypatch.setattr("bl_ext.user_default.fishbone.fishbone_core.programs.worker.REQUEST", "elsewhere.npz")
    assert "FileNotFoundError" in ModalRun().error()


def test_an_unusable_temporary_folder_gives_a_message(pole, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    with pytest.raises(RuntimeError, match="check free space and permissions"):
        bpy.ops.fishbone.rig()


@pytest.mark.parametrize(
    ("change", "word"),
    [
        (lambda obj: setattr(obj.data.vertices[0], "co", (1, 2, 3)), "edited"),
        (lambda obj: bpy.data.objects.remove(obj), "deleted"),
    ],
    ids=["edited", "deleted"],
)
def test_a_mesh_changed_meanwhile_gives_a_message_and_an_untouched_scene(pole, change, word):
    run = ModalRun()
    change(pole)
    before = scene_contents()
    assert word in run.error()
    assert scene_contents() == before


def test_meshes_that_move_together_meanwhile_keep_their_rig(pole):
    other = add_mesh("Other", *tube())
    other.location.x, other.parent = 2, pole
    select_only([pole, other])
    rest, before = np.vstack([evaluated_vertices(obj) for obj in (pole, other)]), np.array(pole.matrix_world)
    run = ModalRun()
    pole.location, pole.rotation_euler, pole.scale = (3, 1, 2), (0.3, 1, 2), (2, 1, 0.5)
    assert run.tick() == {"FINISHED"}
    rig = find_rig(pole)
    assert not problems(bpy.context, rig)
    assert_near(rest_rig(rig).vertices, rest)
    bpy.ops.fishbone.bend(branch=0, angle=1)
    bent = move(np.array(pole.matrix_world) @ np.linalg.inv(before), rest_rig(rig).pose([Bend(0, 1)]).vertices)
    assert_near(np.vstack([evaluated_vertices(obj) for obj in (pole, other)]), bent)

    run = ModalRun(FISHBONE_OT_rerig)
    other.location.y = 1
    assert "moved apart" in run.error()


def test_undo_renaming_and_selecting_meanwhile_do_no_harm(pole):
    bpy.ops.ed.undo_push()
    run = ModalRun()
    bpy.ops.mesh.primitive_cube_add()
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    bpy.data.objects["Pole"].name = "Mast"
    other = add_mesh("Other", *tube())
    assert run.tick() == {"FINISHED"}
    assert find_rig(bpy.data.objects["Mast"])
    assert bpy.context.active_object == other


def test_the_rig_waits_until_the_user_leaves_edit_mode(pole):
    run = ModalRun()
    bpy.ops.object.mode_set(mode="EDIT")
    assert run.tick(until=lambda: rig_job.running().stage == "Waiting for Object Mode") == {"PASS_THROUGH"}
    bpy.ops.object.mode_set(mode="OBJECT")
    assert run.tick() == {"FINISHED"}


def test_scaling_a_rib_and_dragging_a_spine_point_deform_an_imported_cat(real_meshes):
    [cat] = import_meshes(real_meshes / "cat-low-resolution.obj")
    rest = evaluated_vertices(cat)
    size = np.linalg.norm(np.ptp(rest, axis=0))

    def shifts():
        return np.linalg.norm(evaluated_vertices(cat) - rest, axis=1) / size

    bpy.ops.fishbone.rig()
    rig = find_rig(cat)
    assert shifts().max() < 1e-5

    rib = max(rig.ribs, key=lambda rib: np.ptp(evaluated_vertices(rib), axis=0).sum())
    rib.scale = (1.5, 1.5, 1.5)
    assert shifts().max() > 0.02
    assert np.median(shifts()) < 1e-5
    rib.scale = (1, 1, 1)

    select_only([rig.branches[-1]])
    bpy.ops.object.mode_set(mode="EDIT")
    rig.branches[-1].data.splines[0].points[-1].co.z += 0.1 * size
    rig.branches[-1].data.update_tag()
    assert 0.05 < shifts().max() < 0.2
    assert np.median(shifts()) < 1e-5
