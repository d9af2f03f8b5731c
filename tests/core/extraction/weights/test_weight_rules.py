"""Each rule of the weights, with a shape that needs it."""

from types import SimpleNamespace

import numpy as np
import shapes
from measures import edge_stretch, moved_by
from rules import Rule, check_needed, each_of
from stages import ball_at, proxy_of, rod

from fishbone_core import Scale, Settings, Translate
from fishbone_core.extraction.skeleton.joining import Skeleton
from fishbone_core.extraction.weights import carry
from fishbone_core.extraction.weights.skulls import without_shoulders
from fishbone_core.samples.blobs import blob_mesh

DIFFUSION, CARRY = "extraction.weights.diffusion.", "extraction.weights.carry."
SKULLS = "extraction.weights.skulls."


def thin_limb(radius=0.08):
    return blob_mesh([[(0, 0, 0, 0.6), (0, 1.5, 0, 0.6)], [(0, 0.8, 0, radius), (1.6, 0.8, 0, radius)]], 0.04, 0.02)


def steepest(rig):
    """The largest change of a weight along an edge, for each unit of its length."""
    start, end = rig.faces.ravel(), np.roll(rig.faces, 1, axis=1).ravel()
    table = rig.spine_weights.toarray()
    return (
        np.abs(table[start] - table[end]).max(axis=1) / np.linalg.norm(rig.vertices[start] - rig.vertices[end], axis=1)
    ).max()


def follows(rig, rib):
    """The share of a rib's move that the surface under it makes."""
    under = np.linalg.norm(rig.vertices[:, None] - rig.ribs[rib].points, axis=2).argmin(axis=0)
    return moved_by(rig, [Translate([rib], (0, 0, 0.01))])[under].mean() / 0.01


def first_limb_rib(rig):
    return [rib.node for rib in rig.ribs].index(rig.spine.branches[1].nodes[1])


def fine_tube():
    return shapes.tube(rings=400, sides=12)


def two_posts():
    return shapes.join(
        rod([-0.4, 0, 0], [-0.4, 3, 0], 0.3, 30), rod([0.4, 0, 0], [0.4, 3, 0], 0.3, 30), shapes.box((1, 0.2, 0.2))
    )


def least_following(rig):
    middle = len(rig.spine.points) // 2
    return min(follows(rig, index) for index, rib in enumerate(rig.ribs) if rib.node == middle)


def crowded_weights():
    """Along a row of points, the fourth and fifth largest weights change places."""
    shift = np.linspace(-0.05, 0.05, 100)[:, None]
    sums = np.array([0.3, 0.25, 0.2, 0.12, 0.12, 0.01]) + shift * [0, 0, 0, 1, -1, 0]
    return sums.astype(np.float32), np.tile(np.arange(6, dtype=np.int32), (100, 1)), 6


def largest_step(weights):
    return np.abs(np.diff(weights.toarray(), axis=0)).max()


def far_point():
    """Two kernel radii from all of its neighbours, each of which has a weight of 1."""
    terms = carry._terms(np.zeros((1, carry.NEIGHBOURS, 3)))
    return np, np.float32([[[2, 0, 0]]]), terms, np.ones((1, carry.NEIGHBOURS, 1))


def stiff_share(rig):
    body = rig.spine.branches[0]
    return len(body.stiff) / (len(body.nodes) - 2)


def pole_with_a_collar():
    """The pole has vertices at its ends alone."""
    return shapes.join(shapes.tube(radius=0.08, rings=2), rod([0, 2.7, 0], [0, 3.1, 0], 0.16))


def weakest_rib(rig):
    return min(moved_by(rig, [Scale([rib], 1.5)]).max() for rib in range(len(rig.ribs)))


def head_on_a_torso(top):
    """The skull is all above y = 0, where a torso reaches up to `top` and a ball sits on it."""
    return *shapes.join(rod([0, -2, 0], [0, top, 0], 0.5, 60), ball_at([0, top + 0.7, 0], 0.8)), top


def torso_in_the_skull(vertices, faces, top):
    made = proxy_of(vertices, faces)
    place = np.interp(made.points[:, 1], [-2, 0, 2 * top + 1], [0, 2, 4])
    spine = SimpleNamespace(branches=[SimpleNamespace(rigid_end=(3, 4))])
    place = without_shoulders(Skeleton(spine, (), place, place, place), made.proxy, np.arange(len(place))).place
    return np.mean(place[made.proxy.part == made.proxy.part[made.points[:, 1].argmin()]] >= 2)


