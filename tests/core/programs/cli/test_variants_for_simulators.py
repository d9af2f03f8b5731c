"""`fishbone variants` for simulators: convex pieces, real dimensions, points, shared scenes and killed runs."""

import json
import os
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import mujoco
import numpy as np
import psutil
import pytest
import shapes
import trimesh
from PIL import Image
from scipy.spatial import ConvexHull, Delaunay
from scipy.spatial.transform import Rotation
from textured_can import write_can

from fishbone_core import Variation, extract, load_rig
from fishbone_core.io.meshes import read_mesh
from fishbone_core.programs.variant_files import convex, folder
from fishbone_core.programs.variant_files.body import Bodies
from fishbone_core.programs.variant_files.child import Child, ChildLostError
from fishbone_core.programs.variant_files.models import mjcf_text
from fishbone_core.programs.variant_files.slicing import sliced
from fishbone_core.programs.variant_files.staging import staging


@pytest.fixture(autouse=True)
def small_sheets(monkeypatch):
    monkeypatch.setattr(folder, "SHEET_VARIANTS", 1)


@pytest.fixture
def no_coacd(monkeypatch):
    monkeypatch.setitem(sys.modules, "coacd", None)


def manifest(name):
    return [json.loads(line) for line in Path(name, "manifest.jsonl").read_text().splitlines()]


def write_corner():
    """An L, 1 thick, whose arms are 4 long and 1 wide."""
    outline = np.array([[0, 0], [4, 0], [4, 1], [1, 1], [1, 4], [0, 4]], float)
    mesh = trimesh.creation.extrude_triangulation(outline, np.array([[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 5]]), 1)
    mesh.subdivide().subdivide().export("corner.obj")


def test_pieces_leave_a_corner_empty_follow_each_variant_and_are_found_once(run, monkeypatch):
    write_corner()
    line = "variants corner.obj -n 2 --physics --up z --unit 0.02 --strength 0.5"
    assert run(f"{line} -o out")[0] == 0
    for stem in ("out/variant_000000", "out/variant_000001"):
        names = [mesh.get("filename") for mesh in ElementTree.parse(f"{stem}.urdf").iterfind(".//collision//mesh")]
        assert {mesh.get("file") for mesh in ElementTree.parse(f"{stem}.xml").iter("mesh")} > set(names)
        pieces, seen = [trimesh.load_mesh(f"out/{name}") for name in names], trimesh.load_mesh(f"{stem}_visual.obj")
        assert len(pieces) > 1 and all(piece.is_convex for piece in pieces)
        assert sum(piece.volume for piece in pieces) == pytest.approx(seen.volume, rel=0.25)
        assert np.allclose(trimesh.load_mesh(f"{stem}_collision.obj").bounds, seen.bounds, atol=0.003)
        notch = seen.bounds.mean(axis=0)
        assert Delaunay(seen.vertices).find_simplex(notch) >= 0
        assert all(Delaunay(piece.vertices).find_simplex(notch) < 0 for piece in pieces)
    monkeypatch.setattr(convex, "Child", None)
    assert "Note: The collision" not in run(f"{line} -o again")[1]
    assert manifest("again") == manifest("out")
    next(Path("cache").glob("*.pieces")).write_bytes(b"PK\x03\x04 damaged")
    assert "CoACD failed" in run(f"{line} -o damaged")[1]


def test_without_the_extra_the_hull_collides_and_a_note_says_so(run, no_coacd):
    write_corner()
    status, output, _ = run("variants corner.obj -n 1 --physics -o out")
    assert status == 0 and "convex hull" in output and ".[physics]" in output
    assert trimesh.load_mesh("out/variant_000000_collision.obj").is_convex


def test_a_convex_mesh_needs_no_coacd_and_is_cut_at_its_base_and_where_its_variants_bend(monkeypatch):
    monkeypatch.setattr(convex, "Child", None)
    rig = extract(*shapes.tube())
    division = convex.convex_pieces(rig.vertices, rig.faces)
    assert (len(division.pieces), division.notes) == (1, ()) and not convex.is_convex(*shapes.tube(capped=False))
    still = sliced(rig, division.pieces, Variation(strength=0))
    assert len(still) == 4 and np.allclose([np.ptp(piece[:, 1]) for piece in still], np.ptp(rig.vertices[:, 1]))
    pieces = sliced(rig, division.pieces)
    assert sum(ConvexHull(piece).volume for piece in pieces) == pytest.approx(ConvexHull(rig.vertices).volume, rel=0.02)
    whole, cut = Bodies(rig, density=1), Bodies(rig, pieces, density=1)

    def misfit(bodies):
        made = [bodies.of(variant.vertices) for variant in rig.variants(6, seed=3)]
        return np.mean([abs(sum(piece.volume for piece in body.pieces) / body.mass - 1) for body in made])

    assert misfit(cut) < misfit(whole) / 2


