"""Fishbone: ribs, a spine and skinning weights for any mesh. The names below are the public interface."""

from .dynamics.colliders import Capsule, Plane, Sphere
from .dynamics.settings import Dynamics, Poke
from .edits.branch_edits import Bend, MoveNodes, Stretch, Twist
from .edits.edit_list import load_edits, save_edits
from .edits.pose import Pose
from .edits.rib_edits import Drag, MoveRibPoints, Reshape, Rotate, Scale, Translate
from .edits.variants.sampler import Variant
from .edits.variants.variation import Variation
from .model.errors import FishboneError
from .model.settings import Settings
from .rig import Rig, extract, load_rig

__all__ = [
    "Bend",
    "Capsule",
    "Drag",
    "Dynamics",
    "FishboneError",
    "MoveNodes",
    "MoveRibPoints",
    "Plane",
    "Poke",
    "Pose",
    "Reshape",
    "Rig",
    "Rotate",
    "Scale",
    "Settings",
    "Sphere",
    "Stretch",
    "Translate",
    "Twist",
    "Variant",
    "Variation",
    "extract",
    "load_edits",
    "load_rig",
    "save_edits",
]
