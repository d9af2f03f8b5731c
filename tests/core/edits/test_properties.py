"""What holds for every mesh and every pose, tried on seeded random ones."""

from functools import cache

import numpy as np
import pytest
import shapes
from hypothesis import given, settings
from hypothesis import strategies as st
from measures import spine_distance
from scipy.spatial.transform import Rotation

import fishbone_core as fishbone
from fishbone_core.model.rig_checks import check_rig
from fishbone_core.samples.blobs import blob_mesh

SEEDS = range(6)
quickly = settings(max_examples=40, derandomize=True, deadline=None, database=None)


def random_mesh(seed):
    """A lumpy body with limbs, or a heap of boxes, or a soup of triangles."""
    random = np.random.default_rng(seed)
    if seed == 4:
        return shapes.join(*(shapes.box(random.random(3) ** 2 + 0.05, random.random(3)) for _ in range(6)))
    if seed == 5:
        return random.normal(size=(20, 3)), random.integers(20, size=(12, 3))
    body = np.c_[random.normal(0, 0.08, (4, 2)), np.linspace(-1, 1, 4), random.uniform(0.2, 0.3, 4)]
    ways = [(np.cos(angle), np.sin(angle), 0) for angle in random.uniform(0, 2 * np.pi, seed)]
    limbs = [[(*body[at, :3], 0.1), (*(body[at, :3] + way), 0.07)] for at, way in enumerate(ways)]
    return blob_mesh([body, *limbs], 0.05, 0.03)


@cache
def rig_of(seed):
    return fishbone.extract(*random_mesh(seed))


amounts, factors = st.floats(-1.5, 1.5), st.floats(0.3, 3)
ribs, vectors = st.lists(st.integers(0, 2), min_size=1, max_size=2), st.tuples(amounts, amounts, amounts)
edit_lists = st.lists(
    st.one_of(
        st.builds(fishbone.Scale, ribs, factors, falloff=st.floats(0, 3)),
        st.builds(fishbone.Translate, ribs, vectors),
        st.builds(fishbone.Rotate, ribs, vectors),
        st.builds(fishbone.Drag, ribs, vectors, at=st.floats(0, 1)),
        st.builds(fishbone.Reshape, ribs, st.sampled_from(["square", "star"]), st.floats(0, 1)),
        st.builds(fishbone.Bend, st.just(0), amounts, direction=amounts),
        st.builds(fishbone.Twist, st.just(0), amounts),
        st.builds(fishbone.Stretch, st.just(0), factors),
    ),
    max_size=6,
)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_rest_pose_is_the_identity_and_weights_sum_to_one(seed):
    rig = rig_of(seed)
    check_rig(rig)
    neutral = [fishbone.Bend(0, 0), fishbone.Twist(0, 0), fishbone.Stretch(0, 1), fishbone.Scale(0, 1)]
    assert rig.pose(neutral).vertices == pytest.approx(rig.vertices, abs=1e-12)
    for weights in (rig.rib_weights, rig.spine_weights):
        assert np.asarray(weights.sum(axis=1)) == pytest.approx(1, abs=1e-12) and weights.min() >= 0


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_the_rig_and_its_poses_follow_a_rigid_motion(seed):
    random = np.random.default_rng(seed)
    turn, shift = Rotation.from_euler("y", random.uniform(0, 2 * np.pi)), random.normal(0, 100, 3)
    rig = rig_of(seed)
    moved = fishbone.extract(turn.apply(rig.vertices) + shift, rig.faces)
    assert spine_distance(rig, moved, lambda points: turn.inv().apply(points - shift)) < 0.005
    edits = [fishbone.Stretch(0, 1.3), fishbone.Twist(0, 0.5), fishbone.Scale([2], 1.4)]
    if rig.spine.branches[0].name == "body":  # an upright stem has no front of its own, and bends toward +z
        edits.append(fishbone.Bend(0, 1.0))
    assert moved.pose(edits).vertices == pytest.approx(turn.apply(rig.pose(edits).vertices) + shift, abs=0.01)


@quickly
@given(st.sampled_from(SEEDS), edit_lists)
def test_saving_and_loading_changes_no_pose(tmp_path_factory, seed, edits):
    rig, folder = rig_of(seed), tmp_path_factory.getbasetemp()
    rig.save(folder / "property.fishbone")
    fishbone.save_edits(edits, folder / "property.json")
    loaded, posed = fishbone.load_rig(folder / "property.fishbone"), rig.pose(edits).vertices
    assert np.isfinite(posed).all() and np.array_equal(loaded.pose(edits).vertices, posed)
    assert loaded.pose(fishbone.load_edits(folder / "property.json")).vertices == pytest.approx(posed, abs=1e-6)


@quickly
@given(st.sampled_from(SEEDS), vectors)
def test_moving_all_ribs_moves_the_whole_mesh(seed, offset):
    rig = rig_of(seed)
    assert rig.pose([fishbone.Translate(range(len(rig.ribs)), offset)]).vertices == pytest.approx(rig.vertices + offset)


@quickly
@given(st.sampled_from(SEEDS), amounts, amounts, amounts)
def test_bending_and_twisting_keep_the_spines_length(seed, bend, direction, twist):
    rig = rig_of(seed)
    posed = rig.pose([fishbone.Bend(0, bend, direction=direction), fishbone.Twist(0, twist)]).spine.points
    children = np.flatnonzero(rig.spine.parents >= 0)
    before, after = (
        np.linalg.norm(p[children] - p[rig.spine.parents[children]], axis=1) for p in (rig.spine.points, posed)
    )
    assert after == pytest.approx(before)