def test_a_child_that_crashes_or_hangs_is_only_lost():
    with closing(Child()) as child:
        assert child.call(print, "noise") is None and child.call(abs, -2) == 2
        with pytest.raises(ValueError, match="invalid literal"):
            child.call(int, "a")
        with pytest.raises(ChildLostError, match="status 3"):
            child.call(os._exit, 3)
    with closing(Child()) as child, pytest.raises(ChildLostError, match="took over"):
        child.call(time.sleep, 60, seconds=0.1)


def test_the_hull_stands_in_when_coacd_takes_too_long(run, monkeypatch):
    write_corner()
    monkeypatch.setattr(convex, "COACD_WITHIN", 0.01)
    status, output, _ = run("variants corner.obj -n 1 --physics -o out")
    assert status == 0 and "CoACD took over" in output and not list(Path("cache").glob("*.pieces"))


@pytest.mark.parametrize(("form", "up"), [("glb", "y"), ("glb", "z"), ("obj", "z"), ("npy", "y")])
def test_size_mass_and_points_reach_every_output(run, form, up):
    source = trimesh.load_mesh("tube.obj", process=False)
    frame = {"name": "grasp é", "position": source.vertices[40].tolist(), "quaternion": [0, 1, 0, 0]}
    Path("points.json").write_text(json.dumps([frame, source.vertices[7].tolist()]))
    options = f"--size 0.2 --mass 0.3 --points points.json --physics --format {form} --up {up}"
    assert run(f"variants tube.obj -n 1 {options} -o out")[0] == 0
    heading, line = manifest("out")
    unit, variant = 0.2 / source.extents.max(), next(iter(load_rig("out/variants.fishbone").variants(1)))
    shape = trimesh.Trimesh(unit * variant.vertices, source.faces, process=False)
    if form == "npy":
        written = np.load("out/variants.npy")[0][source.faces]
    else:
        written = (mesh := read_mesh(Path("out", line["file"]))).vertices[mesh.faces]
    to_file = Rotation.from_euler("x", -90 * ((form, up) == ("glb", "z")), degrees=True)
    assert np.allclose(written.reshape(-1, 3), to_file.apply(shape.vertices[shape.faces.ravel()]), atol=1e-6)
    assert np.allclose(line["extents"], np.ptp(written, axis=(0, 1)), atol=1e-6)
    assert np.allclose(
        [point["position"] for point in line["points"]], to_file.apply(shape.vertices[[40, 7]]), atol=1e-5
    )
    assert (heading["dimensions"]["size"], heading["dimensions"]["mass"]) == (0.2, 0.3)

    model, mass = mujoco.MjModel.from_xml_path("out/variant_000000.xml"), 0.3 * shape.volume / source.volume / unit**3
    in_urdf = float(ElementTree.parse("out/variant_000000.urdf").find(".//mass").get("value"))
    assert [line["mass"], model.body(line["body"]).mass[0], in_urdf] == pytest.approx([mass] * 3, rel=1e-5)
    to_body, site = Rotation.from_euler("x", 90 * (up == "y"), degrees=True), model.site(f"{line['body']}_grasp é")
    assert np.allclose(site.pos, to_body.apply(shape.vertices[40]), atol=1e-5)
    in_file, in_body = (Rotation.from_quat(q, scalar_first=True) for q in (line["points"][0]["quaternion"], site.quat))
    assert (to_file.inv() * in_file).approx_equal(to_body.inv() * in_body, atol=1e-6)
    assert (to_file.inv() * in_file).approx_equal(Rotation.from_euler("x", np.pi), atol=1.2)


def test_a_mass_needs_no_models(run):
    assert run("variants tube.obj -n 1 --mass 2 --unit 0.1 --strength 0 -o out")[0] == 0
    assert manifest("out")[1]["mass"] == pytest.approx(2) and not list(Path("out").glob("*.xml"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y,z", "not valid JSON"),
        ("[]", "not a list"),
        ("[[1, 2]]", "position of 'point_0'"),
        ("[[0, NaN, 0]]", "finite"),
        ("[[0, 900, 0]]", "own units"),
        ('[{"position": [0, 0, 0], "quat": [1, 0, 0, 0]}]', "'quat'"),
        ('[{"position": [0, 0, 0], "quaternion": [90, 1, 0, 0]}]', "no rotation"),
        ('[[0, 0, 0], {"name": "point_0", "position": [0, 0, 0]}]', "its own name"),
    ],
)
def test_a_wrong_points_file_gets_its_cause(run, text, cause):
    Path("points.json").write_text(text)
    status, _, errors = run("variants tube.obj --points points.json -o out")
    assert status == 1 and cause in errors and not Path("out").exists()


