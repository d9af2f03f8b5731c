"""Text and progress on the terminal."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from ...checks.errors import FishboneError

# A doubt names the correction as Blender's button does.
OPTIONS = {"Add Limb": "--tip", "Ride Along": "--passenger", "Flip Front": "--forward", "Set Role": "--tip"}


def printable(text: str) -> str:
    """Text from a user's file, with line breaks and terminal controls spelled out."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def say(text: str, stream: TextIO | None = None) -> None:
    """Print one line, as it is, in whatever encoding the stream has. A reader that has gone does not stop the work."""
    stream = stream or sys.stdout
    encoding = stream.encoding or "utf-8"
    try:
        print(printable(text).encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except OSError as error:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())  # or Python would try the line again on exit, and complain
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise FishboneError(f"Can't print: {error.strerror}; send the output somewhere else.") from error


def say_notes(*notes: str) -> None:
    for note in notes:
        say(f"Note: {note}")


def say_doubts(*doubts: str) -> None:
    for doubt in doubts:
        options = ", ".join(f"{button} is {option}" for button, option in OPTIONS.items() if button in doubt)
        say(f"Doubt: {doubt}" + (f" (Here {options}.)" if options else ""))


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """Yield a function of a stage's name and the share done. The bar is on a terminal's stderr alone, and vanishes."""
    console = Console(stderr=True)
    if not console.is_terminal:  # even a disabled bar prints an empty line in rich 13
        yield lambda stage, done: None
        return
    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda stage, done: bar.update(task, description=printable(stage), completed=done, refresh=True)
