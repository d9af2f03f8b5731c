"""The extension's one way to the core. `fishbone_core/host.py` lists the names.

The build copies the core into this package, so Blender replaces and reloads the two together.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fishbone_core.host import *  # noqa: F403
else:
    from .fishbone_core.host import __getattr__  # noqa: F401
