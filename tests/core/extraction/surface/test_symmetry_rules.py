"""Each rule by which a mirror plane is found and chosen, with a shape that needs it."""

import numpy as np
import shapes
from rules import Rule, check_needed, each_of
from scipy.spatial.transform import Rotation
from stages import UP, ball_at, proxy_of, rod, sheet

from fishbone_core.extraction.surface.symmetry import find_mirror

X, Y, Z = np.eye(3)
TURN = Rotation.from_euler("y", 30, degrees=True)


def plane_of(vertices, faces):
    """The mirror plane's normal and offset in the space of the vertices, or None."""
    made = proxy_of(vertices, faces)
    mirror = find_mirror(made.proxy, np.arange(len(made.points)), UP)
    return mirror and (mirror.normal, made.mesh.size * mirror.offset + mirror.normal @ made.mesh.centre)


def plane_error(plane, normal):
    """Against a plane through the origin: the sine of the tilt, plus the offset."""
    return np.inf if plane is None else np.linalg.norm(np.cross(plane[0], normal)) + abs(plane[1])


def bird():
    """Its only plane is x = 0."""
    return shapes.join(ball_at(0, [0.4, 0.5, 0.8]), ball_at([0, 0.6, 0.6], 0.35), rod([0, 0, 0], [0, -1, 0.3], 0.15))


def bird_with_a_pouch():
    return shapes.join(bird(), ball_at([0.55, 0, -0.3], 0.18))


def turned_bird():
    vertices, faces = bird()
    return TURN.apply(vertices), faces


def crooked_tube():
    return shapes.join(rod(0 * X, X, 0.1), rod(X, X + 2 * Y, 0.1), rod(X + 2 * Y, X + 2 * Y + 1.5 * Z, 0.1))


def crooked_sheet():
    vertices, faces = sheet(1, 1)
    x, _, z = vertices.T
    return np.c_[x * (1.2 + 2 * z) + 2 * z**2, 0 * x, 2 * z], faces


def club():
    """It lies along x, and is the same above and below as it is left and right."""
    return shapes.join(ball_at(0, [1, 0.3, 0.4]), ball_at(X, 0.45))


def boat():
    """It lies along x, and both ends are alike."""
    return shapes.join(ball_at(0, [1.5, 0.3, 0.4]), rod(0 * Y, Y, 0.15))


def boat_with_a_fender():
    return shapes.join(boat(), ball_at([0, 0, 0.5], 0.13))


def jug_on_its_side():
    """Only y = 0 mirrors its spout."""
    return shapes.join(ball_at(0, [1, 1, 0.8]), ball_at([0, 0, 0.8], 0.4), rod(0.9 * X, 1.6 * X + 0.5 * Z, 0.12))


def mushroom_with_a_wart():
    """The wart lies in z = 0, so that plane matches a little better than x = 0."""
    vertices, faces = shapes.join(ball_at(Y, [1, 0.3, 0.82], 4), rod(0.2 * Y, Y, 0.25))
    return vertices + 0.003 * np.exp(-30 * ((vertices - X - Y) ** 2).sum(axis=1, keepdims=True)) * X, faces


def mirror_rule(name, shape, normal, threshold, value):
    def holds(plane):
        return plane is None if normal is None else plane_error(plane, normal) < 0.005

    return Rule(name, shape, holds, {f"extraction.surface.symmetry.{threshold}": value}, stage=plane_of)


RULES = [
    mirror_rule("most of the shape must match", crooked_tube, None, "MATCHED_SHARE", 0),
    mirror_rule("a pouch need not match", bird_with_a_pouch, X, "MATCHED_SHARE", 1),
    mirror_rule("a pouch counts as a near miss", boat_with_a_fender, Z, "WORST_MISS", np.inf),
    mirror_rule("the plane settles where the body matches", bird_with_a_pouch, X, "SETTLED", np.inf),
    mirror_rule("a pouch does not pull the plane", bird_with_a_pouch, X, "SETTLING_REACH", np.inf),
    mirror_rule("coordinate planes are tried", bird_with_a_pouch, X, "_normals_to_try", lambda principal: principal),
    mirror_rule(
        "principal planes are tried", turned_bird, TURN.apply(X), "_normals_to_try", lambda principal: np.eye(3)
    ),
    mirror_rule("a sheet's own plane is no mirror", crooked_sheet, None, "FLAT", 0),
    mirror_rule("an upright plane wins", club, Z, "LYING_COST", 0),
    mirror_rule("a level plane wins if it alone leaves nothing out", jug_on_its_side, Y, "WHOLE", 0),
    mirror_rule("a lengthwise plane wins", boat, Z, "CROSSWISE_COST", 0),
    mirror_rule("a round shape has no length", mushroom_with_a_wart, X, "ELONGATED", 0),
    mirror_rule("of like planes the first wins", mushroom_with_a_wart, X, "RANK_COST", 0),
]


@each_of(RULES)
def test_the_mirror_needs(rule, monkeypatch):
    check_needed(rule, monkeypatch)
