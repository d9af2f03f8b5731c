"""`fishbone variants`, and the models that it writes for physics engines."""

import json
import sys
import time
from pathlib import Path

import mujoco
import numpy as np
import pytest
import shapes
import trimesh
from textured_can import write_can

from fishbone_core import FishboneError, load_edits, load_rig
from fishbone_core.io.meshes import read_mesh
from fishbone_core.programs.cli import variants as command
from fishbone_core.programs.variant_files import chunks, folder
from fishbone_core.programs.variant_files.mass import bulk_of, hull_of, is_closed


@pytest.fixture(autouse=True)
def small_chunks_and_sheets(monkeypatch):
    monkeypatch.setattr(folder, "CHUNK", 2)
    monkeypatch.setattr(command, "_cores", lambda: 1)
    monkeypatch.setattr(folder, "SHEET_VARIANTS", 1)


def contents(name):
    return {path.name: path.read_bytes() for path in Path(name).iterdir()}


@pytest.mark.parametrize("form", ["glb", "obj"])
def test_each_file_keeps_its_texture_and_has_the_shape_of_its_line_in_the_manifest(run, tmp_path, form):
    write_can(tmp_path)
    assert run(f"variants can.obj -n 3 --seed 5 --bend 20 --format {form} -o out")[0] == 0
    heading, *lines = Path("out/manifest.jsonl").read_text().splitlines()
    assert (json.loads(heading)["version"], json.loads(heading)["variation"]["bend"], len(lines)) == (1, 20, 3)
    rig = load_rig("out/variants.fishbone")
    for line in lines:
        Path("pose.json").write_text(line)
        posed = rig.pose(load_edits("pose.json")).vertices
        written = read_mesh(Path("out", json.loads(line)["file"]))
        assert np.allclose(written.vertices[written.faces], posed[rig.faces], atol=1e-4)
        assert not np.allclose(posed, rig.vertices, atol=1e-2)
        assert written.submeshes()[0].uv is not None and not written.submeshes()[0].material.missing
    assert "sheet.png" in contents("out")


def test_the_array_holds_the_iterators_variants(run):
    assert run("variants tube.obj -n 5 --seed 2 --format npy -o out")[0] == 0
    rig = load_rig("out/variants.fishbone")
    assert np.array_equal(np.load("out/variants.npy"), np.float32([each.vertices for each in rig.variants(5, seed=2)]))
    assert np.array_equal(np.load("out/faces.npy"), rig.faces)
    assert len(contents("out")) == 5


@pytest.mark.parametrize(
    "wrong",
    [
        "--format fbx",
        "--lock nothing",
        "--bend 900",
        "--scale 2 1",
        "-n 1000001",
        "--physics --density 0",
        "--size 1 --unit 1",
        "--mass 1 --density 1",
        "--size nan",
        "--mass 0",
        "--points none.json",
    ],
)
def test_a_wrong_option_gets_one_line_and_no_folder(run, wrong):
    status, _, errors = run(f"variants tube.obj -o out {wrong}")
    assert status and errors.count("\n") == 1 and not Path("out").exists()


def test_a_failure_midway_leaves_an_earlier_run_as_it_was(run, monkeypatch):
    run("variants tube.obj -n 2 -o out")
    before, write = contents("out"), chunks.Writer.write

    def failing(writer, chunk):
        write(writer, chunk)
        if chunk.indices.start:
            raise FishboneError("No.")

    monkeypatch.setattr(chunks.Writer, "write", failing)
    assert run("variants tube.obj -n 4 --seed 1 --workers 1 -o out")[0] == 1
    assert contents("out") == before


def test_a_cluster_writes_the_same_files(run, dask_cluster):
    assert run("variants tube.obj -n 5 --physics --workers 1 -o here")[0] == 0
    assert run(f"variants tube.obj -n 5 --physics -o there --scheduler {dask_cluster.address}")[0] == 0
    assert contents("here") == contents("there")


