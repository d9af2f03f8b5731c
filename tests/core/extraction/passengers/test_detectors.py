"""Each rule that sets a passenger aside or finds a base, with a shape that needs it."""

import numpy as np
import shapes
from rules import Rule, check_needed, each_of
from stages import UP, ball_at, proxy_of, rod, sheet
from standing_shapes import (
    boughs_with_lumps,
    caped,
    cards,
    cloud_of_cards,
    figure,
    lamp,
    on_one_leg,
    post_on,
    potted,
    slab,
    stool,
    tree,
)

from fishbone_core import Settings
from fishbone_core.extraction.passengers.stage import prepare
from fishbone_core.extraction.surface.cleaning import clean
from fishbone_core.extraction.surface.guide import guide_for
from fishbone_core.extraction.surface.levels import Levels
from fishbone_core.extraction.surface.support import find_base, supported
from fishbone_core.extraction.surface.symmetry import find_mirror


def prepared_with(settings):
    def prepared(vertices, faces):
        mesh = clean(vertices, faces)
        return prepare(mesh, guide_for(settings, mesh))

    return prepared


def root_of(vertices, faces):
    """Where the largest piece grows from, or None."""
    mesh = clean(vertices, faces)
    made = prepare(mesh, guide := guide_for(Settings(), mesh))
    piece, mirror = made.assembly.pieces[0], find_mirror(made.proxy, made.assembly.patches, guide.up)
    piece = supported(piece, made.surface.restricted(piece.patches), mirror is not None, guide)
    return mesh.to_caller(made.proxy.points[piece.root]) if piece.is_plant else None


def rides(name, shape, way, count, threshold, value, **settings):
    without = {f"extraction.{'' if threshold.startswith('surface') else 'passengers.'}{threshold}": value}
    stage = prepared_with(Settings(**settings))
    return Rule(name, shape, lambda made: made.riding(way).sum() == count, without, stage=stage)


def rooted(name, shape, at, threshold, value):
    def holds(root):
        return root is None if at is None else root is not None and np.linalg.norm(root - at) < 0.15

    return Rule(name, shape, holds, {f"extraction.surface.support.{threshold}": value}, stage=root_of)


def on(base):
    return lambda: shapes.join(figure(), base)


def flagpole():
    vertices, faces = sheet(1.2, 0.8)
    return shapes.join(rod([0, 0, 0], [0, 3, 0], 0.05), (vertices[:, [0, 2, 1]] + (0.62, 2.55, 0), faces))


def hill():
    vertices, faces = sheet(4, 4, 41, 41)
    vertices[:, 1] = 5 * (1 - np.linalg.norm(vertices, axis=1).clip(0, 2) / 2) ** 1.7
    return vertices, faces


def flat_legs():
    legs = [(sheet(0.5, 1.1)[0][:, [0, 2, 1]] + (x, 0.55, 0.013), sheet(1, 1)[1]) for x in (-0.3, 0.3)]
    return shapes.join(rod([0, 1, 0], [0, 3, 0], 0.5), *legs, rod([0, 1, 0.1], [0, 0.25, 0.3], 0.05))


RULES = [
    rides("a wide ground is a floor", lambda: post_on(sheet(4, 4), foot=-0.35), "still", 1, "stage.DETECTORS", ()),
    rides("a thick body is no floor", lambda: post_on(slab(2, 2, 1)), "still", 0, "floors.FLOOR_THICKNESS", np.inf),
    rides(
        "a plate half-way up is no floor", lambda: post_on(sheet(4, 4), -2), "still", 0, "floors.FLOOR_SINKING", np.inf
    ),
    rides("a slab under two feet is a plinth", on(slab(1, 0.8, 0.2)), "still", 1, "surface.support.SLAB_NARROWING", 0),
    rides("a lamp keeps its base", lamp, "still", 0, "plinths.GROUND_AREA", 0),
    rides("cards ride on a tree", lambda: shapes.join(tree(), cards(40)), "alone", 40, "cards.FEWEST_CARDS", 50),
    rides("fronds are no cards", lambda: shapes.join(tree(), cards(40, 0.35)), "alone", 0, "cards.CARD_SIZE", 1),
    rides("a pot is no frame", lambda: shapes.join(slab(0.5, 0.5, 0.4), cards(40)), "alone", 0, "cards.FRAME_SPAN", 0),
    rides("a host of cards gets a frame", cloud_of_cards, "alone", 21_000, "cards.HOST", np.inf, largest_only=True),
    rides("lumps ride on boughs", boughs_with_lumps, "soft", 2, "crowns.PLUMP", 1),
    rides("a cape is a drape", caped, "drape", 1, "drapes.SMALLEST_DRAPE", 1),
    rides("a wing is no drape", lambda: caped(flare=1.6, drop=0.3), "drape", 0, "drapes._hangs", lambda *_: True),
    rides("a strap is no drape", lambda: caped(width=0.17), "drape", 0, "drapes.NARROWEST", 0),
    rides("what a figure stands on is no drape", flat_legs, "drape", 0, "drapes._hangs", lambda *_: True),
    rooted("a tree grows from its foot", tree, (0, 0, 0), "STALK_WIDTH", 0),
    rooted("a symmetric lamp grows from its base", lamp, (0, -0.08, 0), "SLAB_NARROWING", 0),
    rooted("a flag grows from the foot of its pole", flagpole, (0, 0, 0), "THICKENING", 0),
    rooted("a plant grows from its pot", potted, (0, -0.8, 0), "POT_NARROWING", 0),
    rooted("a chair's legs are no pot", stool, None, "FLAT_BOTTOM", 0),
    rooted("a hill is no base", hill, None, "ABRUPT", 0),
    rooted(
        "a bird on one leg is no plant",
        lambda: on_one_leg(ball_at([0, 1.6, 0], [0.25, 0.25, 0.7])),
        None,
        "EVEN_CROWN",
        np.inf,
    ),
    rooted(
        "a dancer on one leg is no plant",
        lambda: on_one_leg(
            rod([0, 1.2, 0], [0, 2.2, 0], 0.2),
            rod([0, 1.4, 0], [1, 1.5, 0.5], 0.12),
            rod([0, 2, 0], [0.3, 2.3, -0.9], 0.12),
        ),
        None,
        "THICKENING",
        np.inf,
    ),
]


@each_of(RULES)
def test_the_rule_is_needed(rule, monkeypatch):
    check_needed(rule, monkeypatch)


def test_a_slit_in_a_wall_is_not_the_top_of_a_base(monkeypatch):
    def slit_drum():
        vertices, faces = shapes.tube(length=1, radius=0.5, rings=101, sides=96)
        x, y, _ = vertices[faces].mean(axis=1).T
        return vertices, faces[~((x > 0.2) & (np.abs(y - 0.2) < 0.02))]

    def base_of(vertices, faces):
        proxy = proxy_of(vertices, faces).proxy
        return find_base(Levels(proxy.points, proxy.areas, proxy.edges, proxy.cell, UP))

    without = {"extraction.surface.support.AS_WIDE": np.inf}
    check_needed(Rule("a slit", slit_drum, lambda base: base is None, without, stage=base_of), monkeypatch)
