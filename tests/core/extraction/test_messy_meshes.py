"""Meshes on which automatic weights and the heat method are known to fail."""

import numpy as np
import pytest
import shapes
from measures import edge_stretch, moved_by, spine_distance
from scipy.spatial import KDTree

import fishbone_core as fishbone
from fishbone_core.io.meshes import read_mesh
from fishbone_core.model.rig_checks import check_rig
from fishbone_core.samples.creature import creature


def test_specks_and_loose_vertices_follow_the_body_and_do_not_change_its_rig():
    body = creature()
    places = np.random.default_rng(0).uniform([0.5, 0, -1], [0.9, 1.5, 1], (13, 3))
    vertices, faces = shapes.join(body, *(shapes.box([0.014] * 3, place) for place in places))
    vertices = np.r_[vertices, [[0, 2, 0], [1, 1, 1], [1, 1.1, 1]]]  # a loose vertex, and a loose edge's ends
    plain, rig = fishbone.extract(*body), fishbone.extract(vertices, faces)
    assert [branch.name for branch in rig.spine.branches] == [branch.name for branch in plain.spine.branches]
    assert spine_distance(rig, plain) < 0.005
    assert np.asarray(rig.spine_weights.sum(axis=1)) == pytest.approx(1)
    assert any("parts" in note and "13" in note for note in rig.notes)
    assert any("Loose" in note and "3" in note for note in rig.notes)


@pytest.mark.parametrize("edit", [fishbone.Scale([1], 1.5), fishbone.Bend(0, 1.0, length=0.2)])
def test_weights_do_not_jump_to_a_limb_that_nearly_touches(edit):
    rig = fishbone.extract(*shapes.hairpin())
    moved = moved_by(rig, [edit])
    side = np.sign(rig.ribs[1].centre[0])
    assert moved[(side * rig.vertices[:, 0] < 0) & (rig.vertices[:, 1] > 0.5)].max() < 0.01 * moved.max()


@pytest.mark.parametrize("name", ["hand_lowres.obj", "human_neutral.obj"])
def test_a_real_finger_or_leg_leaves_its_neighbours_alone(real_meshes, name):
    mesh = read_mesh(real_meshes / name)
    rig = fishbone.extract(mesh.vertices, mesh.faces)
    limbs = [branch for branch in rig.spine.branches if branch.name.startswith(("limb", "leg", "arm"))]
    assert len(limbs) >= 4
    for limb in limbs:
        moved = moved_by(rig, [fishbone.Bend(limb.name, 1.0, anchor=0.5)])
        for other in (other for other in limbs if other is not limb):
            held = np.asarray(rig.spine_weights[:, list(other.own_nodes)].sum(axis=1)).ravel() > 0.5
            assert moved[held].max() < 0.01 * moved.max()


def test_split_vertices_stay_together():
    vertices, faces = shapes.detached(shapes.tube())
    posed = fishbone.extract(vertices, faces).pose([fishbone.Bend(0, np.pi / 2), fishbone.Scale([4], 1.5)]).vertices
    _, first, copy_of = np.unique(vertices, axis=0, return_index=True, return_inverse=True)
    assert posed.shape == vertices.shape
    assert np.array_equal(posed, posed[first][copy_of.ravel()])


def test_hairline_cracks_stay_shut():
    vertices, faces = shapes.detached(shapes.tube())
    rig = fishbone.extract(vertices + np.random.default_rng(0).normal(0, 2e-5, vertices.shape), faces)
    assert len(rig.parts) == 1 and all(rib.closed for rib in rig.ribs)


def test_ribs_are_even_to_the_far_end_of_a_very_long_tube():
    rig = fishbone.extract(*shapes.tube(length=1530, radius=1, rings=2000, sides=8))
    heights = np.array([rib.centre[1] for rib in rig.ribs])
    assert heights[0] < 0.05 * 1530 and heights[-1] > 0.95 * 1530
    assert np.diff(heights) == pytest.approx(np.diff(heights).mean(), rel=0.02)


