"""Which rig an edit's indices and names belong to."""

from dataclasses import dataclass, field

from ..checks.ownership import KeepsCopies
from ..model.rig import RigData


@dataclass(frozen=True, eq=False)
class Origin:
    """What an edit list says of the rig that it was saved from: its ribs and spine, or in version 1 nothing."""

    controls: RigData | None = None


@dataclass(frozen=True)
class Targeted(KeepsCopies):
    """The base of edits. One without an `origin` is meant for whichever rig it is given to."""

    origin: Origin | None = field(default=None, kw_only=True, compare=False, repr=False)
