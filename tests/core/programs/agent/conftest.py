from pathlib import Path

import numpy as np
import pytest

from fishbone_core import extract
from fishbone_core.io.meshes import MeshFile
from fishbone_core.programs.agent.session import Session
from fishbone_core.programs.agent.subject import Subject
from fishbone_core.samples.creature import creature


@pytest.fixture(scope="session")
def animal():
    """Faces +x, so that the model's directions are not the file's."""
    vertices, faces = creature(0.8)
    return extract(vertices @ np.array([[0, 0, -1.0], [0, 1, 0], [1, 0, 0]]), faces)


@pytest.fixture
def session(animal, tmp_path):
    return Session(tmp_path, subject=Subject(Path("animal.obj"), MeshFile(animal.vertices, animal.faces, list), animal))
