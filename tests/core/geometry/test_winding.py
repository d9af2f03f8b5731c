"""Winding faces outward."""

import numpy as np
import shapes
import vessels

from fishbone_core.geometry.winding import wound_outward


def test_any_faces_of_closed_pieces_are_turned_back():
    vertices, faces = shapes.detached(shapes.join(vessels.cup(), shapes.box(centre=(5, 0, 0))))
    for share in (0, 0.3, 1):
        is_reversed = np.random.default_rng(0).random((len(faces), 1)) < share
        assert np.array_equal(wound_outward(vertices, np.where(is_reversed, faces[:, ::-1], faces)), faces)


def test_an_open_lining_keeps_facing_its_hollow():
    vertices, faces = shapes.tube(capped=False)
    vertices, faces = shapes.join((vertices, faces), (vertices * (0.8, 1, 0.8), faces[:, ::-1]))
    assert np.array_equal(wound_outward(vertices, faces), faces)
    assert np.array_equal(wound_outward(vertices, faces[:, ::-1]), faces)
