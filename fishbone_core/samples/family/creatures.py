"""Creatures of random proportions. Each takes a function that draws a number between two bounds."""

from collections.abc import Callable

import numpy as np

from .sketch import Sketch

Draw = Callable[[float, float], float]


def quadruped(draw: Draw) -> Sketch:
    sketch, half, girth, height = Sketch(), draw(0.35, 0.6), draw(0.17, 0.25), draw(0.55, 0.95)
    sketch.torso = sketch.add([(0, height, -half, girth * draw(0.85, 1)), (0, height, half, girth)])
    rise, neck, skull = draw(0.1, 1.1), draw(0.3, 0.6), girth * draw(0.6, 0.85)
    _, y, z, _ = sketch.add_head(
        (0, height + 0.3 * girth, half + 0.4 * girth, 0.6 * skull),
        (0, height + 0.3 * girth + neck * np.sin(rise), half + 0.4 * girth + neck * np.cos(rise), skull),
        draw(0.6, 1.6),
    )
    if draw(0, 1) < 0.6:
        sketch.add_pair(
            [(0.5 * skull, y + 0.6 * skull, z, 0.045), (0.9 * skull, y + skull + draw(0.1, 0.2), z, 0.03)], "ear"
        )
    thick, stride, apart = draw(0.05, 0.07), max(draw(-0.4, 0.25), 0), 0.62 * girth
    for at, knee, prefix in ((half - 0.04, draw(0.02, 0.06), "front_"), (0.04 - half, draw(0.05, 0.12), "")):
        rows = [(apart, height - 0.05, at, 1.5 * thick), (apart + 0.02, 0.45 * height, at + knee, thick)]
        rows += [(apart + 0.02, 0.08, at - 0.03, 0.8 * thick), (apart + 0.02, thick, at + draw(0, 0.06), 0.85 * thick)]
        sketch.add_pair(rows, "leg", (f"{prefix}hip", f"{prefix}knee"), stride if prefix else -stride)
    tail, slope = draw(0.35, 0.9), draw(-0.7, 0.9)
    root = np.array([0, height + 0.3 * girth, -half - 0.7 * girth])
    sketch.add([(*root, 0.055), (*(root + tail * np.array([0, np.sin(slope), -np.cos(slope)])), 0.035)], "tail")
    return sketch


def biped(draw: Draw) -> Sketch:
    sketch, hips, girth = Sketch(), draw(0.6, 1), draw(0.13, 0.19)
    chest = hips + draw(0.35, 0.5)
    sketch.torso = sketch.add(
        [(0, hips + 0.04, 0, girth), (0, (hips + chest) / 2, 0, 0.88 * girth), (0, chest, 0, girth)]
    )
    skull = draw(0.1, 0.2)
    sketch.add_head((0, chest + 0.7 * girth, 0, 0.06), (0, chest + girth + skull + draw(0.02, 0.07), 0.01, skull), 0.1)
    way, reach = draw(0, 1), draw(0.55, 0.75)
    shoulder, out = np.array([0.8 * girth, chest + 0.04, 0]), reach * np.array([np.cos(way), -np.sin(way), 0])
    elbow, wrist = shoulder + 0.45 * out - (0, 0, 0.04), shoulder + 0.84 * out
    arm = [(*shoulder, 0.058), (*elbow, 0.045), (*wrist, 0.034), (*(shoulder + out), 0.042)]
    sketch.add_pair(arm, "arm", ("shoulder", "elbow"))
    apart = draw(0.13, 0.18)
    leg = [(0.6 * girth, hips - 0.02, 0, 0.085), (apart, 0.52 * hips, 0.04, 0.058), (apart, 0.08, 0, 0.042)]
    sketch.add_pair([*leg, (apart, 0.04, draw(0.1, 0.16), 0.04)], "leg", ("hip", "knee"), max(draw(-0.5, 0.25), 0))
    return sketch


def bird(draw: Draw) -> Sketch:
    sketch, height, girth = Sketch(), draw(0.5, 0.8), draw(0.17, 0.23)
    sketch.torso = sketch.add([(0, height, -0.25, 0.75 * girth), (0, height + draw(0.05, 0.2), 0.2, girth)])
    top = sketch.torso[1, 1]
    sketch.add_head((0, top + 0.08, 0.3, 0.075), (0, top + draw(0.25, 0.45), draw(0.42, 0.55), 0.11), draw(1, 2))
    span, lift = draw(0.9, 1.4), draw(-0.1, 0.4)
    wing = [(0.6 * girth, top, 0.08, 0.14), (span / 2, top + lift / 2, 0.05, 0.22), (span, top + lift, -0.15, 0.06)]
    sketch.add_pair(wing, "wing", thin=(0, 1, 0))
    sketch.add([(0, height, -0.3, 0.07), (0, height + draw(-0.1, 0.1), -draw(0.7, 0.9), 0.13)], thin=(0, 1, 0))
    sketch.add_pair(
        [
            (0.1, height, -0.05, 0.06),
            (0.12, 0.5 * height, -0.12, 0.035),
            (0.12, 0.04, -0.03, 0.035),
            (0.12, 0.035, 0.1, 0.035),
        ],
        "leg",
        ("hip", "knee"),
    )
    return sketch