def test_objects_from_files_of_one_name_share_a_scene_with_their_own_meshes_and_textures(run, no_coacd):
    for name, colour in (("a", "blue"), ("b", "lime")):
        Path(name).mkdir()
        write_can(Path(name))
        Image.new("RGB", (4, 2), colour).save(f"{name}/a label.jpg")
    assert run("variants a/can.obj -n 1 --physics --size 0.1 -o small")[0] == 0
    assert run("variants b/can.obj -n 1 --physics --size 0.3 -o large")[0] == 0
    files = [Path(name, "variant_000000.xml").resolve() for name in ("small", "large")]
    scene = files[0].with_name("scene.xml")  # MuJoCo looks for every mesh here first
    scene.write_text("<mujoco>" + "".join(f'<include file="{file}"/>' for file in files) + "</mujoco>")
    spec = mujoco.MjSpec()
    for index, file in enumerate(files):
        spec.attach(mujoco.MjSpec.from_file(str(file)), frame=spec.worldbody.add_frame(), prefix=f"{index}/")
    for model in (mujoco.MjModel.from_xml_path(str(scene)), spec.compile()):
        small, large = model.geom_rbound.reshape(2, 3)
        assert np.allclose(large, 3 * small, rtol=0.02)
        assert [model.tex_data[start : start + 3].argmax() for start in model.tex_adr] == [2, 1]
        walls, lids = np.array([0, 3]), np.array([1, 4])
        assert model.mat_texid[model.geom_matid[walls]].max(axis=1).tolist() == [0, 1]
        assert (model.mesh_texcoordnum[model.geom_dataid[walls]] > 0).all()
        assert (model.mat_rgba[model.geom_matid[lids]] == [1, 0, 0, 1]).all()
    wall = ElementTree.parse("large/variant_000000.urdf").find(".//visual")
    assert Image.open(Path("large", wall.find(".//texture").get("filename"))).getpixel((0, 0))[1] > 250
    assert read_mesh(Path("large", wall.find(".//mesh").get("filename"))).submeshes()[0].material.mtl["map_Kd"]


def test_a_round_body_needs_no_files_and_stops_rolling():
    ball = trimesh.creation.icosphere(3, 0.04)
    rig = extract(ball.vertices, ball.faces)
    spec = mujoco.MjSpec.from_string(mjcf_text(Bodies(rig, density=500).of(rig.vertices), "ball"))
    spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[5, 5, 1])
    model = spec.compile()
    data = mujoco.MjData(model)
    data.qvel[0] = 0.2
    mujoco.mj_step(model, data, 1000)
    assert model.body_mass[1] == pytest.approx(500 * ball.volume) and np.abs(data.qvel).max() < 0.01


def test_a_killed_run_ends_its_workers_and_the_next_clears_its_folder_but_not_a_living_one(run):
    command = [
        sys.executable,
        "-m",
        "fishbone_core",
        "variants",
        "tube.obj",
        "-n",
        "500000",
        "--workers",
        "2",
        "-o",
        "out",
    ]
    with subprocess.Popen(command, env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}) as job:
        while job.poll() is None and not any(Path("out").glob(".*/*.glb")):
            time.sleep(0.05)
        (worker,) = psutil.Process(job.pid).children()
        job.kill()
    deadline = time.monotonic() + 60
    with pytest.raises(psutil.NoSuchProcess):
        while time.monotonic() < deadline:
            if worker.status() == psutil.STATUS_ZOMBIE:
                raise psutil.NoSuchProcess(worker.pid)
            time.sleep(0.05)
    assert any(Path("out").glob(".*/*.glb"))
    with staging(Path("out"), "last") as living:
        (living / "last").touch()
        assert run("variants tube.obj -n 1 -o out")[0] == 0
        assert [path.name for path in Path("out").glob(".*")] == [living.name]
    assert Path("out/last").exists() and not list(Path("out").glob(".*"))


def test_a_folder_named_like_an_output_stops_the_run_before_anything_moves(run):
    run("variants tube.obj -n 1 -o out")
    Path("out/variant_000002.glb").mkdir()
    before = {path: path.is_file() and path.read_bytes() for path in Path("out").iterdir()}
    status, _, errors = run("variants tube.obj -n 4 --seed 1 -o out")
    assert status == 1 and "variant_000002.glb: it is a folder" in errors
    assert {path: path.is_file() and path.read_bytes() for path in Path("out").iterdir()} == before
