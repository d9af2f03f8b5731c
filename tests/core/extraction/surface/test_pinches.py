"""A part that touches another at one point stays a part."""

import numpy as np
import shapes

from fishbone_core.extraction.surface.cleaning import clean


def test_a_sheet_with_one_corner_on_a_ball_is_a_part():
    ball, (sheet, faces) = shapes.ball(), shapes.flag(5, 5)
    vertices, faces = shapes.join(ball, (0.1 * (sheet - sheet[0]) + ball[0][7], faces))
    mesh = clean(vertices, faces)
    parts, corner = mesh.part[mesh.point_of], len(ball[0])
    assert len(mesh.is_open) == 2 and not np.ptp(mesh.part[mesh.faces], axis=1).any()
    assert (np.ptp(parts[:corner]), np.ptp(parts[corner + 1 :])) == (0, 0) and parts[0] != parts[-1]
    assert mesh.point_of[corner] == mesh.point_of[7]  # so no seam opens there
