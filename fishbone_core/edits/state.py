"""A pose as a state: one set of sliders for each rib and each branch."""

from dataclasses import dataclass

import numpy as np

from ..geometry.vectors import Array
from ..model.chains import Chains
from ..model.rig import RIB_POINTS, RigData
from .templates import template_profile

DRAG_WIDTH = 0.1


@dataclass(eq=False)
class RibSliders:
    """One row for each of R ribs, applied in this order. Vectors are in the rib's own axes, angles in radians.

    point_offsets (R, M, 3): hand-moved points.
    profile (R, PROFILE_SAMPLES), blend (R,): the template's radii, and how far the rib has gone toward it.
    drag (R, 3), drag_at (R,), drag_width (R,): a pull, where it acts and how wide, as shares of the rib's length.
    scale (R, 3), rotation (R, 3) as XYZ Euler angles, location (R, 3): as on a Blender object.
    """

    point_offsets: Array
    profile: Array
    blend: Array
    drag: Array
    drag_at: Array
    drag_width: Array
    scale: Array
    rotation: Array
    location: Array


@dataclass(eq=False)
class SpineSliders:
    """Applied in this order. Places along a branch run from 0 to 1, and angles are in radians.

    node_offsets (K, 3), tilt (K,): hand-moved nodes, in rig space before the parent branch moves, and their roll.
    The others have one value for each branch (B,).
    """

    node_offsets: Array
    tilt: Array
    stretch: Array
    stretch_anchor: Array
    twist: Array
    twist_start: Array
    twist_end: Array
    bend: Array
    bend_direction: Array
    bend_anchor: Array
    bend_length: Array


@dataclass(eq=False)
class PoseState:
    ribs: RibSliders
    spine: SpineSliders


def rest_state(rig: RigData, chains: Chains) -> PoseState:
    """The sliders that leave the mesh as it is."""
    ribs, nodes, branches = len(rig.ribs), len(rig.spine.points), len(rig.spine.branches)
    return PoseState(
        RibSliders(
            point_offsets=np.zeros((ribs, RIB_POINTS, 3)),
            profile=np.tile(template_profile("circle"), (ribs, 1)),
            blend=np.zeros(ribs),
            drag=np.zeros((ribs, 3)),
            drag_at=np.zeros(ribs),
            drag_width=np.full(ribs, DRAG_WIDTH),
            scale=np.ones((ribs, 3)),
            rotation=np.zeros((ribs, 3)),
            location=np.zeros((ribs, 3)),
        ),
        SpineSliders(
            node_offsets=np.zeros((nodes, 3)),
            tilt=np.zeros(nodes),
            stretch=np.ones(branches),
            stretch_anchor=chains.along[chains.pivot],
            twist=np.zeros(branches),
            twist_start=np.zeros(branches),
            twist_end=np.ones(branches),
            bend=np.zeros(branches),
            bend_direction=np.zeros(branches),
            bend_anchor=np.zeros(branches),
            bend_length=np.ones(branches),
        ),
    )
