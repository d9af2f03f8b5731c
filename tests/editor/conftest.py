from functools import cache

import pytest
import trimesh

from fishbone_core import Settings, extract
from fishbone_core.io.meshes import read_mesh
from fishbone_core.programs.editor.session import Session
from fishbone_core.samples.creature import creature


@pytest.fixture(scope="session")
def dog_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("editor") / "dog.ply"
    trimesh.Trimesh(*creature(fineness=0.45), process=False).export(path)
    return path


@pytest.fixture(scope="session")
def opened(dog_file):
    """Gives a new session with the dog open, rigged with some settings."""
    source = read_mesh(dog_file)
    rig_with = cache(lambda settings: extract(source.vertices, source.faces, settings))

    def start(**settings):
        session = Session(Settings())
        session.start(dog_file.name, source, rig_with(Settings(**settings)))
        return session

    return start


@pytest.fixture
def session(opened):
    return opened()
