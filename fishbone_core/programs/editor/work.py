"""One step of the history: a model, its pose or key poses, and the motion that plays."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace

import numpy as np

from ...animation.clip import Clip
from ...checks.options import check_choice
from ...dynamics.rod import node_areas
from ...dynamics.settings import PRESETS, Dynamics
from ...dynamics.simulation import Cue, simulated_in_steps
from ...edits.compose import apply_edits
from ...edits.decompose import edits_of
from ...edits.in_between import state_between
from ...edits.places.carrying import carried_over
from ...edits.pose import Pose
from ...edits.state import PoseState
from ...geometry.vectors import Array
from ...model.cycles import CYCLES
from ..clips import usual_frames
from ..rerigging import Progress
from ..stirring import WIND_PREROLL, stirred
from .model import Model

FPS = 24
LAST_FRAME = 5 * FPS  # of the timeline
PRESET_FRAMES = 4 * FPS
KEYS = "keys"  # the motion that is neither a cycle nor a preset


@dataclass(frozen=True, eq=False)
class Motion:
    """A cycle's `clip`, or a preset's `corrections` (F, K, 4, 4). Each rides on the pose. Without either, keys play."""

    name: str = KEYS
    clip: Clip | None = None
    corrections: Array | None = None
    loops: bool = False


@dataclass(frozen=True, eq=False)
class Work:
    """Nothing in it is ever changed. Once there are `keys`, `pose` is theirs at `frame`, and an edit sets a key there.

    beat: the frame of the cycle or preset that is shown.
    """

    model: Model
    pose: PoseState
    keys: Mapping[int, PoseState] = field(default_factory=dict)
    frame: int = 0
    motion: Motion = field(default_factory=Motion)
    beat: int = 0

    @property
    def playhead(self) -> int:
        return self.frame if self.motion.name == KEYS else self.beat

    @property
    def frames(self) -> int:
        """How many frames play."""
        played = self.motion.clip or self.motion.corrections
        return max(self.keys, default=0) + 1 if played is None else len(played)

    def at(self, frame: int) -> "Work":
        if self.motion.name != KEYS:
            return replace(self, beat=frame % self.frames)
        return replace(self, frame=frame, pose=self._between_keys(frame) if self.keys else self.pose)

    def with_pose(self, pose: PoseState) -> "Work":
        """A preset was simulated for one spine, so it stops when that moves."""
        work, poser = (
            replace(self, pose=pose, keys={**self.keys, self.frame: pose} if self.keys else {}),
            self.model.poser,
        )
        if self.motion.corrections is None or np.allclose(poser.matrices(pose), poser.matrices(self.pose)):
            return work
        return replace(work, motion=Motion())

    def with_keys(self, keys: Mapping[int, PoseState], frame: int) -> "Work":
        return replace(self, keys=keys, motion=Motion()).at(frame)

    def with_motion(self, name: str, progress: Progress) -> "Work":
        check_choice(name, "The motion", (KEYS, *CYCLES, *PRESETS))
        if name in CYCLES:
            motion = Motion(name, self.model.rig.cycle(name, usual_frames(name, FPS)), loops=True)
        else:
            motion = Motion() if name == KEYS else self._preset(name, progress)
        return replace(self, motion=motion, beat=0)

    def carried_to(self, model: Model) -> tuple["Work", list[str]]:
        """The same poses on another rig of the mesh, and notes on what was left out."""
        old, notes = self.model.poser, list[str]()

        def carried(state: PoseState) -> PoseState:
            edits, said = carried_over(old, model.poser, edits_of(old, state))
            notes.extend(said)
            return apply_edits(model.poser, edits)

        work = Work(model, carried(self.pose), {frame: carried(state) for frame, state in self.keys.items()})
        return work.at(self.frame), list(dict.fromkeys(notes))

    def state(self) -> PoseState:
        """The pose with the cycle's frame on top."""
        if not self.motion.clip:
            return self.pose
        poser = self.model.poser
        return apply_edits(poser, self.motion.clip[self.beat], deepcopy(poser.turned(self.pose)))

    def shown(self) -> Pose:
        corrections = self.motion.corrections
        return self.model.poser.pose(self.state(), None if corrections is None else corrections[self.beat])

    def matrices(self) -> Array:
        """The nodes' motions (K, 4, 4) in what is shown."""
        matrices, corrections = self.model.poser.matrices(self.state()), self.motion.corrections
        return matrices if corrections is None else corrections[self.beat] @ matrices

    def _between_keys(self, frame: int) -> PoseState:
        before = max((key for key in self.keys if key <= frame), default=min(self.keys))
        after = min((key for key in self.keys if key >= frame), default=max(self.keys))
        if before == after:
            return self.keys[before]
        poser, share = self.model.poser, (frame - before) / (after - before)
        first, second = (poser.turned(self.keys[key]) for key in (before, after))
        return state_between(poser.chains, first, second, share * share * (3 - 2 * share))

    def _preset(self, name: str, progress: Progress) -> Motion:
        rig, matrices = self.model.rig, self.model.poser.matrices(self.pose)
        cue = Cue(matrices, stirred(Dynamics.preset(name, rig), rig))
        loops, corrections = bool(cue.dynamics.wind), list[Array]()
        steps = simulated_in_steps(
            rig, node_areas(rig), lambda _: cue, range(PRESET_FRAMES), FPS, WIND_PREROLL * loops, loops
        )
        for done, step in enumerate(steps):
            if not isinstance(step, int):
                corrections.append(step)
            left = step if isinstance(step, int) else 0 if loops else PRESET_FRAMES - len(corrections)
            progress("Simulating", done / (done + left + 1))
        return Motion(name, corrections=np.array(corrections), loops=loops)
