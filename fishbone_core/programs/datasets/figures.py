"""The counts and quality figures by which a dataset is filtered."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ...edits.branch_edits import Bend
from ...rig import Rig
from ...variants.plausibility import Inspector

TRIAL_BEND = np.radians(30)


def figures_of(rig: Rig) -> dict[str, Any]:
    """The damage is that of a pose with every branch bent at once."""
    branches = len(rig.spine.branches)
    bent = rig.pose(Bend(branch, TRIAL_BEND) for branch in range(branches))
    damage = Inspector(rig.vertices, rig.faces).damage(bent.vertices)
    shares = {"closed_ribs": sum(rib.closed for rib in rig.ribs) / max(len(rig.ribs), 1), **asdict(damage)}
    return {
        "vertices": len(rig.vertices),
        "triangles": len(rig.faces),
        "parts": len(rig.parts),
        "branches": branches,
        "ribs": len(rig.ribs),
        "nodes": len(rig.spine.points),
        "symmetric": rig.mirror is not None,
        **{name: round(float(share), 6) for name, share in shares.items()},
        "sound": bool(damage.is_sound),
        "notes": list(rig.notes),
        "doubts": list(rig.doubts),
    }
