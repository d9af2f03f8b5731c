"""How operators speak to the user."""

from collections.abc import Callable
from typing import Any

import bpy

# Blender's stubs spell this as a set of literals that no plain set fits.
Outcome = set[Any]


def reporting_errors(operator: bpy.types.Operator, work: Callable[[], Outcome]) -> Outcome:
    """Do an operator's work, and show it. Bad input or a failing disk becomes a one-line report, not a traceback."""
    try:
        if "FINISHED" in (outcome := work()):
            _redraw_windows()
        return outcome
    except OSError as error:
        message = f"Fishbone could not use a file ({error}); check free space and permissions."
    except Exception as error:
        # Imported this late so that `work` can start the worker before scipy loads.
        from ..core import FishboneError

        if not isinstance(error, FishboneError):
            raise
        message = str(error)
    operator.report({"ERROR"}, message)
    return {"CANCELLED"}


def _redraw_windows() -> None:
    """Blender redraws when Python sets one of its own properties, but not for a custom one or for arrays in bulk."""
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            area.tag_redraw()


def allowed_unless(operator: type[bpy.types.Operator], obstacle: str) -> bool:
    """The result of a `poll`. An obstacle greys the button out and shows in its tooltip."""
    if obstacle:
        operator.poll_message_set(obstacle)
    return not obstacle


def counted(count: int, one: str, many: str = "") -> str:
    """Such as "1 rib" or "1,200 vertices"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"
