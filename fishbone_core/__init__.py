"""Fishbone: ribs, a spine and skinning weights for any mesh. The names below are the public interface."""

from typing import TYPE_CHECKING

from .lazy import imported_on_use

if TYPE_CHECKING:
    from .checks.errors import FishboneError
    from .dataset import VariantDataset as VariantDataset  # not in __all__: it loads torch
    from .dynamics.colliders import Capsule, Plane, Sphere
    from .dynamics.settings import Dynamics, Poke
    from .edits.branch_edits import Bend, Grow, MoveNodes, Stretch, Twist
    from .edits.joint_edits import Reach, Turn
    from .edits.pose import Pose
    from .edits.rib_edits import Drag, MoveRibPoints, Reshape, Rotate, Scale, Translate
    from .io.edit_list import load_edits, save_edits
    from .model.settings import Settings, Tip
    from .rig import Rig, extract, load_rig
    from .variants.sampler import Variant
    from .variants.variation import Variation
else:
    __getattr__, __dir__ = imported_on_use(__name__)

__all__ = [
    "Bend",
    "Capsule",
    "Drag",
    "Dynamics",
    "FishboneError",
    "Grow",
    "MoveNodes",
    "MoveRibPoints",
    "Plane",
    "Poke",
    "Pose",
    "Reach",
    "Reshape",
    "Rig",
    "Rotate",
    "Scale",
    "Settings",
    "Sphere",
    "Stretch",
    "Tip",
    "Translate",
    "Turn",
    "Twist",
    "Variant",
    "Variation",
    "extract",
    "load_edits",
    "load_rig",
    "save_edits",
]
