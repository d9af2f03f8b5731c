import json
import os

import pytest
from rigged_tube import POINTS, write_tube
from systems import symlink_or_skip

from fishbone_core import FishboneError
from fishbone_core.io.meshes import read_mesh
from fishbone_core.io.meshes.gltf_document import Document
from fishbone_core.io.meshes.side_files import SideFiles
from fishbone_core.model.settings import Settings
from fishbone_core.programs.datasets.jobs import find_jobs

TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\n"


@pytest.fixture
def store(tmp_path):
    """As a Hugging Face cache: named links in one folder, and their nameless targets in another."""
    for name in ("blobs", "snapshot"):
        (tmp_path / name).mkdir()
    path = write_tube(tmp_path / "blobs" / "1f")
    document = Document(path.read_bytes(), path)
    (tmp_path / "blobs" / "2e").write_bytes(document.linked(document.tree["buffers"][0]["uri"]))
    path.write_text(json.dumps(document.tree | {"buffers": [{"uri": "a.bin"}]}))
    for name, target in {"a.gltf": "1f", "a.bin": "2e"}.items():
        symlink_or_skip(tmp_path / "snapshot" / name, tmp_path / "blobs" / target)
    return tmp_path.resolve()


def test_links_are_followed_but_not_out_of_a_working_folder(store):
    mesh = store / "snapshot" / "a.gltf"
    assert read_mesh(mesh).vertices == pytest.approx(POINTS, abs=1e-6)
    assert len(read_mesh(mesh, within=store).vertices) == len(POINTS)
    with pytest.raises(FishboneError, match="out of the working folder"):
        read_mesh(mesh, within=store / "snapshot")
    (store / "blobs" / "2e").unlink()
    with pytest.raises(FishboneError, match="link to no file"):
        read_mesh(mesh)


def test_an_agent_opens_links_inside_its_folder_alone(store, monkeypatch):
    pytest.importorskip("jsonschema")
    from fishbone_core.programs.agent.session import Session

    assert "Opened" in Session(store).open("snapshot/a.gltf").text
    (store / "snapshot" / "b.gltf").write_bytes((store / "blobs" / "1f").read_bytes())
    with pytest.raises(FishboneError, match="out of the working folder"):
        Session(store / "snapshot").open("b.gltf")
    session = Session(store)
    with monkeypatch.context() as patch, pytest.raises(FishboneError, match="inside the working folder"):
        patch.setattr(os.path, "realpath", None)  # the name may not reach the system
        session.open(r"\\host\x.obj")


@pytest.mark.parametrize(
    "name", ["//host/share/x", r"\\host\x", r"/\host/x", r"\\?\UNC\host\x", r"\??\UNC\h\x", "Z:/x"]
)
def test_a_name_on_another_computer_is_refused_as_text(tmp_path, monkeypatch, name):
    files = SideFiles(tmp_path / "a.gltf")
    with monkeypatch.context() as patch, pytest.raises(FishboneError, match="its folder"):
        for module, call in ((os, "stat"), (os, "lstat"), (os.path, "realpath")):
            patch.setattr(module, call, None)  # nothing may reach the system
        files.get(name)
    assert not files.named


@pytest.mark.parametrize(
    ("names", "encoding"),
    [(("Material_#25", "Material_#26"), "utf-8"), (("Material #25", "#f00"), "utf-8"), (("Grün", "Grön"), "cp1252")],
)
def test_materials_with_like_names_stay_apart(tmp_path, names, encoding):
    faces = "".join(f"usemtl {name} # a remark\nf 1 2 3 #another\n" for name in names)
    (tmp_path / "a.obj").write_text(f"mtllib a#1.mtl\n{TRIANGLE}{faces}", encoding)
    (tmp_path / "a#1.mtl").write_text("".join(f"newmtl {name}\nd {n}#x\n" for n, name in enumerate(names)), encoding)
    found = [(each.material.name, each.material.mtl["d"]) for each in read_mesh(tmp_path / "a.obj").submeshes()]
    assert found == [(names[0], "0"), (names[1], "1")]


def test_a_batch_lists_the_meshes_that_it_cannot_read(tmp_path):
    for name in ("a.obj", "b.OFF", "c.ply.gz", "d.fbx", "notes.txt", "notes.tar.gz"):
        (tmp_path / name).touch()
    reasons = {job.mesh: job.why_skipped for job in find_jobs(tmp_path, tmp_path / "out", Settings(), 1)}
    assert list(reasons) == ["a.obj", "b.OFF", "c.ply.gz", "d.fbx"] and reasons["a.obj"] is None
    assert ".off" in reasons["b.OFF"] and "unpack" in reasons["c.ply.gz"] and "Blender" in reasons["d.fbx"]