def test_degenerate_doubled_and_undefined_geometry_is_worked_around_and_reported():
    vertices, faces = shapes.tube()
    clean = fishbone.extract(vertices, faces)
    vertices[100] = vertices[101]
    vertices[300] = np.nan
    fin = [[200, 216, len(vertices)]]
    collinear = [[0, 16, 32]]
    rig = fishbone.extract(np.r_[vertices, [[0.3, 1.25, 0]]], np.r_[faces, faces[:5], collinear, fin])
    check_rig(rig)
    assert spine_distance(rig, clean) < 0.01
    for word in ("not finite", "Degenerate", "Non-manifold", "holes"):
        assert any(word in note for note in rig.notes)
    assert np.isfinite(np.delete(rig.pose([fishbone.Bend(0, 1), fishbone.Scale([6], 2)]).vertices, 300, 0)).all()


QUAD = np.array([[0, 0, 0], [2, 0, 0], [0, 0, 1], [2, 0, 1.0]]), shapes.grid_faces(2, 2)


@pytest.mark.parametrize("mesh", [shapes.box((1, 10, 1)), QUAD], ids=["box", "quad"])
@pytest.mark.parametrize("scale", [0.001, 1000])
def test_a_coarse_mesh_gets_one_rig_anywhere_and_a_warning(mesh, scale):
    rig = fishbone.extract(*mesh)
    elsewhere = fishbone.extract(mesh[0] * scale + 1000, mesh[1])
    assert spine_distance(rig, elsewhere, lambda points: (points - 1000) / scale) < 0.02
    assert any("too coarse" in note for note in elsewhere.notes)


def test_a_part_on_a_long_face_stays_on_it():
    rig = fishbone.extract(*shapes.join(shapes.box((0.3, 4, 0.3), (0, 2, 0)), shapes.box([0.2] * 3, (0.2, 2, 0))))
    posed = rig.pose([fishbone.Bend(0, np.pi / 2)]).vertices
    sag_of_an_arc = 4 / (np.pi / 2) * (1 - np.cos(np.pi / 4))
    assert np.linalg.norm(posed[8:].mean(axis=0) - posed[:8].mean(axis=0)) - 0.2 < sag_of_an_arc / 4


@pytest.mark.parametrize("shape", [shapes.torus, shapes.vase, shapes.flag, shapes.noisy_scan, shapes.coil])
def test_loops_hollows_sheets_and_scans_bend_without_tearing(shape):
    rig = fishbone.extract(*shape())
    check_rig(rig)
    for edit in (fishbone.Bend(0, np.pi / 2), fishbone.Twist(0, np.pi / 2), fishbone.Scale([3], 1.5)):
        assert edge_stretch(rig, [edit]) < 2.0


def test_a_hollow_vase_is_sliced_level_along_its_outer_wall():
    rig = fishbone.extract(*shapes.vase())
    assert len(rig.spine.branches) == 1
    for rib in rig.ribs:
        outer = 0.35 + 0.22 * np.sin(rib.centre[1] * 2.6 + 0.1)
        assert np.hypot(rib.points[:, 0], rib.points[:, 2]) == pytest.approx(outer, abs=0.01)


def test_a_leafy_tree_is_rooted_at_its_base_and_keeps_its_leaves():
    rig = fishbone.extract(*shapes.leafy_tree())
    assert rig.spine.points[rig.spine.parents < 0] == pytest.approx(np.zeros((1, 3)), abs=0.2)
    assert 8 <= len(rig.spine.branches) <= 16 and len(rig.ribs) <= 250
    wood = np.concatenate([part.vertices for part in rig.parts if len(part.vertices) > 8])
    stalks = np.setdiff1d(np.arange(len(rig.vertices)), wood)[::4]
    posed = rig.pose([fishbone.Bend(branch, 0.6) for branch in range(len(rig.spine.branches))]).vertices
    assert np.quantile(KDTree(posed[wood]).query(posed[stalks])[0], 0.95) < 0.08


def test_a_floor_stays_still_under_the_model():
    floor = np.array([[-9, 0, -9], [9, 0, -9], [-9, 0, 9], [9, 0, 9.0]]), shapes.grid_faces(2, 2)
    rig = fishbone.extract(*shapes.join(floor, creature()))
    assert [branch.name for branch in rig.spine.branches][-2:] == ["tail", "floor"]
    assert moved_by(rig, [fishbone.Bend(0, 1.0)])[:4].max() == 0
