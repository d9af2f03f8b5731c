from functools import cache

import numpy as np
import pytest
from scipy.spatial import KDTree

from fishbone_core import FishboneError, Settings, extract
from fishbone_core.animation.path import follow_path, usual_gait
from fishbone_core.edits.compose import apply_edits
from fishbone_core.edits.pose import Poser
from fishbone_core.geometry.vectors import length, move
from fishbone_core.samples.blobs import blob_mesh
from fishbone_core.samples.creature import creature

SETTINGS = Settings(up="y", forward="+z")


@cache
def walker():
    return Poser(extract(*creature(0.6), SETTINGS))


@cache
def snake():
    """It is 3 long, and rests in a bend."""
    stroke = [(0.3 * np.sin(2 * z), 0.07, z, 0.07) for z in np.linspace(-1.4, 1.4, 15)]
    return Poser(extract(*blob_mesh([stroke], 0.035, 0.01), SETTINGS))


def arc(radius, angle):
    angles = np.linspace(0, angle, 200, endpoint=False)
    return radius * np.c_[np.cos(angles), 0 * angles, np.sin(angles)]


def nodes_of(poser, clip):
    return np.array([move(poser.matrices(apply_edits(poser, edits)), poser.chains.points) for edits in clip])


def test_feet_stand_still_and_the_body_bends_on_a_circle_that_closes():
    poser, radius = walker(), 1.2
    branches = poser.rig.spine.branches
    assert usual_gait(branches) == "walk"
    nodes = nodes_of(poser, follow_path(poser, arc(radius, 2 * np.pi), True, "walk", 8))
    for leg in (branch for branch in branches if branch.role == "leg"):
        steps = length(nodes[:, leg.nodes[-1]] - np.roll(nodes[:, leg.nodes[-1]], 1, axis=0))
        assert (steps < 1e-3).mean() >= 0.5
        assert (np.sort(steps.reshape(-1, 8))[:, 3] < 1e-3).all(), "It slides in some round, or where the clip closes"
    body = length(nodes[:, list(branches[0].nodes)][..., [0, 2]])
    assert np.abs(body - radius).max() < 0.05  # straight, its ends would be 0.11 out


@pytest.mark.parametrize("gait", ["slither", "glide"])
def test_a_snakes_body_passes_through_its_heads_track(gait):
    poser, path = snake(), arc(2, 4)
    assert usual_gait(poser.rig.spine.branches) == "slither"
    nodes = nodes_of(poser, follow_path(poser, path, False, gait, 30))[..., [0, 2]]
    head = nodes[:, poser.chains.points[:, 2].argmax()]
    track = np.linspace(head[:-1], head[1:], 10).reshape(-1, 2)
    assert KDTree(track).query(nodes[len(nodes) // 2 :])[0].max() < 0.05  # within its own skin
    assert head[[0, -1]] == pytest.approx(path[[0, -1]][:, [0, 2]], abs=0.03)
    assert (np.abs(length(head) - 2).max() < 0.03) == (gait == "glide")


@pytest.mark.parametrize(
    ("points", "gait", "message"),
    [(np.zeros((2, 3)), "walk", "no length"), (arc(1, 1), "fly", "two wings"), (arc(500, 6), "walk", "shorten it")],
)
def test_what_cannot_be_travelled_is_refused(points, gait, message):
    with pytest.raises(FishboneError, match=message):
        follow_path(walker(), points, False, gait, 8)
