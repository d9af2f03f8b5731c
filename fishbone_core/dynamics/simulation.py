"""Frame by frame, from the keyed pose and the forces to a rigid correction of each node."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from math import ceil

import numpy as np
from scipy.spatial.transform import Rotation

from ..checks.errors import FishboneError
from ..checks.limits import LIMITS
from ..edits.arguments import number, numbers
from ..geometry.vectors import Array, across, length, move, perpendicular, rigid_motions, unit
from ..model.rig import RigData
from ..model.settings import axis_vector
from .air import Air, grounded
from .colliders import clearances, collider_rows
from .fields import Field
from .flutter import Flutter
from .implicit_solver import ImplicitSolver
from .material import material_of
from .paper_solver import PaperSolver
from .rod import rod_of
from .settings import Dynamics
from .solver import Solver, Step

STEPS_A_SECOND = 120  # a multiple of 24, 30 and 60, so that those frame rates take the same steps
POKE_WIDTH = 0.2  # of the longest limb
SETTLING_STEPS, SETTLING_TIME = 3, 0.5  # steps so long, in seconds, that inertia hardly counts
PAPER_WIND_RAMP = 1.5
FLUTTER_ROOM = 0.05  # of the longest limb: nearer to a collider than this, flutter dies down
MAX_FRAMES, LONGEST_PREROLL = LIMITS["frames"], 600.0


@dataclass(frozen=True, eq=False)
class Cue:
    """All that drives one frame.

    matrices (K, 4, 4): the keyed pose, from `node_matrices`. to_world (4, 4): from rig to world space.
    forces (K, 3): on the nodes, in world space, for a model whose whole mass is 1.
    fields: the scene's force fields. field_scale multiplies the wind that they make.
    """

    matrices: Array
    dynamics: Dynamics
    to_world: Array = field(default_factory=lambda: np.eye(4))
    forces: Array | None = None
    fields: tuple[Field, ...] = ()
    field_scale: float = 1.0


class Simulation:
    """Starts at rest on the first cue's pose. The same cues always give the same corrections.

    `areas` are from `node_areas`. With a `period` in seconds, the gusts repeat after it.
    `steps` sets how many are taken for each frame.
    """

    def __init__(
        self, rig: RigData, areas: Array, first: Cue, fps: float, period: float | None = None, steps: int = 0
    ) -> None:
        self._rig, self._rod, self._period = rig, rod_of(rig, areas), period
        self._areas = areas
        self._aloft = ~grounded(self._rod, rig.spine.points @ axis_vector(rig.settings.up) / self._rod.size)
        self._flutter: Flutter | None = None
        material_of(rig, self._rod, first.dynamics)  # a wrong pin or branch is reported now, not on the first step
        self._frame_time = 1 / number(fps, "fps", 0.1, 1000)
        self._steps = steps or ceil(STEPS_A_SECOND * self._frame_time - 0.05)
        self._size = self._rod.size * abs(np.linalg.det(_checked(first.to_world)[:3, :3])) ** (1 / 3)
        self._target, self._rows = self._targets(first), collider_rows(first.dynamics.colliders, self._size)
        self._place = self._target[0]
        solver = PaperSolver if first.dynamics.solver == "paper" else ImplicitSolver
        self._solver: Solver = solver(self._rod, self._target, self._frame_time / self._steps)
        # A foot that stands on the floor is not pushed off it, though its rib may be wider than it is high.
        distances = clearances(self._rows, self._target)[0]
        self._radii = np.where(distances > 0, np.minimum(self._rod.radii, distances), self._rod.radii)

    def advance(self, frame: float, cue: Cue) -> Array:
        """Step to `frame`. Returns rigid motions (K, 4, 4) in rig space, to be applied after the cue's own."""
        dynamics, material = cue.dynamics, material_of(self._rig, self._rod, cue.dynamics)
        target, rows = self._targets(cue), collider_rows(dynamics.colliders, self._size)
        if rows.shape != self._rows.shape:
            self._rows, self._radii = rows, self._rod.radii
        up = axis_vector(self._rig.settings.up)
        gravity = -up if dynamics.gravity is None else np.array(dynamics.gravity, float)
        wind = perpendicular(up) if dynamics.wind_direction is None else np.array(dynamics.wind_direction, float)
        windage = material.windage * (self._rod.reach**PAPER_WIND_RAMP if dynamics.solver == "paper" else 1)
        winds = material.wind if dynamics.gust_speed is None else material.wind * self._aloft
        exposure = cue.field_scale * ~material.sheltered * self._aloft
        air = Air(dynamics, wind, target * self._size, self._size, winds, cue.fields, exposure, self._period)
        steady = material.weight[:, None] * gravity + self._pokes(frame - 1, dynamics) / self._frame_time
        if cue.forces is not None:
            steady += cue.forces / (self._rod.masses[:, None] * self._size)
        for share in np.arange(1, self._steps + 1) / self._steps:
            accelerations, positions = steady, self._solver.positions
            if not air.is_still:
                flow = air.at((frame - 1 + share) * self._frame_time)
                accelerations = steady + windage[:, None] * across(flow, unit(positions - positions[self._rod.parents]))
            contacts = partial(self._gaps, self._rows + share * (rows - self._rows)) if len(rows) else None
            self._solver.advance(
                Step(self._target + share * (target - self._target), accelerations, material, contacts)
            )
        self._target, self._rows = target, rows
        positions, turns = np.where(material.pinned[:, None], target, self._solver.positions), self._node_turns()
        if dynamics.flutter and not air.is_still:
            shifts, trembles = self._fluttered(frame, cue, flow, positions, turns, material.pinned)
            positions, turns = positions + shifts, Rotation.from_rotvec(trembles).as_matrix() @ turns
        return self._corrections(cue, positions, turns)

    def _fluttered(
        self, frame: float, cue: Cue, push: Array, positions: Array, turns: Array, pinned: Array
    ) -> tuple[Array, Array]:
        dynamics = cue.dynamics
        if not self._flutter or self._flutter.seed != dynamics.seed:
            self._flutter = Flutter(self._rod, self._areas, self._place, self._period, dynamics.seed)
        amounts = np.full(len(positions), float(dynamics.flutter))
        if len(self._rows):
            crowded = 1 - np.clip(self._gaps(self._rows, positions)[0].min(axis=0) / FLUTTER_ROOM, 0, 1)
            amounts *= np.maximum(1 - self._rod.below @ crowded, 0)
        facing = turns @ cue.to_world[:3, :3] @ cue.matrices[:, :3, :3]
        return self._flutter.at(frame * self._frame_time, push, positions, facing, amounts, pinned)

    def _targets(self, cue: Cue) -> Array:
        points = move(_checked(cue.to_world) @ cue.matrices, self._rig.spine.points) / self._size
        return numbers(points, "The pose's spine", (-1, 3))

    def _gaps(self, rows: Array, positions: Array) -> tuple[Array, Array]:
        distances, normals = clearances(rows, positions)
        return distances - self._radii + 1e-9, normals

    def _pokes(self, frame: float, dynamics: Dynamics) -> Array:
        """The change of velocity (K, 3). The nearest node takes all of it, so that a click on a fat body counts."""
        changes = np.zeros_like(self._target)
        for poke in dynamics.pokes:
            if poke.frame == frame:
                squares = (length(self._solver.positions - np.divide(poke.point, self._size)) / POKE_WIDTH) ** 2
                changes += np.outer(np.exp(-0.5 * (squares - squares.min())), poke.velocity) / self._size
        return changes

    def _node_turns(self) -> Array:
        """Rotations (K, 3, 3) halfway between those of the edges that meet at each node."""
        edges = Rotation.from_matrix(self._solver.turned).as_quat()
        onward = edges[self._rod.onward]
        signs = np.where((edges * onward).sum(axis=1) < 0, -1, 1)
        return Rotation.from_quat(edges + onward * signs[:, None]).as_matrix()

    def _corrections(self, cue: Cue, positions: Array, turns: Array) -> Array:
        left, _, right = np.linalg.svd(cue.to_world[:3, :3])
        facing = left @ right
        posed = move(cue.matrices, self._rig.spine.points)
        moved = posed + (positions - self._target) @ np.linalg.inv(cue.to_world[:3, :3]).T * self._size
        return rigid_motions(facing.T @ turns @ facing, posed, moved)


