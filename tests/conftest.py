import pytest
from folders import REAL_MESHES


@pytest.fixture(scope="session", autouse=True)
def temporary_cache(tmp_path_factory):
    """Keeps every test, and every process that one starts, out of the user's own cache."""
    folder = tmp_path_factory.mktemp("cache")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FISHBONE_CACHE", str(folder))
        yield folder


@pytest.fixture(scope="session")
def real_meshes():
    """A folder of real meshes beside the checkout."""
    if not REAL_MESHES.is_dir():
        pytest.skip("no real meshes in ../shared/meshes")
    return REAL_MESHES


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds tube.obj, and gives its status, output and errors."""
    # Imported here, so that a run with Blender tests gets the core from the installed zip.
    import shapes
    import trimesh

    from fishbone_core.programs.cli import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FISHBONE_CACHE", "cache")
    trimesh.Trimesh(*shapes.tube(), process=False).export("tube.obj")

    def ran(line):
        with pytest.raises(SystemExit) as caught:
            main(line.split())
        return caught.value.code, *capsys.readouterr()

    return ran


@pytest.fixture
def dask_cluster(tmp_path_factory):
    """A real scheduler at `.address` on loopback, and its two `.workers`: processes that a test may kill."""
    pytest.importorskip("distributed")
    from loopback_cluster import loopback_cluster

    with loopback_cluster(tmp_path_factory.mktemp("dask")) as cluster:
        yield cluster
