"""Plants and objects of random proportions."""

import numpy as np

from .creatures import Draw
from .sketch import Sketch

GOLDEN_ANGLE = 2.4


def tree(draw: Draw) -> Sketch:
    sketch, height, lean = Sketch(), draw(1.8, 2.4), draw(-0.2, 0.2)
    sketch.add([(0, 0.1, 0, 0.12), (0.3 * lean, height / 2, 0, 0.08), (lean, height, 0, 0.045)])
    for bough in range(3 + int(draw(0, 3))):
        at, angle, reach = height * (0.38 + 0.11 * bough), GOLDEN_ANGLE * bough + draw(-0.3, 0.3), draw(0.6, 0.9)
        start, out = np.array([lean * (at / height) ** 2, at, 0]), reach * np.array([np.cos(angle), 0, np.sin(angle)])
        sketch.add(
            [(*start, 0.055), (*(start + 0.6 * out + (0, 0.15, 0)), 0.045), (*(start + out + (0, 0.5, 0)), 0.04)], "any"
        )
    return sketch


def lamp(draw: Draw) -> Sketch:
    sketch, elbow, reach, shade = Sketch(), draw(0.7, 1), draw(0.4, 0.7), draw(0.16, 0.24)
    sketch.add([(0, 0.04, -0.05, 0.3), (0, 0.04, 0.05, 0.3)], thin=(0, 1, 0))
    top = (0, elbow + draw(0.3, 0.6), reach)
    sketch.add([(0, 0.05, 0, 0.04), (0, elbow, -draw(0, 0.3), 0.04), (*top, 0.04)])
    sketch.add([(*top, 0.07), (0, top[1] - 0.2, reach + 0.15, shade)])
    return sketch


def chair(draw: Draw) -> Sketch:
    sketch = table(draw)
    _, height, back, half = sketch.blades[0][0][0]
    sketch.add(
        [(0, height, back - 0.7 * half, 0.9 * half), (0, height + draw(0.4, 0.6), back - half, half)], thin=(0, 0, 1)
    )
    return sketch


def table(draw: Draw) -> Sketch:
    sketch, height, half, length = Sketch(), draw(0.6, 0.9), draw(0.35, 0.45), draw(0.1, 0.25)
    sketch.add([(0, height, -length, half), (0, height, length, half)], thin=(0, 1, 0))
    for at in (-length - 0.3 * half, length + 0.3 * half):
        sketch.add_pair([(0.65 * half, height - 0.02, at, 0.05), (0.75 * half, 0.04, 1.1 * at, 0.04)], "any")
    return sketch
