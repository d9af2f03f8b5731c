"""Several rigs of one pole, made by hand, so that it is known which places agree."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp
import shapes

from fishbone_core import Rig, Settings
from fishbone_core.model.rig import Branch, Part, Rib, Spine, chain_parents
from fishbone_core.model.sides import rib_name

LENGTH, RADIUS = 4.0, 0.2
ANGLES = np.arange(32) * np.pi / 16
CIRCLE = RADIUS * np.c_[np.cos(ANGLES), np.sin(ANGLES), np.zeros(32)]
X, Y, Z = np.eye(3)


def pole(count, head=None, flip=False):
    """A level pole along z, rooted at its middle, with evenly spaced nodes. From node `head` on it is a head."""
    vertices, faces = shapes.sweep(np.outer(np.linspace(0, LENGTH, 61), Z), RADIUS, 12)
    heights = np.linspace(0, LENGTH, count)[:: -1 if flip else 1]
    branches = [Branch("body", tuple(range(head or count)), -1, Y, role="body")]
    if head:
        branches.append(Branch("head", tuple(range(head - 1, count)), 0, Y, role="head"))
    parents = [parent for branch in branches for parent in chain_parents(branch, count // 2)]
    along = -Z if flip else Z
    axes = np.stack([Y, np.cross(along, Y), along], axis=1)
    ribs = tuple(
        Rib(rib_name(branch.name, turn), heights[node] * Z + CIRCLE @ axes.T, True, node, axes)
        for branch in branches
        for turn, node in enumerate(branch.own_nodes, 1)
    )
    away = np.abs(np.clip(vertices[:, 2:], 0, LENGTH) - heights) * (count - 1) / LENGTH
    weights = sp.csr_matrix(np.maximum(1 - away, 0))
    spine = Spine(np.outer(heights, Z), np.array(parents), tuple(branches))
    parts = (Part("all", np.arange(len(vertices))),)
    return Rig(vertices, faces, parts, ribs, spine, weights, weights, Settings(), forward=Z)


def forked():
    """The pole of 11 nodes with a thin toe that the others lack."""
    rig = pole(11)
    points = rig.spine.points[3] + np.outer([0.3, 0.4, 0.5], X)
    axes = np.stack([Y, Z, X], axis=1)
    ribs = [Rib(f"toe_rib_{n + 1}.L", at + CIRCLE @ axes.T / 4, True, 11 + n, axes) for n, at in enumerate(points)]
    toe = Branch("toe.L", (3, 11, 12, 13), 0, Y, role="toe", side="L")
    spine = Spine(np.r_[rig.spine.points, points], np.r_[rig.spine.parents, 3, 11, 12], (*rig.spine.branches, toe))
    weights = sp.hstack([rig.rib_weights, sp.csr_matrix((len(rig.vertices), 3))], "csr")
    return replace(rig, ribs=(*rig.ribs, *ribs), spine=spine, rib_weights=weights, spine_weights=weights)


def error_share(got, wanted, rest):
    """How far some vertices are from where they should be, as a share of how far they should have moved."""
    return np.linalg.norm(got - wanted) / np.linalg.norm(wanted - rest)
