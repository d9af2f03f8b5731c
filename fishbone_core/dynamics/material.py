"""From the dials to the coefficients of each node, in the rod's units."""

from dataclasses import dataclass

import numpy as np

from ..checks.errors import FishboneError
from ..edits.arguments import branch_index
from ..geometry.vectors import Array
from ..model.rig import RigData
from .rod import Rod
from .settings import DIALS, Dynamics

BEAM_SAG = 1.545  # a uniform cantilever's sag times its first angular frequency squared, over gravity
STRETCH_PACE = 30.0  # how much faster a limb rings along its length than across it
AIR_DRAG = 0.1  # damping ratio that the air adds in a wind of 1
SOFTEST = 1e-3  # a factor of zero still leaves the solve well posed


@dataclass(frozen=True, eq=False)
class Elasticity:
    """One value for each node (K).

    frequency: angular, of the longest limb at that node's stiffness.
    bend, stretch: stiffness of the joint and the edge that lead to it.
    mass_damping is a rate; bend_damping and stretch_damping are times, which multiply those stiffnesses.
    weight, windage: the accelerations that gravity of length 1 and a wind of 1 give.
    wind: the dial. sheltered: whether a branch's own wind of 0 keeps all air off the node.
    """

    frequency: Array
    bend: Array
    stretch: Array
    mass_damping: Array
    bend_damping: Array
    stretch_damping: Array
    inertia: Array
    weight: Array
    windage: Array
    wind: Array
    sheltered: Array
    pinned: Array


def material_of(rig: RigData, rod: Rod, dynamics: Dynamics) -> Elasticity:
    dials = {name: np.full(len(rod.masses), float(getattr(dynamics, name))) for name in DIALS}
    sheltered = np.zeros(len(rod.masses), bool)
    for key, overrides in dynamics.branches.items():
        nodes = rod.branch == branch_index(rig, key)
        sheltered[nodes] = overrides.get("wind") == 0
        for name, value in overrides.items():
            dials[name][nodes] = value
    pinned = np.zeros(len(rod.masses), bool)
    for pin in dynamics.pins:
        if not 0 <= pin < len(pinned):
            raise FishboneError(f"The spine has no node {pin} to pin; give an index below {len(pinned)}.")
        pinned[pin] = True
    frequency = 2 * np.pi * 0.5 * 16 ** dials["stiffness"]
    own, ratio = frequency * rod.pace, 0.02 * 50 ** dials["damping"]
    along = STRETCH_PACE * own * np.sqrt(max(dynamics.stretch_stiffness, SOFTEST))
    return Elasticity(
        frequency=frequency,
        bend=own**2 * rod.bend_stiffness * max(dynamics.bend_stiffness, SOFTEST) * dynamics.trunk**rod.sections.stout,
        stretch=along**2 * rod.stretch_stiffness,
        mass_damping=own * (ratio * dynamics.mass_damping + 2 * AIR_DRAG * np.sqrt(dials["wind"])),
        bend_damping=ratio / own * dynamics.bend_damping,
        stretch_damping=ratio / along * dynamics.stretch_damping,
        inertia=dials["inertia"],
        weight=dials["droop"] * frequency**2 / BEAM_SAG,
        windage=0.5 * frequency**2 / BEAM_SAG,
        wind=dials["wind"],
        sheltered=sheltered,
        pinned=pinned,
    )
