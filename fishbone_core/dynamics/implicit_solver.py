"""The default solver: BDF2 on the rotation and length of each edge, with Newton's method.

The unknowns are how far each edge has turned and grown from the pose, so the pose itself is an exact
equilibrium and nothing drifts. BDF2 is stable at any stiffness and, unlike backward Euler, adds almost no damping.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ..geometry.vectors import Array, dot, length, rotate, unit
from .rod import Rod
from .solver import Step
from .tree_system import TreeSystem

MAX_ITERATIONS = 6
SETTLED, LARGEST_TURN = 0.02, 0.5  # radians in one iteration
LINK_PENALTY = 1e6  # ties a node's move to its edge's turn; of the mass beyond it
PIN_PENALTY, CONTACT_PENALTY = 1e3, 10.0  # of the whole mass, and of the mass along one edge
FRICTION = 40.0  # rate at which a node in contact loses its speed
_CROSS = np.cross(np.eye(3)[None], np.eye(3)[:, None]).reshape(3, 9)  # vector @ _CROSS is its cross-product matrix


@dataclass(frozen=True, eq=False)
class _State:
    positions: Array
    velocities: Array
    target: Array
    target_velocities: Array
    joint_angles: Array
    growth: Array


@dataclass(frozen=True, eq=False)
class _Problem:
    """One step as springs: each node toward `coasting`, each joint and edge toward the rest that its damping shifts."""

    step: Step
    edges: Array
    coasting: Array
    holding: Array
    joint_stiffness: Array
    joint_preload: Array
    edge_stiffness: Array
    edge_preload: Array


class ImplicitSolver:
    def __init__(self, rod: Rod, target: Array, duration: float) -> None:
        self._rod, self._lead = rod, 2 * duration / 3
        count, still = len(target), np.zeros_like(target)
        self.positions, self.turned = target, np.tile(np.eye(3), (count, 1, 1))
        self._turning: Array = np.eye(3)
        self._now = self._before = _State(target, still, target, still, still, np.zeros(count))
        self._above = rod.below.T.tocsr()
        self._children = sp.csr_matrix((1.0 * ~rod.is_root, (rod.parents, np.arange(count))), shape=(count, count))
        self._roots = (self._above @ (np.arange(count) * rod.is_root)).astype(int)
        self._link = LINK_PENALTY * (rod.below @ rod.masses) / self._lead**2
        self._touching: Array = np.zeros(count, bool)
        self._no_contacts: Array = np.zeros((0, count), bool)
        self._pin(np.zeros(count, bool))

    def advance(self, step: Step) -> None:
        if (step.material.pinned != self._pinned).any():
            self._pin(step.material.pinned)
        trend = _State(**{name: (4 * now - vars(self._before)[name]) / 3 for name, now in vars(self._now).items()})
        problem = self._problem(step, trend)
        turned = np.where(self._free[:, None, None], _orthonormal(self._turning @ self.turned), np.eye(3))
        growth, touching = self._now.growth * self._free, self._no_contacts
        for _ in range(MAX_ITERATIONS):
            turns, grown, now_touching = self._newton_step(problem, turned, growth)
            largest = length(turns).max()
            shrink = min(1.0, LARGEST_TURN / max(largest, 1e-300))
            turned = _exponential(shrink * turns) @ turned
            growth = np.clip(growth + shrink * grown, -0.5, 1.0)
            if step.contacts:
                touching = step.contacts(self._shape(problem, turned, growth)[1])[0] < 0
            if largest < SETTLED and np.array_equal(touching, now_touching):
                break
        # Carrying the turn on is a good first guess, but after an unsettled step it would add energy.
        self._turning = turned @ self.turned.swapaxes(1, 2) if largest < SETTLED else np.eye(3)
        self.positions, self.turned = self._shape(problem, turned, growth)[1], turned
        self._touching = np.count_nonzero(touching, axis=0) > 0
        velocities, pace = (self.positions - trend.positions) / self._lead, (step.target - trend.target) / self._lead
        now = _State(self.positions, velocities, step.target, pace, self._joint_angles(turned)[0], growth)
        self._before, self._now = self._now, now

    def _pin(self, pinned: Array) -> None:
        """A node pinned all the way from its root is held exactly. Another is held by a stiff spring."""
        self._pinned = pinned
        self._free = self._above @ (1.0 * ~(pinned | self._rod.is_root)) > 0
        self._system = TreeSystem(self._rod.parents, self._rod.reach, self._free)

    def _problem(self, step: Step, trend: _State) -> _Problem:
        lead, material, target = self._lead, step.material, step.target
        carried = target - trend.target - lead * trend.target_velocities
        coasting = trend.positions + lead * trend.velocities + lead**2 * step.accelerations
        coasting += (1 - material.inertia[:, None]) * carried
        drag, friction = material.mass_damping * lead, FRICTION * lead * self._touching
        pin = PIN_PENALTY * self._pinned / self._rod.masses
        pulls = coasting + drag[:, None] * (target - trend.target) + (drag + friction)[:, None] * trend.positions
        total = 1 + drag + friction + pin
        joint_drag, edge_drag = material.bend * material.bend_damping, material.stretch * material.stretch_damping
        return _Problem(
            step=step,
            edges=target - target[self._rod.parents],
            coasting=(pulls + pin[:, None] * target) / total[:, None],
            holding=self._rod.masses * total / lead**2,
            joint_stiffness=material.bend + joint_drag / lead,
            joint_preload=(joint_drag / lead)[:, None] * trend.joint_angles,
            edge_stiffness=material.stretch + edge_drag / lead,
            edge_preload=edge_drag / lead * trend.growth,
        )

    def _shape(self, problem: _Problem, turned: Array, growth: Array) -> tuple[Array, Array]:
        edges = rotate(turned, problem.edges) * (1 + growth[:, None])
        return edges, problem.step.target[self._roots] + self._above @ edges

    def _joint_angles(self, turned: Array) -> tuple[Array, Array]:
        at_parents = turned[self._rod.parents]
        return _logarithm(at_parents.swapaxes(1, 2) @ turned), at_parents

    def _newton_step(self, problem: _Problem, turned: Array, growth: Array) -> tuple[Array, Array, Array]:
        """Further turns (K, 3) and growth (K,), and which contacts they assumed."""
        rod, (edges, positions) = self._rod, self._shape(problem, turned, growth)
        forces = problem.holding[:, None] * (problem.coasting - positions)
        node_stiffness, touching = problem.holding[:, None, None] * np.eye(3), self._no_contacts
        if problem.step.contacts:
            gaps, normals = problem.step.contacts(positions)
            touching = gaps < 0
            pushes = (CONTACT_PENALTY * rod.lengths / self._lead**2 * touching)[..., None] * normals
            forces -= (gaps[..., None] * pushes).sum(axis=0)
            node_stiffness += np.einsum("cki,ckj->kij", pushes, normals)
        loads = rod.below @ forces
        angles, at_parents = self._joint_angles(turned)
        moments = rotate(at_parents, problem.joint_stiffness[:, None] * angles - problem.joint_preload)
        crossing, directions = (edges @ _CROSS).reshape(-1, 3, 3), unit(edges)
        rest_lengths = np.maximum(length(problem.edges), 1e-12)
        pull = dot(loads, directions) - rest_lengths * (problem.edge_stiffness * growth - problem.edge_preload)
        pulls = pull[:, None] * directions
        torques = (crossing @ loads[..., None])[..., 0] - moments + self._children @ moments
        right = np.concatenate([pulls - self._children @ pulls, torques], axis=1)
        change = self._system.solve(*self._blocks(problem, node_stiffness, edges, crossing, loads), right)
        grown = dot(change[:, :3] - change[rod.parents, :3], directions) / rest_lengths
        return change[:, 3:], grown * self._free, touching

    def _blocks(
        self, problem: _Problem, node_stiffness: Array, edges: Array, crossing: Array, loads: Array
    ) -> tuple[Array, Array]:
        """The Hessian over each node's move and its edge's turn."""
        directions, link = unit(edges), self._link[:, None, None]
        lengthwise = directions[:, :, None] * directions[:, None]
        crosswise = np.eye(3) - lengthwise
        coupling = np.zeros((len(edges), 6, 6))
        coupling[:, :3, :3] = -link * crosswise - problem.edge_stiffness[:, None, None] * lengthwise
        coupling[:, 3:, 3:] = -problem.joint_stiffness[:, None, None] * np.eye(3)
        diagonal = -coupling - (self._children @ coupling.reshape(-1, 36)).reshape(-1, 6, 6)
        diagonal[:, :3, :3] += node_stiffness
        # Tension straightens an edge. Without this term a whipping limb gains energy.
        straightening = self._link * dot(edges, edges) + np.maximum(dot(loads, edges), 0)
        diagonal[:, 3:, 3:] += straightening[:, None, None] * crosswise
        diagonal[:, :3, 3:] = coupling[:, 3:, :3] = link * crossing
        diagonal[:, 3:, :3] = -coupling[:, 3:, :3]
        return diagonal, coupling


# With scipy's Rotation in place of these three, its overhead is a third of each step.
def _exponential(turns: Array) -> Array:
    angles, crossing = np.maximum(length(turns), 1e-30)[:, None, None], (turns @ _CROSS).reshape(-1, 3, 3)
    return np.eye(3) + np.sin(angles) / angles * crossing + 2 * (np.sin(angles / 2) / angles) ** 2 * crossing @ crossing


def _logarithm(rotations: Array) -> Array:
    flat = rotations.reshape(-1, 9)
    sines = flat @ _CROSS.T / 2
    sizes = np.maximum(length(sines), 1e-30)
    return sines * (np.arctan2(sizes, (flat[:, 0] + flat[:, 4] + flat[:, 8] - 1) / 2) / sizes)[:, None]


def _orthonormal(rotations: Array) -> Array:
    return 1.5 * rotations - 0.5 * rotations @ (rotations.swapaxes(1, 2) @ rotations)
