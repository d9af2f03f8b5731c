"""Gusts that travel, flutter and the seed, and the wind of the first release."""

from dataclasses import replace

import numpy as np
import pytest
from folders import FIXTURES

import fishbone_core as fishbone
from fishbone_core import Dynamics, FishboneError, Plane
from fishbone_core.dynamics.air import grounded
from fishbone_core.dynamics.rod import node_areas, rod_of
from fishbone_core.dynamics.wind import gust_waves, gusted
from fishbone_core.model.settings import axis_vector

FOLDER, FPS = FIXTURES / "format-1", 24
DOWNWIND = np.array([1.0, 0, 0])


@pytest.fixture(scope="module")
def sapling():
    return fishbone.load_rig(FOLDER / "sapling.fishbone")


@pytest.fixture(scope="module")
def leafy(sapling):
    """Its limbs as thin as a fern's."""
    ribs = tuple(replace(rib, points=rib.centre + 0.05 * (rib.points - rib.centre)) for rib in sapling.ribs)
    return replace(sapling, ribs=ribs)


def breeze(rig, **changes):
    return Dynamics.preset("breeze", rig, wind_direction=DOWNWIND, **changes)


def nodes(rig, dynamics, frames, **options):
    return np.array([pose.spine.points for pose in rig.simulate(dynamics, frames, **options)])


def quick_share(points, hertz):
    speeds = np.diff(points, axis=0)
    power = (np.abs(np.fft.rfft(speeds * np.hanning(len(speeds))[:, None, None], axis=0)) ** 2).sum(axis=(1, 2))
    return power[np.fft.rfftfreq(len(speeds), 1 / FPS) > hertz].sum() / power.sum()


def test_scripts_for_the_first_release_move_as_they_did(sapling):
    dials = nodes(sapling, Dynamics(wind=0.8, turbulence=1.1), 12)
    preset = nodes(sapling, Dynamics.preset("wind", sapling), 12, loop=True)
    with np.load(FOLDER / "wind-vertices.npz") as expected:
        assert np.abs(dials[[5, 11]] - expected["dials"]).max() < 1e-7
        assert np.abs(preset[[5, 11]] - expected["preset"]).max() < 1e-7


def test_a_plant_downwind_gets_the_same_gusts_later(sapling):
    dynamics, lag = breeze(sapling, flutter=0, gust_speed=6, stiffness=0.5, damping=0.8), 8
    further = np.eye(4)
    further[:3, 3] = DOWNWIND * 6 * lag / FPS
    near, far = (nodes(sapling, dynamics, 28, preroll=1, motion=motion) for motion in (None, lambda _: further))
    assert np.abs(far[lag:] - near[:-lag]).max() < 0.01 * np.abs(far - near).max()


def test_gusts_keep_the_mean_push_and_never_blow_upwind():
    waves = gust_waves(np.zeros((1, 3)), DOWNWIND, 5, None, 3)
    gusts = np.concatenate([waves.at(time) for time in np.arange(0, 300, 0.1)])
    pushes = gusted(np.tile(DOWNWIND, (len(gusts), 1)), gusts, 1.3)
    assert pushes.mean(axis=0) == pytest.approx(DOWNWIND, abs=0.05)
    assert pushes[:, 0].min() >= 0 and pushes[:, 0].max() > 2


def test_flutter_is_small_quick_and_on_thin_tips(sapling, leafy):
    calm, trembling = (nodes(leafy, breeze(leafy, flutter=amount), 48) for amount in (0, 1))
    flutter, rod = trembling - calm, rod_of(leafy, node_areas(leafy))
    sizes = np.linalg.norm(flutter, axis=2).max(axis=0) / rod.size
    assert 0.005 < sizes.max() < 0.06
    assert sizes[rod.reach < 0.2].max() < 0.1 * sizes.max()
    assert quick_share(flutter, 1.5) > 0.95 and quick_share(flutter, 8.5) < 0.02
    thick = nodes(sapling, breeze(sapling), 12) - nodes(sapling, breeze(sapling, flutter=0), 12)
    assert np.abs(thick).max() < 0.5 * np.abs(flutter[:12]).max()


def test_flutter_needs_wind_and_spares_pins_and_colliders(leafy):
    rest, up = leafy.spine.points, axis_vector(leafy.settings.up)
    assert np.abs(nodes(leafy, breeze(leafy, wind=0), 3) - rest).max() < 1e-9
    top = int((rest @ up).argmax())
    assert np.abs(nodes(leafy, breeze(leafy, pins=[top]), 6)[:, top] - rest[top]).max() < 1e-9
    wall = rest[:, 0].max() + 0.01
    pressed = breeze(leafy, wind=1, flutter=2, colliders=[Plane((wall, 0, 0), -DOWNWIND)])
    assert nodes(leafy, pressed, 18)[..., 0].max() < wall + 0.005


@pytest.mark.parametrize("speed", [None, 5])
def test_a_seed_chooses_the_motion(sapling, speed):
    first, again, other = (nodes(sapling, breeze(sapling, seed=seed, gust_speed=speed), 6) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert np.abs(first - other).max() > 0.1 * np.abs(first - sapling.spine.points).max()


def test_a_loop_has_no_jump_and_no_kink(leafy):
    points = nodes(leafy, breeze(leafy), 30, loop=True)
    for order in (1, 2):
        changes = np.abs(np.diff(np.r_[points, points[:order]], order, axis=0)).max(axis=(1, 2))
        assert changes[-order:].max() < 1.2 * changes[:-order].max()


def test_trunk_stiffens_thick_parts_only(sapling, leafy):
    def lean(rig, trunk):
        steady = Dynamics(wind=0.2, turbulence=0, damping=1, trunk=trunk)
        return np.abs(nodes(rig, steady, 1, preroll=1) - rig.spine.points).max()

    assert lean(sapling, 4) < 0.5 * lean(sapling, 1)
    assert lean(leafy, 4) == pytest.approx(lean(leafy, 1), rel=0.05)


def test_only_the_low_limbs_of_an_upright_trunk_are_out_of_the_wind(sapling):
    rod = rod_of(sapling, node_areas(sapling))
    is_root_limb = rod.branch == rod.branch.max()
    assert np.array_equal(grounded(rod, np.where(is_root_limb, -0.03, rod.reach)), is_root_limb)
    assert not grounded(rod, 0 * rod.reach).any()  # lying, as a snake does
    assert not grounded(rod, np.where(is_root_limb, -0.4, rod.reach)).any()  # hanging


@pytest.mark.parametrize(
    ("name", "value"), [("seed", -1), ("seed", 0.5), ("flutter", 3), ("gust_speed", 0), ("trunk", 0), ("seed", "a")]
)
def test_a_bad_dial_is_named(name, value):
    with pytest.raises(FishboneError, match=name):
        Dynamics(**{name: value})
