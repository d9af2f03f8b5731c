"""Each rule by which a branch is cut into ribs, with a shape that needs it."""

import numpy as np
import shapes
from rules import Rule, check_needed, each_of
from stages import UP

from fishbone_core import Settings
from fishbone_core.samples.blobs import blob_mesh

SECTIONS = "extraction.fit.sections."


def gutter():
    """Upright, with a wall between the radii 0.22 and 0.3 that goes half of the way round."""
    angles = np.linspace(0, np.pi, 16)
    half = np.c_[np.cos(angles), 0 * angles, np.sin(angles)]
    section = np.r_[0.3 * half, 0.22 * half[::-1]]
    sections = section + np.linspace(0, 4, 30)[:, None, None] * [0, 1, 0]
    return sections.reshape(-1, 3), shapes.grid_faces(30, 32, wrap_columns=True)


def nodes_in_the_wall(rig):
    return np.mean(np.abs(np.hypot(*rig.spine.points[:, [0, 2]].T) - 0.26) < 0.04)


def bent_rod():
    steps = np.linspace(-1, 1, 30)
    return shapes.sweep(np.c_[0.6 * steps**2, 2 * steps, 0 * steps], 0.12)


def crookedness(rig):
    return np.linalg.svd(rig.spine.points - rig.spine.points.mean(axis=0))[1][1]


def leafy_twig():
    """With too few leaves for them to ride along."""
    random = np.random.default_rng(0)
    turns, heights = random.uniform(0, 7, 28), random.uniform(0, 4, 28)
    stalks = np.c_[0.1 * np.cos(turns), heights, 0.1 * np.sin(turns)]
    tips = stalks * [1.6, 1, 1.6]
    leaves = np.stack([stalks * [0.9, 1, 0.9], tips + 0.03 * UP, tips - 0.03 * UP], axis=1)
    return shapes.join(shapes.tube(radius=0.1), (leaves.reshape(-1, 3), np.arange(3 * 28).reshape(-1, 3)))


def off_the_twig(rig):
    return max(np.abs(np.hypot(*rib.points[:, [0, 2]].T) - 0.1).max() for rib in rig.ribs)


def most_ribs_on_a_node(rig):
    return int(np.bincount([rib.node for rib in rig.ribs]).max())


def fork():
    """Its limbs take most of the way round the body where they leave."""
    arms = [[(0, 1.5, 0, 0.18), (x, 1.5, z, 0.15)] for x, z in ((1.2, 0), (-1.2, 0), (0, 1.2))]
    return blob_mesh([[(0, 0, 0, 0.2), (0, 3.2, 0, 0.2)], *arms], 0.05, 0.03)


def open_ribs(rig):
    return sum(not rib.closed for rib in rig.ribs)


RULES = [
    Rule(
        "a node moves inside its rib",
        gutter,
        lambda rig: nodes_in_the_wall(rig) == 1,
        {SECTIONS + "inside_point": lambda outline, wish: wish},
    ),
    Rule(
        "an axis stays straight",
        bent_rod,
        lambda rig: crookedness(rig) < 1e-6,
        {SECTIONS + "_holds_the_node": lambda *given: True},
        Settings(kind="axis"),
    ),
    Rule(
        "a rib goes round the twig, not its leaves",
        leafy_twig,
        lambda rig: off_the_twig(rig) < 0.01,
        {SECTIONS + "small_parts": lambda proxy: np.zeros(proxy.part.max() + 1, bool)},
        Settings(kind="axis", root="-y"),
    ),
    Rule(
        "a plane cuts only its own coil",
        shapes.coil,
        lambda rig: most_ribs_on_a_node(rig) == 1,
        {SECTIONS + "OBLIQUE": np.inf},
    ),
    Rule("a solid's ribs are closed", fork, lambda rig: open_ribs(rig) == 0, {SECTIONS + "SHEET_SHARE": -1}),
]


@each_of(RULES)
def test_sections_need(rule, monkeypatch):
    check_needed(rule, monkeypatch)