def test_another_process_writes_the_same_files(run, monkeypatch):
    assert run("variants tube.obj -n 5 --physics --workers 1 -o here")[0] == 0
    sheet = folder._sheet

    def once_the_worker_has_done_all(order, rig):
        deadline = time.monotonic() + 120
        while len(list(Path("there").glob(".*/*.lines"))) < 3:
            assert time.monotonic() < deadline
            time.sleep(0.05)
        return sheet(order, rig)

    monkeypatch.setattr(folder, "_sheet", once_the_worker_has_done_all)
    assert run("variants tube.obj -n 5 --physics --workers 2 -o there")[0] == 0
    assert contents("here") == contents("there")


@pytest.mark.parametrize("winding", [1, -1])
def test_a_box_has_its_known_bulk(winding):
    vertices, faces = shapes.box((1, 2, 3), (5, 0, 0))
    bulk = bulk_of(vertices, faces[:, ::winding], is_closed(vertices, faces))
    assert np.allclose([bulk.volume, *bulk.centre], [6, 5, 0, 0])
    assert np.allclose(bulk.inertia, np.diag([13, 10, 5]) / 2)


def test_a_slanted_corner_of_a_cube_has_its_known_bulk_and_hull():
    vertices, faces = np.r_[np.zeros((1, 3)), np.eye(3)], np.array([[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])
    hull = hull_of(np.r_[vertices, [[0.1, 0.1, 0.1]]])
    assert len(hull.vertices) == 4
    assert np.linalg.det(hull.vertices[hull.faces]).sum() / 6 == pytest.approx(1 / 6) == hull.volume
    bulk = bulk_of(vertices, faces, True)
    assert np.allclose([bulk.volume, *bulk.centre], [1 / 6, 0.25, 0.25, 0.25])
    assert np.allclose(bulk.inertia, (5 * np.eye(3) + 1) / 480)


def test_a_box_is_closed_across_seams_but_not_with_a_hole_or_a_flipped_face():
    vertices, faces = shapes.box((1, 2, 3), (5, 0, 0))
    assert is_closed(vertices[faces].reshape(-1, 3), np.arange(faces.size).reshape(-1, 3))
    assert not is_closed(vertices, faces[1:])
    assert not is_closed(vertices, np.r_[faces[:1, ::-1], faces[1:]])


def test_a_flat_square_is_a_thin_plate():
    vertices, faces = np.array([[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]), np.array([[0, 1, 2], [0, 2, 3]])
    bulk = bulk_of(vertices, faces, is_closed(vertices, faces))
    assert bulk.volume == pytest.approx(0.005)
    assert np.allclose(bulk.inertia / bulk.volume, np.diag([1, 1, 2]) / 12, atol=1e-4)


@pytest.mark.parametrize("closed", [True, False])
def test_both_models_load_in_mujoco_and_settle_on_a_floor(run, closed, monkeypatch):
    monkeypatch.setitem(sys.modules, "coacd", None)
    vertices, faces = shapes.tube(capped=closed)
    trimesh.Trimesh(vertices * [1, 2, 3], faces, process=False).export("a&b'é.obj")
    assert run("variants a&b'é.obj -n 1 --physics --unit 0.05 --density 500 -o out")[0] == 0
    mesh, visual = trimesh.load_mesh("out/variant_000000.glb"), trimesh.load_mesh("out/variant_000000_visual.obj")
    assert np.allclose(visual.extents, mesh.extents[[0, 2, 1]], atol=1e-5)
    for suffix in ("xml", "urdf"):
        spec = mujoco.MjSpec.from_file(f"out/variant_000000.{suffix}")
        body = spec.bodies[1]
        assert body.name.startswith("a&b'é_") and body.name.endswith("_variant_000000")
        if suffix == "urdf":
            body.add_freejoint()
        body.pos = [0, 0, 0.05 - visual.bounds[0, 2]]
        spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[5, 5, 1], condim=6, friction=[1, 0.01, 0.01])
        model = spec.compile()
        data = mujoco.MjData(model)
        mujoco.mj_step(model, data, 4000)
        assert model.body_mass[1] == pytest.approx(500 * visual.convex_hull.volume, rel=0.6)
        assert not closed or model.body_mass[1] == pytest.approx(500 * visual.volume, rel=1e-4)
        heights = (visual.vertices @ data.xmat[1].reshape(3, 3).T + data.xpos[1])[:, 2]
        assert abs(heights.min()) < 2e-3 and np.abs(data.qvel).max() < 0.02
