"""A click runs long work in steps: it ends as a script's call does, and Esc leaves the file as it was."""

from itertools import count

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.fishbone_core import FishboneError
from bl_ext.user_default.fishbone.fishbone_core.baking.compact import few_shapes
from bl_ext.user_default.fishbone.jobs import guard, stepped_job, task_worker
from bl_ext.user_default.fishbone.scene.data.steps import in_worker
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.scene.rig.health import problems
from bl_ext.user_default.fishbone.scene.rig.rest_guide import GUIDE
from bl_ext.user_default.fishbone.ui import preferences, repairs, rest_tools, variant_tools, weight_tools
from job_runs import ModalRun, scene_contents
from scene_rigs import assert_near, rigged_mesh
from shapes import tube
from simulated_rigs import RIG
from systems import program

from fishbone_core import Settings, extract
from tools.demo_scene import evaluated_vertices

ops = bpy.ops.fishbone


@pytest.fixture(autouse=True)
def one_step_at_a_time(workers, monkeypatch):
    monkeypatch.setattr(stepped_job, "SLICE_SECONDS", 0)
    yield
    assert not stepped_job.running()
    task_worker.stop()


def to_the_end(run):
    while (outcome := run.send("TIMER")) == {"RUNNING_MODAL"}:
        pass
    return outcome


def answer(function, *arguments):
    job = stepped_job.SteppedJob(in_worker(function, *arguments), "")
    while not job.advance():
        pass
    job.close()
    return job.result


@pytest.mark.parametrize(
    ("operator", "arguments"),
    [
        (repairs.FISHBONE_OT_rebuild, {}),
        (variant_tools.FISHBONE_OT_make_variants, {"count": 3, "seed": 0, "strength": 1, "symmetric": True}),
        (weight_tools.FISHBONE_OT_paint_weights, {"kind": "RIBS"}),
    ],
    ids=["rebuild", "variants", "paint"],
)
def test_esc_leaves_the_file_as_it_was_or_comes_too_late(operator, arguments):
    mesh, _ = rigged_mesh(RIG)
    ops.bend(branch=0, angle=0.7)
    before, shape = scene_contents(), evaluated_vertices(mesh)
    for ticks in count(step=3):
        run = ModalRun(operator, **arguments)
        assert guard.is_busy()
        assert run.send("X") == {"RUNNING_MODAL"} and run.send("MIDDLEMOUSE") == {"PASS_THROUGH"}
        if any(run.send("TIMER") == {"FINISHED"} for _ in range(ticks)):
            break
        if run.send("ESC") != {"CANCELLED"}:
            assert to_the_end(run) == {"FINISHED"}
            break
        assert scene_contents() == before
        assert_near(evaluated_vertices(mesh), shape)
    assert ticks > 3
    assert not problems(bpy.context, find_rig(mesh))
    assert_near(evaluated_vertices(mesh), shape)


def test_work_past_its_point_of_no_return_is_finished_when_blender_ends_the_operator():
    mesh, old = rigged_mesh(RIG)
    old, run = old.armature.session_uid, ModalRun(repairs.FISHBONE_OT_rebuild)
    while stepped_job.running().can_cancel:
        run.send("TIMER")
    run.operator.cancel(bpy.context)
    assert find_rig(mesh).armature.session_uid != old
    assert not problems(bpy.context, find_rig(mesh))


def test_done_runs_in_the_worker_and_esc_keeps_the_moved_points(workers):
    mesh, rig = rigged_mesh(extract(*tube(), Settings(up="z")))
    ops.edit_rest()
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.transform.translate(value=(0.01, 0, 0))
    wanted, before = np.reshape(rig.record["node_points"], (-1, 3)) + np.array([0.01, 0, 0]), scene_contents()
    run = ModalRun(rest_tools.FISHBONE_OT_recompute_weights)
    while not workers:
        run.send("TIMER")
    assert run.send("ESC") == {"CANCELLED"}
    assert workers[0].process.poll() is not None
    assert scene_contents() == before and rig.record[GUIDE].mode == "EDIT"
    assert to_the_end(ModalRun(rest_tools.FISHBONE_OT_recompute_weights)) == {"FINISHED"}
    assert_near(np.reshape(find_rig(mesh).record["node_points"], (-1, 3)), wanted)


def test_one_worker_takes_large_arrays_and_errors_and_is_replaced_when_it_dies(workers):
    from bl_ext.user_default.fishbone.fishbone_core import extract as bundled_extract

    offsets = np.outer(np.arange(8.0), np.linspace(0, 1, 3 * 100_000)).reshape(8, -1, 3).astype(np.float32)
    morphs = answer(few_shapes, offsets, 1e-4)
    assert np.abs(np.tensordot(morphs.weights, morphs.shapes, 1) - offsets).max() < 1e-4
    with pytest.raises(FishboneError, match="face"):
        answer(bundled_extract, np.zeros((3, 3)), np.zeros((0, 3), int))
    assert len(workers) == 1
    with pytest.raises(FishboneError, match="stopped unexpectedly"):
        answer(few_shapes, None, 1)
    assert len(answer(few_shapes, offsets[:, :9], 1e-9).weights) == 8


def test_esc_ends_the_check_of_a_python_that_does_not_answer(tmp_path, monkeypatch):
    python = str(program(tmp_path / "python", "import time; time.sleep(60)"))
    monkeypatch.setattr(preferences, "torch_python", lambda: (python, "auto"))
    run = ModalRun(preferences.FISHBONE_OT_check_python)
    assert run.send("TIMER") == {"RUNNING_MODAL"} and not guard.is_busy()
    assert run.send("ESC") == {"CANCELLED"}
