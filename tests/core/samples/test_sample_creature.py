import numpy as np
import pytest
import trimesh
from scipy.spatial import KDTree

from fishbone_core.samples.blobs import blob_mesh
from fishbone_core.samples.creature import creature


def test_the_creature_is_one_closed_symmetric_body_on_four_feet():
    vertices, faces = creature()
    mesh = trimesh.Trimesh(vertices, faces, process=False)
    assert mesh.is_volume
    assert mesh.euler_number == 2
    assert KDTree(vertices).query(vertices * [-1, 1, 1])[0].max() < 1e-9
    assert len(np.unique(np.sign(vertices[np.abs(vertices[:, 1]) < 0.01][:, ::2]), axis=0)) == 4


def test_a_capsule_has_its_true_volume():
    mesh = trimesh.Trimesh(*blob_mesh([[(0, 0, 0, 1), (1, 2, 2, 1)]], spacing=0.15, blend=0.05), process=False)
    assert mesh.is_volume
    assert mesh.volume == pytest.approx(3 * np.pi + 4 / 3 * np.pi, rel=0.01)
