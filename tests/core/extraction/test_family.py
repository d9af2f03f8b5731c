"""Made creatures, plants and objects, whose limbs and joints are known."""

import numpy as np
import pytest

from fishbone_core import extract
from fishbone_core.samples.family import KINDS, made_shape, styles_of
from fishbone_core.samples.family.judging import faults_of, joint_misses

SEED = 7
LEAST_RIGHT = 0.85  # a rule may trade one odd member for another, so the share is held and not each shape


@pytest.fixture(scope="module")
def family():
    made = [made_shape(kind, style, SEED) for kind in KINDS for style in styles_of(kind)]
    return [(shape, extract(shape.vertices, shape.faces)) for shape in made]


def test_nearly_all_get_their_limbs_names_front_and_root(family):
    wrong = {(shape.kind, shape.style): faults for shape, rig in family if (faults := faults_of(rig, shape))}
    assert len(wrong) <= (1 - LEAST_RIGHT) * len(family), wrong
    assert not [member for member in wrong if member[1] == "plain"], wrong


def test_no_node_lies_outside_the_box(family):
    assert not [shape.kind for shape, rig in family if "a node outside the box" in faults_of(rig, shape)]


def test_nodes_stand_at_the_joints(family):
    misses = [miss for shape, rig in family for miss in joint_misses(rig, shape).values()]
    assert np.median(misses) < 0.02 and np.quantile(misses, 0.9) < 0.04


def test_fins_that_are_parts_make_no_plant_of_a_fish(monkeypatch):
    fish = made_shape("fish", "plain", 100)
    assert not faults_of(extract(fish.vertices, fish.faces), fish)
    monkeypatch.setattr("fishbone_core.extraction.surface.assembly.LYING", 0)
    assert extract(fish.vertices, fish.faces).spine.branches[0].role == "stem"