def simulated(
    rig: RigData, areas: Array, cue_at: Callable[[int], Cue], frames: range, fps: float, preroll: float, loop: bool
) -> Iterator[Array]:
    """Corrections (K, 4, 4) for each of some consecutive frames, computed as they are asked for.

    `preroll` is how many seconds the first frame's cue is held beforehand, so that sag and wind settle.
    A `loop` is computed at once, and the frame after its last equals its first.
    """
    steps = simulated_in_steps(rig, areas, cue_at, frames, fps, preroll, loop)
    return (step for step in steps if not isinstance(step, int))


def simulated_in_steps(
    rig: RigData, areas: Array, cue_at: Callable[[int], Cue], frames: range, fps: float, preroll: float, loop: bool
) -> Iterator[Array | int]:
    """As `simulated`, but each step that must come before the first frame yields too: how many more of them follow."""
    if not 0 < len(frames) <= MAX_FRAMES:
        raise FishboneError(f"There are {len(frames):,} frames to simulate; give 1 to {MAX_FRAMES:,}.")
    lead = ceil(number(preroll, "preroll", 0, LONGEST_PREROLL) * number(fps, "fps", 0.1, 1000))
    first = cue_at(frames[0])
    simulation = Simulation(rig, areas, first, fps, len(frames) / fps if loop else None)

    def played() -> Iterator[Array | int]:
        corrections = np.tile(np.eye(4), (len(first.matrices), 1, 1))
        held = replace(first, dynamics=replace(first.dynamics, pokes=()))
        for frame in range(frames[0] - lead + 1, frames[0] + 1):
            corrections = simulation.advance(frame, held)
            yield frames[0] - frame
        yield corrections
        for frame in frames[1:]:
            yield simulation.advance(frame, cue_at(frame))

    def looped() -> Iterator[Array | int]:
        """The second time around starts from the motion that the first left; what still differs is spread out."""
        cues, rounds = [first], 2 + lead // len(frames)
        for frame in frames[1:]:
            cues.append(cue_at(frame))
            yield rounds * len(frames) + frames[-1] - frame
        cues.append(first)
        lap = list(zip(range(frames.start + 1, frames.stop + 1), cues[1:], strict=True))
        laps: deque[Array] = deque(maxlen=len(cues))
        for index, (frame, cue) in enumerate(lap * rounds, 1):
            laps.append(simulation.advance(frame, cue))
            yield rounds * len(lap) - index
        motions = np.array(laps)
        posed = np.array([move(cue.matrices, rig.spine.points) for cue in cues])
        moved = move(motions, posed)
        turn = Rotation.from_matrix(motions[0, :, :3, :3] @ motions[-1, :, :3, :3].swapaxes(1, 2)).as_rotvec()
        for step in range(len(frames)):
            share = step / len(frames)
            rotations = Rotation.from_rotvec(share * turn).as_matrix() @ motions[step, :, :3, :3]
            yield rigid_motions(rotations, posed[step], moved[step] + share * (moved[0] - moved[-1]))

    return looped() if loop else played()


def settled(rig: RigData, areas: Array, cue: Cue, seconds: float) -> Array:
    """Corrections (K, 4, 4) where the forces at a time would bring the rig to rest: a quick stand-in for that frame."""
    held = replace(cue, dynamics=replace(cue.dynamics, pokes=(), solver="implicit"))
    simulation = Simulation(rig, areas, held, 1 / SETTLING_TIME, steps=1)
    return [simulation.advance(seconds / SETTLING_TIME, held) for _ in range(SETTLING_STEPS)][-1]


def _checked(to_world: Array) -> Array:
    to_world = numbers(to_world, "The object's matrix", (4, 4))
    if not np.linalg.det(to_world[:3, :3]):
        raise FishboneError("The object is scaled to nothing along an axis; give it a scale on every frame.")
    return to_world