RULES = [
    Rule(
        "the shoulders under a large head are no part of its skull",
        lambda: head_on_a_torso(0.2),
        lambda share: share == 0,
        {SKULLS + "SHOULDER": 0},
        stage=torso_in_the_skull,
    ),
    Rule(
        "the face under a hat is",
        lambda: head_on_a_torso(1.3),
        lambda share: share > 0.3,
        {SKULLS + "FACE": 1},
        stage=torso_in_the_skull,
    ),
    Rule(
        "a thick body blends widely",
        lambda: ball_at(0, 1, 4),
        lambda rig: steepest(rig) < 2.3,
        {DIFFUSION + "RADIUS_AS_SPACING": 0},
    ),
    Rule(
        "a thin limb eases out of the body",
        thin_limb,
        lambda rig: edge_stretch(rig, [Translate([first_limb_rib(rig)], (0, 0, 0.1))]) < 1.3,
        {DIFFUSION + "NARROWING_STEPS": 0},
    ),
    Rule(
        "a limb's first rib holds its surface",
        lambda: thin_limb(0.14),
        lambda rig: follows(rig, first_limb_rib(rig)) > 0.58,
        {DIFFUSION + "LIMB_PRECEDENCE": 1},
    ),
    Rule(
        "the surface stays close to a rib",
        shapes.tube,
        lambda rig: follows(rig, 5) > 0.7,
        {DIFFUSION + "RIB_SHARPNESS": 1},
    ),
    Rule("weights are diffused", fine_tube, lambda rig: steepest(rig) < 3.5, {DIFFUSION + "DIFFUSION_WIDTH": 0}),
    Rule(
        "a point beyond the kernel has weights",
        far_point,
        lambda sums: sums[0].min() > 0,
        {CARRY + "MIN_NEARNESS": 0},
        stage=carry._kernel_sums,
    ),
    Rule(
        "each strand follows its own rib",
        two_posts,
        lambda rig: least_following(rig) > 0.5,
        {
            DIFFUSION + "_nearest_site": lambda points, nodes, sites, skeleton: np.unique(sites, return_index=True)[1][
                nodes
            ]
        },
        Settings(kind="axis", root="-y"),
    ),
    Rule("weights vary within a patch", fine_tube, lambda rig: steepest(rig) < 3.5, {CARRY + "KERNEL_RADIUS": 0.1}),
    Rule(
        "four weights are kept, with no step",
        crowded_weights,
        lambda weights: largest_step(weights) < 0.01 and np.diff(weights.indptr).max() <= 4,
        {CARRY + "_ranked": lambda values, rank: 0},
        stage=carry._largest,
    ),
    Rule(
        "traces of weight are dropped",
        lambda: (np.float32([[1, 1e-5]]), np.int32([[0, 1]]), 2),
        lambda weights: weights.nnz == 1,
        {CARRY + "MIN_WEIGHT": 0},
        stage=carry._largest,
    ),
    Rule(
        "long faces are stiff",
        lambda: shapes.tube(rings=2),
        lambda rig: stiff_share(rig) == 1,
        {"extraction.skeleton.stiff_spans.BARE_SHARE": np.inf},
    ),
    Rule(
        "a pole stays straight under its collar",
        pole_with_a_collar,
        lambda rig: stiff_share(rig) == 1,
        {"extraction.skeleton.stiff_spans.POLE": np.inf},
    ),
    Rule(
        "a span of long faces keeps one rib",
        lambda: shapes.tube(rings=2),
        lambda rig: len(rig.ribs) == 3 and abs(rig.ribs[1].centre[1] - 2) < 0.3,
        {"extraction.pipeline.without_idle_ribs": lambda own, _: own},
    ),
    Rule(
        "that rib moves the span's corners",
        lambda: shapes.tube(rings=2),
        lambda rig: weakest_rib(rig) > 0.3 * 0.125,
        {"extraction.skeleton.idle_ribs.LOAN": 0},
    ),
]


@each_of(RULES)
def test_the_weights_need(rule, monkeypatch):
    check_needed(rule, monkeypatch)
