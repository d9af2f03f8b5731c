"""A seeded family of creatures, plants and objects whose limbs and joints are known."""

from dataclasses import dataclass, replace

import numpy as np

from ...geometry.vectors import Array, rotation_about
from ...model.settings import Tip
from . import creatures, surfaces, things

CREATURES = {
    "quadruped": creatures.quadruped,
    "biped": creatures.biped,
    "bird": creatures.bird,
    "raptor": creatures.raptor,
    "bug": creatures.bug,
    "fish": creatures.fish,
    "snake": creatures.snake,
}
KINDS = CREATURES | {"tree": things.tree, "lamp": things.lamp, "chair": things.chair, "table": things.table}
ON_LEGS = ("quadruped", "biped", "raptor")
STYLES = ("plain", "parts", "clothed", "tilted", "based")
MAX_TILT = np.radians(35)


@dataclass(frozen=True, eq=False)
class MadeShape:
    """Vertices (N, 3) and triangles (F, 3) with y up, and in that space its tips, joints and unit `forward`."""

    kind: str
    style: str
    vertices: Array
    faces: Array
    tips: list[Tip]
    joints: dict[str, Array]
    forward: Array


def styles_of(kind: str) -> tuple[str, ...]:
    """Only creatures dress and lean, and only those on legs get a plinth."""
    return STYLES[: 5 if kind in ON_LEGS else 4 if kind in CREATURES else 2]


def made_shape(kind: str, style: str, seed: int) -> MadeShape:
    """One of KINDS in one of its styles. All but a plain one face a random way."""
    random = np.random.default_rng([seed, list(KINDS).index(kind), STYLES.index(style)])
    sketch = KINDS[kind](random.uniform)
    meshes = surfaces.in_parts(sketch) if style == "parts" else surfaces.fused(sketch)
    meshes += surfaces.clothes(sketch) if style == "clothed" else []
    meshes += [surfaces.plinth(meshes[0][0])] if style == "based" else []
    up, level = np.eye(3)[1], rotation_about(np.eye(3)[1], np.array(random.uniform(0, 2 * np.pi)))[0]
    turn = np.eye(3) if style == "plain" else rotation_about(up, np.array(random.uniform(0, 2 * np.pi)))
    if style == "tilted":
        turn = rotation_about(level, np.array(random.uniform(0.5, 1) * MAX_TILT)) @ turn
    starts = np.cumsum([0, *(len(vertices) for vertices, _ in meshes)])
    return MadeShape(
        kind,
        style,
        np.concatenate([vertices for vertices, _ in meshes]) @ turn.T,
        np.concatenate([faces + start for (_, faces), start in zip(meshes, starts, strict=False)]),
        [replace(tip, at=tuple(turn @ tip.at)) for tip in sketch.tips],
        {name: turn @ point for name, point in sketch.joints.items()},
        turn[:, 2],
    )
