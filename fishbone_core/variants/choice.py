"""Which way of drawing suits a rig."""

import zlib

import numpy as np

from ..edits.pose import Poser
from ..model.rig import RigData
from .drawing import OBJECT_MODE_SIZES, Drawer
from .lathe import lathe_of
from .turning import Turner
from .variation import Variation

OBJECT_ROLES = {"body", "limb"}


def drawer_for(poser: Poser, variation: Variation) -> Drawer:
    rig = poser.rig
    if _draws_as_first_release(rig) or not {branch.role for branch in rig.spine.branches} <= OBJECT_ROLES:
        return Drawer(poser, variation)
    lathe = lathe_of(poser)
    return Turner(poser, variation, lathe) if lathe else Drawer(poser, variation, OBJECT_MODE_SIZES)


def salt_of(rig: RigData) -> tuple[int, ...]:
    """What joins the seed, so that one seed does not vary every object alike. It ignores the mesh's size and place."""
    if _draws_as_first_release(rig):
        return ()
    extents = np.sort(np.ptp(np.concatenate([rib.points for rib in rig.ribs]), axis=0))
    proportions = np.floor(97 * extents / max(extents[-1], 1e-300) + 0.37)  # odd steps, on which no round ratio falls
    return zlib.crc32(rig.faces.astype("<i8").tobytes()), zlib.crc32(proportions.astype("<i8").tobytes())


def _draws_as_first_release(rig: RigData) -> bool:
    """Only that release and the paper's method leave the front unknown, and it stays so in every file."""
    return rig.forward is None or rig.settings.method == "paper"
