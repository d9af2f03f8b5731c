"""The list of commands, and how their errors reach the user."""

import signal
import sys
from collections.abc import Sequence
from importlib import metadata
from io import StringIO
from typing import Annotated, NoReturn

import numpy as np
import typer

from ...checks.errors import FishboneError
from .agents import agent, mcp
from .animate import animate
from .batch import batch
from .deform import deform
from .device import device
from .edit import edit
from .info import info
from .rig import rig
from .simulate import simulate
from .terminal import say
from .variants import variants

app = typer.Typer(
    add_completion=False, pretty_exceptions_enable=False, context_settings={"help_option_names": ["-h", "--help"]}
)
app.command()(rig)
app.command()(edit)
app.command()(deform)
app.command()(simulate)
app.command()(animate)
app.command()(variants)
app.command()(batch)
app.command()(mcp)
app.command()(agent)
app.command()(info)
app.command()(device)


def _show_version(asked: bool) -> None:
    if asked:
        try:
            say(f"fishbone {metadata.version('fishbone-core')}")
        except metadata.PackageNotFoundError:
            say("fishbone (a checkout that is not installed)")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Give any mesh ribs, a spine and skinning weights."""


def run(arguments: Sequence[str] | None) -> NoReturn:
    arguments = sys.argv[1:] if arguments is None else arguments
    sys.stdout, sys.stderr = sys.stdout or StringIO(), sys.stderr or StringIO()  # a closed stream is None
    # Exiting by exception lets a half-written file be removed. A signal that nohup ignores stays ignored.
    before = {
        ending: signal.signal(ending, lambda number, frame: sys.exit(128 + number))
        for ending in signal.Signals
        if ending.name in ("SIGTERM", "SIGHUP") and signal.getsignal(ending) != signal.SIG_IGN
    }
    try:
        with np.errstate(all="ignore"):  # a shape that is not finite is refused in one line when it is written
            sys.exit(app(list(arguments) or ["--help"], prog_name="fishbone", standalone_mode=False) or 0)
    except FishboneError as error:
        _fail(str(error), 1)
    except MemoryError:
        _fail("There is not enough memory; close other programs, or use a lighter mesh.", 1)
    except Exception as error:
        if not hasattr(error, "format_message"):  # Typer's usage errors have no public class in common
            raise
        _fail(f"{error.format_message().rstrip('.')}; see fishbone --help.", 2)
    finally:
        for ending, handler in before.items():
            signal.signal(ending, handler)


def _fail(message: str, status: int) -> NoReturn:
    say(f"Error: {message}", sys.stderr)
    sys.exit(status)
