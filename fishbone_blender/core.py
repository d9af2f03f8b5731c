"""The extension's one way to the core. `fishbone_core/host.py` lists the names."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fishbone_core.host import *  # noqa: F403
else:
    from fishbone_core.host import __getattr__  # noqa: F401
