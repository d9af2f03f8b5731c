"""Places on a mesh as mixes of its vertices."""

import numpy as np

from fishbone_core.geometry.on_surface import surface_shares


def test_a_point_gets_the_face_that_it_lies_on_and_not_a_nearer_vertex():
    vertices = np.array([[0, 0, 0], [4, 0, 0], [0, 4, 0], [1, 1, 0.1], [2, 1, 1], [1, 2, 1], [np.nan, 0, 0]])
    faces = np.array([[0, 1, 2], [3, 4, 5], [0, 1, 6]])
    shares = surface_shares(vertices, faces, np.array([[1, 1, 0], [1, 1, -3], [9, 0, 0.0]])).toarray()
    assert np.allclose(shares[:2], [0.5, 0.25, 0.25, 0, 0, 0, 0])
    assert np.allclose(shares[2], np.eye(7)[1])
