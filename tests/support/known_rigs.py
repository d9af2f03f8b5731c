"""Rigs whose ribs, spine and weights are laid out exactly, so that poses have answers known from geometry."""

import numpy as np
import scipy.sparse as sp
import shapes

from fishbone_core import Rig, Settings
from fishbone_core.model.rig import RIB_POINTS, Branch, Part, Rib, Spine

RADIUS = 0.25
X, Y, Z = np.eye(3)
BODY = ("body", (0, 0, 0), Y, 4.0, 9, Z, 1)
ARMS = [("arm.L", (0.5, 3, 0), X, 2.0, 5, Z, 1), ("arm.R", (-0.5, 3, 0), -X, 2.0, 5, Z, -1)]
ARM_PAIR = {1: {"role": "arm", "side": "L", "partner": 2}, 2: {"role": "arm", "side": "R", "partner": 1}}
SHOULDER = 6


def tube_rig(root=0, sides=RIB_POINTS, rings_per_node=4):
    """A tube from y = 0 to 4, with a rib and a node every 0.5. It bends toward +z."""
    return _rig([BODY], root, sides, rings_per_node)


def cross_rig():
    """The tube, with a mirrored pair of arms along x that leave from its node at y = 3."""
    return _rig([BODY, *ARMS], 0, RIB_POINTS, 4)


def _rig(limbs, root, sides, rings_per_node):
    meshes, weights, ribs, points, parents, branches, parts = [], [], [], [], [], [], []
    angles = np.linspace(0, 2 * np.pi, RIB_POINTS, endpoint=False)
    circle = RADIUS * np.c_[np.cos(angles), np.sin(angles), 0 * angles]
    for name, start, direction, length, count, toward, handedness in limbs:
        path = np.linspace(start, start + length * direction, (count - 1) * rings_per_node + 1)
        vertices, faces = shapes.sweep(path, RADIUS, sides)
        parts.append(Part(name, sum(len(mesh[0]) for mesh in meshes) + np.arange(len(vertices))))
        meshes.append((vertices, faces))
        place = np.round((vertices - start) @ direction / length * (count - 1), 9)
        weights.append(sp.csr_matrix(np.maximum(1 - np.abs(place[:, None] - np.arange(count)), 0)))
        axes = np.c_[toward, np.cross(direction, toward), direction]
        nodes = list(range(len(points), len(points) + count))
        for node, centre in zip(nodes, path[::rings_per_node], strict=True):
            ribs.append(Rib(f"{name} {node - nodes[0]}", centre + circle @ axes.T, True, node, axes))
            points.append(centre)
        if branches:
            parents += [SHOULDER, *nodes[:-1]]
            branches.append(Branch(name, (SHOULDER, *nodes), 0, toward, handedness, **ARM_PAIR[len(branches)]))
        else:
            parents += [*nodes[1 : root + 1], -1, *nodes[root:-1]]
            branches.append(Branch(name, tuple(nodes), -1, toward, role="body"))
    spine = Spine(np.array(points), np.array(parents), tuple(branches))
    matrix = sp.block_diag(weights, format="csr")
    mirror = np.array([1.0, 0, 0, 0])
    return Rig(*shapes.join(*meshes), tuple(parts), tuple(ribs), spine, matrix, matrix.copy(), Settings(), (), mirror)
