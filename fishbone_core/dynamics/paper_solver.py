"""The paper's solver: stretch springs and discrete curvature, stepped with semi-implicit Euler.

Its four substeps a frame blow up on all but soft, even spines, so it takes as many as stability needs.
"""

import numpy as np

from ..geometry.vectors import Array, across, dot, length, swing, unit
from .material import STRETCH_PACE, Elasticity
from .rod import Rod
from .solver import Step

BEAM_FREQUENCY_SQUARED = 12.36  # of a cantilever with unit length, mass and bending stiffness
STRETCH_OVER_BEND = 500.0
MAX_SUBSTEPS = 32  # in each step; nodes that would need more are made heavier
STABLE_STEP = 0.8  # substep times the highest angular frequency; the limit without damping is 2


class PaperSolver:
    def __init__(self, rod: Rod, target: Array, duration: float) -> None:
        self._rod, self._duration = rod, duration
        self.positions, self._velocities = target.copy(), np.zeros_like(target)
        self._target, self._target_velocities = target, np.zeros_like(target)
        self._ends = np.flatnonzero(~rod.is_root & ~rod.is_root[rod.parents])  # of each three nodes in a row

    @property
    def turned(self) -> Array:
        before, after = (unit(points - points[self._rod.parents]) for points in (self._target, self.positions))
        is_edge = (length(before) * length(after) > 0)[:, None]
        return swing(np.where(is_edge, before, (1, 0, 0)), np.where(is_edge, after, (1, 0, 0)))

    def advance(self, step: Step) -> None:
        rod, material = self._rod, step.material
        held = material.pinned | rod.is_root[rod.parents]  # one pinned node is a hinge; two make a clamp
        lengths = np.maximum(length(step.target - step.target[rod.parents]), 1e-4)
        stretch, bend = self._stiffnesses(material, lengths)
        masses, substeps = self._stable_masses(material, stretch, bend, lengths)
        duration, pace = self._duration / substeps, (step.target - self._target) / self._duration
        self._velocities += (1 - material.inertia[:, None]) * (pace - self._target_velocities)
        rest_curvature = curvatures(step.target, rod.parents, lengths, self._ends)
        for _ in range(substeps):
            relative = self._velocities - pace
            forces = rod.masses[:, None] * step.accelerations
            forces += stretch_forces(self.positions, relative, rod.parents, lengths, stretch, material.stretch_damping)
            forces += bend_forces(
                self.positions, relative, rod.parents, lengths, self._ends, rest_curvature, bend, material.bend_damping
            )
            relative += duration * forces / masses[:, None]
            self._velocities = pace + relative * (~held / (1 + duration * material.mass_damping))[:, None]
            self.positions = self.positions + duration * self._velocities
        self._collide(step)
        self.positions[held] = step.target[held]
        self._target, self._target_velocities = step.target, pace

    def _stiffnesses(self, material: Elasticity, lengths: Array) -> tuple[Array, Array]:
        """One material for the whole spine, as in the paper, that gives its longest limb the dial's frequency."""
        rod = self._rod
        rigidity = material.frequency**2 / rod.lengths.sum() / BEAM_FREQUENCY_SQUARED
        bend_factor = material.bend / (rod.bend_stiffness * (material.frequency * rod.pace) ** 2)
        stretch_factor = material.stretch / (
            rod.stretch_stiffness * (STRETCH_PACE * material.frequency * rod.pace) ** 2
        )
        return STRETCH_OVER_BEND * rigidity * stretch_factor / lengths * ~rod.is_root, rigidity * bend_factor

    def _stable_masses(self, material: Elasticity, stretch: Array, bend: Array, lengths: Array) -> tuple[Array, int]:
        """Gershgorin's bound on each node's stiffness and damping sets the substep."""
        parents, ends = self._rod.parents, self._ends
        shorter = np.minimum(lengths[ends], lengths[parents[ends]])
        joints = 16 * bend[ends] / (lengths[ends] + lengths[parents[ends]]) / shorter**2
        nodes = np.r_[np.arange(len(parents)), parents, ends, parents[ends], parents[parents[ends]]]
        springs = np.r_[2 * stretch, 2 * stretch, joints, joints, joints]
        times = np.r_[np.tile(material.stretch_damping, 2), np.tile(material.bend_damping[ends], 3)]
        stiffness, damping = np.bincount(nodes, springs), np.bincount(nodes, springs * times)
        rate = np.maximum(np.sqrt(stiffness / self._rod.masses), damping / self._rod.masses).max()
        substeps = int(np.clip(np.ceil(self._duration * rate / STABLE_STEP), 2, MAX_SUBSTEPS))
        limit = self._duration / substeps / STABLE_STEP
        return np.maximum(self._rod.masses, np.maximum(stiffness * limit**2, damping * limit)), substeps

    def _collide(self, step: Step) -> None:
        for gaps, normals in zip(*step.contacts(self.positions), strict=True) if step.contacts else ():
            self.positions -= np.minimum(gaps, 0)[:, None] * normals
            self._velocities -= ((gaps < 0) * np.minimum(dot(self._velocities, normals), 0))[:, None] * normals


def stretch_forces(
    points: Array, speeds: Array, parents: Array, lengths: Array, stiffness: Array, delay: Array
) -> Array:
    """Forces (K, 3) of a damped spring from each node to its parent."""
    edges = points - points[parents]
    directions = unit(edges)
    tensions = stiffness * (length(edges) - lengths + delay * dot(speeds - speeds[parents], directions))
    forces = -tensions[:, None] * directions
    np.subtract.at(forces, parents, forces.copy())
    return forces


def curvatures(points: Array, parents: Array, lengths: Array, ends: Array) -> Array:
    """The change of unit tangent (n, 3) for each unit of length, at the parent of each of `ends`."""
    tangents, middles = unit(points - points[parents]), parents[ends]
    return 2 * (tangents[ends] - tangents[middles]) / (lengths[ends] + lengths[middles])[:, None]


def bend_forces(
    points: Array,
    speeds: Array,
    parents: Array,
    lengths: Array,
    ends: Array,
    rest: Array,
    rigidity: Array,
    delay: Array,
) -> Array:
    """Forces (K, 3) from the curvature's difference from `rest`, and from the rate at which it changes."""
    middles, edges = parents[ends], points - points[parents]
    turning = (speeds - speeds[parents]) / lengths[:, None]
    rates = 2 * (turning[ends] - turning[middles]) / (lengths[ends] + lengths[middles])[:, None]
    moments = rigidity[ends, None] * (curvatures(points, parents, lengths, ends) - rest + delay[ends, None] * rates)
    first, last = (
        -across(moments, unit(edges[edge])) / np.maximum(length(edges[edge]), lengths[edge] / 2)[:, None]
        for edge in (middles, ends)
    )
    forces = np.zeros_like(points)
    np.add.at(forces, np.r_[parents[middles], ends, middles], np.r_[first, last, -first - last])
    return forces
