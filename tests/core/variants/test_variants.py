"""Random variants of a rig."""

import tracemalloc
from itertools import islice

import numpy as np
import pytest
import shapes
from scipy.spatial import KDTree

import fishbone_core as fishbone
from fishbone_core import Variation
from fishbone_core.samples.creature import creature
from fishbone_core.variants.plausibility import Inspector


@pytest.fixture(scope="module")
def rig():
    return fishbone.extract(*creature())


@pytest.fixture(scope="module")
def tube():
    return fishbone.extract(*shapes.tube())


def test_a_variant_depends_on_the_seed_and_its_index_alone(rig):
    first = list(rig.variants(40, seed=3))
    for alone in rig.variants([37, 2], seed=3):
        assert np.array_equal(alone.vertices, first[alone.index].vertices)
    assert np.abs(first[0].vertices - first[1].vertices).max() > 0.05
    assert np.abs(first[0].vertices - next(rig.variants(seed=4)).vertices).max() > 0.05


def test_its_edits_give_its_vertices(rig):
    for variant in rig.variants(3):
        assert rig.pose(variant.edits).vertices == pytest.approx(variant.vertices, abs=1e-9)


def test_symmetry_is_kept_or_broken_as_asked(rig):
    image = KDTree(rig.vertices).query(rig.vertices * [-1, 1, 1])[1]

    def lopsidedness(symmetric):
        variants = rig.variants(8, variation=Variation(symmetric=symmetric))
        return [np.abs(variant.vertices * [-1, 1, 1] - variant.vertices[image]).max() for variant in variants]

    assert max(lopsidedness(True)) < 0.01 and min(lopsidedness(False)) > 0.03


def test_scales_are_smooth_and_in_range(tube):
    only_scale = Variation(scale=(0.8, 1.5), stretch=(1, 1), bend=0, twist=0, reshape=0)
    radii = np.array([np.hypot(*v.vertices[:-2:16, [0, 2]].T) / 0.25 for v in tube.variants(50, variation=only_scale)])
    assert 0.79 < radii.min() < 0.85 and 1.4 < radii.max() < 1.51
    assert np.abs(np.diff(radii, axis=1)).max() < 0.12
    assert np.median(np.ptp(radii, axis=1)) > 0.1


def test_strength_zero_is_the_mesh_itself(rig):
    (variant,) = rig.variants(1, variation=Variation(strength=0))
    assert variant.edits == [] and variant.vertices == pytest.approx(rig.vertices)


def test_a_locked_branch_or_part_does_not_move(rig):
    tail = (rig.vertices[:, 2] < -0.9) & (rig.vertices[:, 1] > 1)
    for variant in rig.variants(5, variation=Variation(locked=("tail",))):
        moved = np.abs(variant.vertices - rig.vertices)
        assert moved[tail].max() < 1e-12 and moved.max() > 0.02
    (whole,) = rig.variants(1, variation=Variation(locked=(rig.parts[0].name,)))
    assert whole.vertices == pytest.approx(rig.vertices)


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        (fishbone.Stretch(0, 3), "stretched"),
        (fishbone.Scale([5, 6, 7], 0.1), "collapsed"),
        (fishbone.Translate([6], (0, 1.5, 0)), "folded"),
    ],
)
def test_damage_is_noticed(tube, edit, fault):
    inspector = Inspector(*shapes.detached((tube.vertices, tube.faces)))
    assert inspector.damage(tube.pose([fishbone.Bend(0, 1)]).vertices[tube.faces].reshape(-1, 3)).is_sound
    damage = inspector.damage(tube.pose([edit]).vertices[tube.faces].reshape(-1, 3))
    assert getattr(damage, fault) > 0.005 and not damage.is_sound


def test_wild_draws_are_drawn_again_until_sound(rig):
    variants, inspector = list(rig.variants(6, variation=Variation(strength=4))), Inspector(rig.vertices, rig.faces)
    assert max(variant.draws for variant in variants) > 1
    assert all(inspector.damage(variant.vertices).is_sound for variant in variants)


def test_memory_does_not_grow_with_the_count(tube):
    variants, peaks = tube.variants(), []
    tracemalloc.start()
    for count in (70, 280):
        assert sum(1 for _ in islice(variants, count)) == count
        peaks.append(tracemalloc.get_traced_memory()[1])
    tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda rig: Variation(scale=(2, 1)), "smaller"),
        (lambda rig: Variation(strength=-1), "strength"),
        (lambda rig: rig.variants(1, variation=Variation(locked=("wing",))), "wing.*body"),
        (lambda rig: rig.variants(1, seed=-1), "seed"),
        (lambda rig: rig.variants(-1), "count"),
    ],
)
def test_bad_input_is_refused_with_the_cause(tube, make, cause):
    with pytest.raises(fishbone.FishboneError, match=cause):
        make(tube)
