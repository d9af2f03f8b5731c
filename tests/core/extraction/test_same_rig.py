"""A rig depends on the shape alone, and keeps its symmetry."""

import numpy as np
import pytest
import shapes
from measures import spine_distance
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import fishbone_core as fishbone
from fishbone_core.samples.creature import creature

VERTICES, FACES = creature()
MIRROR = np.array([-1, 1, 1])


@pytest.fixture(scope="module")
def rig():
    return fishbone.extract(VERTICES, FACES)


def names(rig):
    return [branch.name for branch in rig.spine.branches]


def test_the_same_mesh_gives_the_same_bytes(rig, tmp_path):
    rig.save(tmp_path / "first.fishbone")
    fishbone.extract(VERTICES.copy(), FACES.copy()).save(tmp_path / "second.fishbone")
    assert (tmp_path / "first.fishbone").read_bytes() == (tmp_path / "second.fishbone").read_bytes()


def reordered():
    random = np.random.default_rng(0)
    order = random.permutation(len(VERTICES))
    return VERTICES[order], np.roll(random.permutation(np.argsort(order)[FACES]), 1, axis=1)


@pytest.mark.parametrize(
    "mesh",
    [reordered(), shapes.detached((VERTICES, FACES)), shapes.subdivided((VERTICES, FACES)), (VERTICES, FACES[:, ::-1])],
    ids=["reordered", "detached", "subdivided", "inside out"],
)
def test_the_triangles_do_not_matter(rig, mesh):
    other = fishbone.extract(*mesh)
    assert names(other) == names(rig)
    assert spine_distance(rig, other) < 0.02


@pytest.mark.parametrize(("turn", "up"), [((0, 0, 0), "y"), ((0, 0.7, 0), "y"), ((np.pi / 2, 0, 0), "z")])
def test_the_rig_follows_a_moved_turned_and_scaled_mesh(rig, turn, up):
    rotation = Rotation.from_euler("xyz", turn)
    other = fishbone.extract(rotation.apply(VERTICES) * 37 + 1000, FACES, fishbone.Settings(up=up))
    assert names(other) == names(rig)
    assert spine_distance(rig, other, lambda points: rotation.inv().apply((points - 1000) / 37)) < 0.005


def test_a_symmetric_mesh_gets_a_symmetric_rig(rig):
    assert rig.mirror == pytest.approx([1, 0, 0, 0], abs=1e-3)
    ribs = {rib.name: rib for rib in rig.ribs}
    assert len(ribs) == len(rig.ribs)
    for name, rib in ribs.items():
        partner = ribs[name[:-1] + {"L": "R", "R": "L"}.get(name[-1], name[-1])]
        assert rig.spine.points[partner.node] == pytest.approx(rig.spine.points[rib.node] * MIRROR, abs=2e-3)
        curve = np.linspace(partner.points, np.roll(partner.points, 1, axis=0), 20).reshape(-1, 3)
        assert KDTree(curve).query(rib.points * MIRROR)[0].max() < 0.02
        assert (rib.centre[0] > 0.05) == name.endswith(".L")


def test_the_same_edit_is_mirrored_on_left_and_right(rig):
    image = KDTree(VERTICES).query(VERTICES * MIRROR)[1]
    left, right = (
        rig.pose([fishbone.Bend(name, 0.9, direction=0.5), fishbone.Twist(name, 0.6)]).vertices
        for name in ("hind_leg.L", "hind_leg.R")
    )
    assert np.abs(left - VERTICES).max() > 0.15
    assert left * MIRROR == pytest.approx(right[image], abs=0.005)


def test_an_upright_figure_has_a_head_arms_and_legs():
    assert names(fishbone.extract(*shapes.biped())) == ["body", "arm.L", "arm.R", "head", "leg.L", "leg.R"]


def test_mirrored_parts_are_named_left_and_right():
    eyes = [shapes.box([0.04] * 3, (side * 0.12, 1.37, 0.87)) for side in (1, -1)]
    rig = fishbone.extract(*shapes.join((VERTICES, FACES), *eyes))
    sides = {part.name[-2:]: rig.vertices[part.vertices, 0].mean() for part in rig.parts}
    assert sides[".L"] == pytest.approx(0.12) and sides[".R"] == pytest.approx(-0.12)
