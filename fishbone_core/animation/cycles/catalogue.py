"""The cycles by name, and which of them a rig's limbs allow."""

from collections.abc import Callable, Sequence
from functools import partial

from ...checks.errors import FishboneError
from ...checks.limits import LIMITS
from ...checks.options import check_choice
from ...edits.arguments import number
from ...edits.pose import Poser
from ...model.cycles import CYCLE_DIALS, CYCLES, missing_limbs
from ...model.rig import Branch
from ..clip import Clip
from ..puppet import Puppet
from .flight import fly
from .gaits import go
from .idling import idle
from .waves import slither, swim

FEWEST_FRAMES = 4
WRITERS: dict[str, Callable[[Puppet, float, float], float]] = {
    "walk": partial(go, "walk"),
    "run": partial(go, "run"),
    "swim": swim,
    "slither": slither,
    "fly": fly,
    "idle": idle,
}


def cycle(poser: Poser, name: str, frames: int, stride: float, amplitude: float) -> Clip:
    """One round on the spot, whose first frame follows its last."""
    check_choice(name, "The cycle", tuple(CYCLES))
    if not number(frames, "frames", FEWEST_FRAMES, LIMITS["frames"]).is_integer():
        raise FishboneError(f"frames is {frames}; give a whole number.")
    dials = number(stride, "stride", *CYCLE_DIALS["stride"]), number(amplitude, "amplitude", *CYCLE_DIALS["amplitude"])
    check_suits(name, poser.rig.spine.branches)
    puppet = Puppet(poser, int(frames))
    return puppet.clip(WRITERS[name](puppet, *dials))


def check_suits(name: str, branches: Sequence[Branch]) -> None:
    if missing := missing_limbs(name, branches):
        others = ", ".join(other for other in CYCLES if not missing_limbs(other, branches))
        raise FishboneError(f"To {name}, the rig needs {missing}. Use Add Limb or Set Role, or choose one of {others}.")
