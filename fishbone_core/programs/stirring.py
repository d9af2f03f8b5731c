"""What sets a preset going where nothing else moves the rig."""

from dataclasses import replace

from ..dynamics.settings import Dynamics, Poke
from ..geometry.vectors import arc_lengths
from ..model.rig import RigData

WIND_PREROLL = 2.0  # seconds
POKE_SPEED = 2.5  # branch lengths a second


def stirred(dynamics: Dynamics, rig: RigData) -> Dynamics:
    """With neither wind nor droop, the longest loose branch gets a poke."""
    if dynamics.wind or dynamics.droop:
        return dynamics
    loose = [branch for branch in rig.spine.branches if branch.name not in dynamics.branches]
    reach, branch = max(
        ((arc_lengths(rig.spine.points[list(b.nodes)])[-1], b) for b in loose), key=lambda pair: pair[0]
    )
    return replace(dynamics, pokes=(Poke(0, rig.spine.points[branch.nodes[-1]], POKE_SPEED * reach * branch.toward),))
