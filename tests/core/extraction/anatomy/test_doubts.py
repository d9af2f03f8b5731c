"""A doubtful rig says so, and names the correction."""

import shapes
from segment_shapes import blobs, both_sides, rod

from fishbone_core import Settings, Tip, extract
from fishbone_core.samples.creature import creature

BODY = [rod((0, 0.7, -0.45), (0, 0.7, 0.45), 0.2), rod((0, 0.8, 0.55), (0, 1.05, 0.9), 0.1, 0.14)]
HIND_LEGS = both_sides(rod((0.13, 0.62, -0.4), (0.16, 0.06, -0.4), 0.065))


def test_plain_shapes_leave_no_doubt():
    assert [extract(*mesh).doubts for mesh in (creature(), shapes.biped(), shapes.torus(), shapes.flag())] == [()] * 4


def test_a_leg_without_a_partner_asks_for_add_limb():
    rig = extract(*blobs(*BODY, *HIND_LEGS, rod((0.13, 0.62, 0.4), (0.16, 0.06, 0.4), 0.065)))
    assert [doubt for doubt in rig.doubts if "No partner" in doubt and "Add Limb" in doubt]


def test_a_figure_with_no_sign_of_a_front_asks_for_flip_front_until_it_is_told():
    limbs = both_sides(rod((0.1, 0.85, 0), (0.16, 0.05, 0), 0.06), rod((0.12, 1.33, 0), (0.75, 1.3, 0), 0.05))
    vertices, faces = blobs(rod((0, 0.9, 0), (0, 1.3, 0), 0.16), [(0, 1.58, 0, 0.14)], [(0, 1.1, 0.12, 0.2)], *limbs)
    sideways = vertices[:, [2, 1, 0]] * (1, 1, -1), faces
    assert any("Flip Front" in doubt for doubt in extract(*sideways).doubts)
    assert extract(*sideways, Settings(forward="-x")).doubts == ()


def test_a_large_limb_of_no_role_is_doubted_until_it_is_marked():
    front_legs = both_sides(rod((0.13, 0.62, 0.4), (0.16, 0.06, 0.4), 0.065))
    mesh = blobs(*BODY, *HIND_LEGS, *front_legs, rod((0, 0.8, 0), (0, 1.7, 0), 0.07))
    assert any("Ride Along" in doubt for doubt in extract(*mesh).doubts)
    assert extract(*mesh, Settings(tips=[Tip((0, 1.77, 0))])).doubts == ()
