"""`fishbone device`."""

from typing import Annotated

import typer

from ...geometry.devices import describe_device
from .terminal import say


def device(name: Annotated[str, typer.Argument(metavar="[DEVICE]", help="auto, cpu, cuda or mps.")] = "auto") -> None:
    """Say where this Python runs large dense steps."""
    say(describe_device(name))
