"""The simulation against beam theory, and against the ways in which such solvers usually fail."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import scipy.sparse as sp
import shapes
from scipy.optimize import curve_fit
from scipy.spatial.transform import Rotation

import fishbone_core as fishbone
from fishbone_core import Capsule, Dynamics, Plane, Poke, Sphere
from fishbone_core.dynamics.paper_solver import bend_forces, curvatures, stretch_forces
from fishbone_core.model.rig import RIB_POINTS, Branch, Part, Rib, Spine
from fishbone_core.samples.creature import creature

LENGTH, RADIUS = 2.0, 0.05
UNEVEN = np.r_[0, np.cumsum(np.tile([1, 0.01], 10))] / 10.1


def cantilever(places=10, scale=1.0):
    """A level open tube along x, held at the origin, with nodes at shares of its length."""
    places = np.linspace(0, 1, places) if np.isscalar(places) else places
    path = np.outer(places, [LENGTH * scale, 0, 0])
    vertices, faces = shapes.sweep(path, RADIUS * scale, RIB_POINTS, capped=False)
    axes, count = np.eye(3)[:, [1, 2, 0]], len(path)
    ribs = tuple(Rib(f"rib {k}", ring, True, k, axes) for k, ring in enumerate(vertices.reshape(count, -1, 3)))
    weights = sp.csr_matrix(np.repeat(np.eye(count), RIB_POINTS, axis=0))
    spine = Spine(path, np.arange(count) - 1, (Branch("beam", tuple(range(count)), -1, axes[:, 0]),))
    parts = (Part("beam", np.arange(len(vertices))),)
    return fishbone.Rig(vertices, faces, parts, ribs, spine, weights, weights, fishbone.Settings())


def nodes(rig, dynamics, frames, **options):
    return np.array([pose.spine.points for pose in rig.simulate(dynamics, frames, **options)])


def placed(shift=(0, 0, 0), turn=(0, 0, 0), scale=1.0):
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_rotvec(turn).as_matrix() * scale, shift
    return matrix


@pytest.fixture(scope="module")
def animal():
    return fishbone.extract(*creature())


@pytest.mark.parametrize("places", [10, 40, UNEVEN], ids=["10", "40", "uneven"])
def test_a_cantilever_sags_and_rings_as_beam_theory_says(places):
    """For Euler and Bernoulli, sag is g m L^4 / 8 EI and the squared frequency 12.36 EI / m L^4."""
    gravity, frequency = 0.5, 2 * np.pi * 2.0
    rig = cantilever(places)
    areas = np.gradient(rig.spine.points[:, 0])
    areas[[0, -1]] /= 2
    weight = np.repeat(np.outer(areas / areas.sum() / RIB_POINTS, [0, -gravity, 0]), RIB_POINTS, axis=0)
    tip = nodes(rig, Dynamics(stiffness=0.5, damping=0), 120, fps=60, forces=lambda frame: weight)[:, -1, 1]

    def ringing(time, sag, height, rate, ratio, phase):
        return -sag + height * np.exp(-ratio * rate * time) * np.cos(rate * time + phase)

    sag = 12.36 / 8 * gravity / frequency**2
    found, _ = curve_fit(ringing, np.arange(120) / 60, tip, [sag, sag, frequency, 0.02, 0])
    assert found[0] == pytest.approx(sag, rel=0.05)
    assert found[2] == pytest.approx(frequency, rel=0.05)
    assert found[3] == pytest.approx(0.02, abs=0.005)


@pytest.mark.parametrize(("solver", "tolerance"), [("implicit", 0.05), ("paper", 0.2)])
@pytest.mark.parametrize("stiffness", [0.3, 0.6])
def test_droop_is_the_sag_as_a_share_of_the_length(solver, tolerance, stiffness):
    dynamics = Dynamics(stiffness=stiffness, damping=0.9, droop=0.05, solver=solver, bend_damping=0)
    assert nodes(cantilever(20), dynamics, 1, preroll=2)[0, -1, 1] == pytest.approx(-0.05 * LENGTH, rel=tolerance)


SWINGING = Dynamics(stiffness=0.4, damping=0.3, droop=0.4, wind=0.6, wind_direction=(0, 0, 1))


@pytest.fixture(scope="module")
def swing():
    return nodes(cantilever(10), SWINGING, 37)[:, -1] - [LENGTH, 0, 0]


@pytest.mark.parametrize(
    ("places", "fps", "scale", "tolerance"),
    [(40, 24, 1, 0.1), (10, 60, 1, 0.02), (10, 25, 1, 0.02), (10, 24, 1e-3, 1e-6), (10, 24, 1e3, 1e-6)],
)
def test_nodes_frame_rate_and_scale_hardly_change_the_motion(swing, places, fps, scale, tolerance):
    tips = nodes(cantilever(places, scale), SWINGING, int(1.5 * fps) + 2, fps=fps)[:, -1] / scale - [LENGTH, 0, 0]
    times = np.arange(len(swing)) / 24
    other = np.transpose([np.interp(times, np.arange(len(tips)) / fps, column) for column in tips.T])
    assert np.abs(swing).max() > 0.4 * LENGTH
    assert np.abs(other - swing).max() < tolerance * np.abs(swing).max()


@pytest.mark.parametrize("solver", ["implicit", "paper"])
def test_with_no_force_nothing_drifts_from_the_pose(animal, solver):
    edits = [fishbone.Bend("tail", 1.0), fishbone.Scale("body", 1.2)]
    frames = 1000 if solver == "implicit" else 10
    *_, last = animal.simulate(
        Dynamics(solver=solver), frames, fps=120, edits=edits, motion=lambda _: placed((9, 0, 0), (1, 0, 0))
    )
    assert last.vertices == pytest.approx(animal.pose(edits).vertices, abs=1e-9)


@pytest.mark.parametrize(("stiffness", "damping", "fps"), [*product([0, 1], [0, 1], [24]), (0.5, 0.5, 2)])
def test_random_teleports_never_blow_it_up(animal, stiffness, damping, fps):
    jumps = np.random.default_rng(0).normal(0, 20, (8, 2, 3))
    dynamics = Dynamics(stiffness=stiffness, damping=damping, droop=2, wind=4, turbulence=2, stretch_stiffness=damping)
    points = nodes(animal, dynamics, 16 if fps > 2 else 4, fps=fps, motion=lambda frame: placed(*jumps[min(frame, 7)]))
    assert points[0] == pytest.approx(animal.spine.points)
    assert np.abs(points - animal.spine.points).max() < 6  # twice the creature's length


def test_it_settles_after_a_teleport():
    rig = cantilever(12)
    points = nodes(rig, Dynamics(stiffness=0.6, damping=0.7), 72, motion=lambda frame: placed((0, 50 * (frame > 1), 0)))
    assert np.abs(points[3] - rig.spine.points).max() > 0.3
    assert points[-1] == pytest.approx(rig.spine.points, abs=0.01)


@pytest.mark.parametrize("solver", ["implicit", "paper"])
def test_inertia_sets_how_far_the_spine_lags(solver):
    def lag(inertia):
        dynamics = Dynamics(inertia=inertia, solver=solver)
        return nodes(cantilever(), dynamics, 5, motion=lambda frame: placed((0, 0.002 * frame**2, 0)))[-1, -1, 1]

    assert lag(1) < -0.005
    assert lag(0.5) == pytest.approx(lag(1) / 2, rel=0.05)
    assert lag(0) == pytest.approx(0, abs=1e-6)


def test_it_follows_keyed_edits():
    rig, dynamics = cantilever(), Dynamics(damping=0.9)
    points = nodes(rig, dynamics, 48, edits=lambda frame: [fishbone.Bend(0, min(frame, 4) / 4)])
    keyed = rig.pose([fishbone.Bend(0, 1.0)]).spine.points
    assert points[3, -1, 1] < 0.8 * rig.pose([fishbone.Bend(0, 0.75)]).spine.points[-1, 1]
    assert points[-1] == pytest.approx(keyed, abs=1e-3)


def test_gravity_is_in_world_space_however_the_object_lies():
    dynamics = Dynamics(droop=0.05, damping=0.9)
    on_its_side = nodes(cantilever(), dynamics, 1, preroll=2, motion=lambda _: placed(turn=(np.pi / 2, 0, 0), scale=7))
    assert on_its_side[0, -1, 1:] == pytest.approx([0, 0.05 * LENGTH], abs=0.005)


def test_the_surface_turns_with_a_drooping_spine():
    rig = cantilever(20)
    (pose,) = rig.simulate(Dynamics(droop=1, damping=0.9), 1, preroll=2)
    ring = pose.vertices.reshape(20, -1, 3)[15] - pose.spine.points[15]
    tangent = pose.spine.points[16] - pose.spine.points[14]
    assert tangent[1] < -abs(tangent[0]) * 0.8
    assert ring @ tangent / np.linalg.norm(tangent) == pytest.approx(0, abs=0.02 * RADIUS)


def test_stretch_stiffness_and_a_hanging_rod():
    def growth(factor):
        dynamics = Dynamics(droop=0.2, damping=1, gravity=(1, 0, 0), stretch_stiffness=factor)
        return nodes(cantilever(20), dynamics, 1, preroll=1)[0, -1, 0] / LENGTH - 1

    # A hanging rod grows by g L / 2 c^2, and rings along its length at (pi / 2) c / L: 30 times the bending frequency.
    assert growth(0.01) == pytest.approx(0.2 / 1.545 * (np.pi / 2) ** 2 / 2 / (0.01 * 30**2), rel=0.05)
    assert growth(1) == pytest.approx(growth(0.01) / 100, rel=0.05)


@pytest.mark.parametrize("solver", ["implicit", "paper"])
@pytest.mark.parametrize("pins", [(9,), (1, 2, 3)])
def test_pinned_nodes_stay(solver, pins):
    rig = cantilever()
    points = nodes(rig, Dynamics(droop=1, stiffness=0.2, pins=pins, solver=solver), 24)
    assert np.abs(points[:, list(pins)] - rig.spine.points[list(pins)]).max() < 1e-9
    assert points[-1, 6, 1] < -1e-3
    assert np.linalg.norm(np.diff(points[-1], axis=0), axis=1) == pytest.approx(LENGTH / 9, rel=0.05)


@pytest.mark.parametrize(
    ("collider", "distance"),
    [
        (Plane((0, -0.5, 0)), lambda points: points[:, 1] + 0.5),
        (Sphere((1.2, -0.7, 0), 0.5), lambda points: np.linalg.norm(points - [1.2, -0.7, 0], axis=1) - 0.5),
        (
            Capsule((1.2, -0.6, -1), (1.2, -0.6, 1), 0.3),
            lambda points: np.hypot(*(points[:, :2] - [1.2, -0.6]).T) - 0.3,
        ),
    ],
    ids=["plane", "sphere", "capsule"],
)
def test_nodes_rest_on_a_collider_at_their_ribs_radius(collider, distance):
    points = nodes(cantilever(20), Dynamics(droop=1, stiffness=0.4, damping=0.7, colliders=(collider,)), 96)
    assert min(distance(frame).min() for frame in points) > 0.5 * RADIUS
    assert distance(points[-1]).min() == pytest.approx(RADIUS, rel=0.1)
    assert np.abs(np.diff(points[-8:], axis=0)).max() < 1e-4 * LENGTH


def test_a_creature_on_a_floor_stays_as_it_stands(animal):
    assert nodes(animal, Dynamics(colliders=(Plane(),)), 5)[-1] == pytest.approx(animal.spine.points, abs=1e-6)


def test_a_poke_starts_a_swing_at_its_frame():
    rig = cantilever()
    tip = nodes(rig, Dynamics(pokes=(Poke(3, (LENGTH, 0, 0), (0, 0, 2)),)), 12)[:, -1, 2]
    assert not tip[:4].any() and tip[6] > 0.05


def test_wind_leans_a_limb_downwind_and_gusts():
    steady = Dynamics(wind=0.2, wind_direction=(0, 0, -1), turbulence=0, damping=0.8)
    assert nodes(cantilever(), steady, 1, preroll=2)[0, -1, 2] == pytest.approx(-0.1 * LENGTH, rel=0.07)
    assert np.ptp(nodes(cantilever(), replace(steady, turbulence=1), 72, preroll=1)[:, -1, 2]) > 0.1 * LENGTH


def test_a_loop_has_no_seam():
    tips = nodes(cantilever(), replace(SWINGING, turbulence=1), 48, loop=True)[:, -1]
    jerks = np.linalg.norm(np.roll(tips, 1, axis=0) - 2 * tips + np.roll(tips, -1, axis=0), axis=1)
    assert np.ptp(tips, axis=0).max() > 0.2
    assert jerks[[0, -1]].max() <= 1.2 * jerks[1:-1].max()


def test_the_tail_preset_swings_the_tail_and_holds_the_legs(animal):
    dynamics = Dynamics.preset("tail", animal)
    points = nodes(animal, dynamics, 16, motion=lambda frame: placed((0.5 * np.sin(frame / 3) ** 2, 0, 0)))
    moved = np.linalg.norm(points - animal.spine.points, axis=2).max(axis=0)
    tips = {branch.name: moved[branch.nodes[-1]] for branch in animal.spine.branches}
    assert tips["tail"] > 0.1 and tips["front_leg.L"] < 0.01


def test_the_papers_forces_are_the_gradients_of_its_energies():
    random = np.random.default_rng(0)
    parents, ends, still = np.array([0, 0, 1, 2, 3]), np.arange(2, 5), np.zeros((5, 3))
    rest = np.cumsum(random.uniform(0.5, 1, (5, 3)), axis=0)
    lengths, points = (
        np.maximum(np.linalg.norm(rest - rest[parents], axis=1), 1e-4),
        rest + random.normal(0, 0.1, (5, 3)),
    )
    springs, rigidity, curved = np.r_[0, 3 / lengths[1:]], np.full(5, 2.0), curvatures(rest, parents, lengths, ends)

    def energy(points):
        stretch = springs * (np.linalg.norm(points - points[parents], axis=1) - lengths) ** 2
        spans = (lengths[ends] + lengths[ends - 1]) / 2
        return (stretch.sum() + 2.0 * spans @ ((curvatures(points, parents, lengths, ends) - curved) ** 2).sum(1)) / 2

    nudges = 1e-6 * np.eye(15).reshape(15, 5, 3)
    gradient = np.reshape([(energy(points + nudge) - energy(points - nudge)) / 2e-6 for nudge in nudges], (5, 3))
    forces = stretch_forces(points, still, parents, lengths, springs, still[:, 0])
    forces += bend_forces(points, still, parents, lengths, ends, curved, rigidity, still[:, 0])
    assert forces == pytest.approx(-gradient, abs=1e-6)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda rig: Dynamics(stiffness=2), "stiffness"),
        (lambda rig: Dynamics(branches={0: {"mass": 1}}), "dial"),
        (lambda rig: Dynamics.preset("storm", rig), "wind, jiggle"),
        (lambda rig: rig.simulate(Dynamics(pins=(99,)), 5), "no node 99"),
        (lambda rig: rig.simulate(Dynamics(branches={"wing": {"wind": 1}}), 5), "no branch"),
        (lambda rig: rig.simulate(Dynamics(), 0), "frames"),
        (lambda rig: rig.simulate(Dynamics(), 10**9), "frames"),
        (lambda rig: rig.simulate(Dynamics(), 5, fps=0), "fps"),
        (lambda rig: rig.simulate("wind", 5), "Dynamics"),
        (lambda rig: Plane(normal=(0, 0, 0)), "normal"),
    ],
)
def test_bad_input_is_refused_with_the_cause(make, cause):
    with pytest.raises(fishbone.FishboneError, match=cause):
        make(cantilever())
