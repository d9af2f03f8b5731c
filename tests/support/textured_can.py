"""An OBJ with all that a copy must keep: two objects, two materials, a texture, a UV seam and a hard edge."""

import numpy as np
from PIL import Image

SIDES, RINGS, RADIUS, HEIGHT = 16, 21, 0.2, 2.0


def write_can(folder):
    """A smooth, textured wall along y, and a flat, red lid that shares its top ring."""
    ring, side = np.divmod(np.arange(RINGS * (SIDES + 1)), SIDES + 1)
    angle = 2 * np.pi * side / SIDES
    normals = np.c_[np.cos(angle), 0 * angle, -np.sin(angle)].round(6)
    points = RADIUS * normals + np.outer(ring, [0, HEIGHT / (RINGS - 1), 0])
    lines = ["mtllib can.mtl", *(f"v {x} {y} {z}" for x, y, z in points), f"v 0 {HEIGHT} 0"]
    lines += [f"vt {u} {v}" for u, v in zip(side / SIDES, ring / (RINGS - 1), strict=True)]
    lines += [*(f"vn {x} {y} {z}" for x, y, z in normals), "vn 0 1 0", "o wall", "usemtl label"]
    for first in np.flatnonzero((side < SIDES) & (ring < RINGS - 1)) + 1:
        lines.append("f " + " ".join(f"{n}/{n}/{n}" for n in first + np.array([0, 1, SIDES + 2, SIDES + 1])))
    last = len(points) + 1
    lines += ["o lid é", "usemtl red paint"]
    lines += [f"f {n}//{last} {n + 1}//{last} {last}//{last}" for n in range(last - SIDES - 1, last - 1)]
    (folder / "can.obj").write_text("\n".join(lines), encoding="utf-8")
    (folder / "can.mtl").write_text("newmtl label\nmap_Kd -s 1 1 1 a label.jpg\nnewmtl red paint\nKd 1 0 0\nNi 1.3\n")
    Image.new("RGB", (4, 2), "blue").save(folder / "a label.jpg")
    return folder / "can.obj"
