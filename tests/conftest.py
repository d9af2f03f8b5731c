from pathlib import Path

import pytest

REAL_MESHES = Path(__file__).resolve().parents[2] / "shared" / "meshes"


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