def raptor(draw: Draw) -> Sketch:
    sketch, height, girth = Sketch(), draw(0.7, 0.95), draw(0.17, 0.23)
    sketch.torso = sketch.add([(0, height, -0.15, girth), (0, height + 0.1, 0.35, 0.85 * girth)])
    sketch.add_head((0, height + 0.15, 0.45, 0.09), (0, height + draw(0.25, 0.55), draw(0.75, 0.9), 0.13), 1.6)
    sketch.add([(0, height + 0.03, -0.25, 0.12), (0, height + draw(-0.2, 0.2), -draw(1.1, 1.6), 0.035)], "tail")
    sketch.add_pair(
        [(0.12, height, 0.35, 0.05), (0.22, height - 0.2, 0.4, 0.035), (0.22, height - 0.28, 0.6, 0.033)], "arm"
    )
    leg = [(0.14, height - 0.03, -0.1, 0.11), (0.2, 0.58 * height, 0.08, 0.07), (0.2, 0.25 * height, -0.16, 0.045)]
    sketch.add_pair(
        [*leg, (0.2, 0.045, -0.05, 0.045), (0.2, 0.04, 0.12, 0.04)], "leg", ("hip", "knee"), max(draw(-0.4, 0.2), 0)
    )
    return sketch


def bug(draw: Draw) -> Sketch:
    sketch, pairs, abdomen = Sketch(), 3 + int(draw(0, 2)), draw(0.2, 0.3)
    sketch.torso = sketch.add([(0, 0.35, -0.22, 0.14), (0, 0.35, 0.22, 0.14)])
    sketch.add([(0, 0.36, -0.3 - abdomen, abdomen), (0, 0.36, -0.45 - abdomen, 0.9 * abdomen)])
    sketch.add_head((0, 0.35, 0.3, 0.08), (0, 0.36, 0.5, draw(0.11, 0.14)), 0.2)
    reach = draw(0.7, 1)
    for at in np.linspace(1, -1, pairs):
        way = reach * np.array([np.cos(0.75 * at), 0, np.sin(0.75 * at)])
        hip = np.array([0.1, 0.33, 0.22 * at])
        sketch.add_pair(
            [(*hip, 0.04), (*(hip + 0.5 * way + (0, 0.18, 0)), 0.036), (*(hip + way - (0, 0.3, 0)), 0.032)], "leg"
        )
    return sketch


def fish(draw: Draw) -> Sketch:
    sketch, girth, half = Sketch(), draw(0.18, 0.28), draw(0.7, 1)
    rows = [(-1, 0.25), (-0.4, 0.7), (0.3, 1), (0.8, 0.65), (1, 0.3)]
    sketch.torso = sketch.add([(0, 0.5, half * at, girth * share) for at, share in rows])
    sketch.add([(0, 0.5, 0.8 * half, 0.6 * girth)], "head")
    sketch.add([(0, 0.5, -0.9 * half, 0.04), (0, 0.5, -half - 0.3, draw(0.15, 0.25))], thin=(1, 0, 0))
    sketch.add([(0, 0.5 + 0.7 * girth, 0.1, 0.14), (0, 0.5 + girth + draw(0.15, 0.3), -0.15, 0.04)], thin=(1, 0, 0))
    fin = [(0.7 * girth, 0.42, 0.35 * half, 0.08), (girth + draw(0.2, 0.3), draw(0.2, 0.35), 0.35 * half - 0.25, 0.07)]
    sketch.add_pair(fin, "fin", thin=(0, 1, 0))
    return sketch


def snake(draw: Draw) -> Sketch:
    sketch, along = Sketch(), np.linspace(0, 1, 13)
    sway, girth = draw(0.3, 0.45) * np.sin(draw(7, 10) * (1 - along)), draw(0.07, 0.09)
    radii = girth * np.clip(0.35 + 1.6 * along, 0, 1)
    sketch.add(np.c_[sway, np.full(len(along), girth), 2.4 * along - 1.2, radii])
    sketch.add([(0, 1.1 * girth, 1.2, 1.3 * girth), (-0.05, girth, 1.33, girth)], "head")
    return sketch
