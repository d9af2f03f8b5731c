"""What extraction found and decided, kept only while someone asks for it.

A stage calls `report`, `judge` and `paint` as it goes. Outside `tracing` they do nothing.
Points are in the clean mesh's space.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from ..geometry.vectors import Array


@dataclass(frozen=True, eq=False)
class Candidate:
    """A limb that might have been: the point (3,) at its tip, and the last word on it."""

    tip: Array
    is_kept: bool
    reason: str


@dataclass(frozen=True, eq=False)
class Painting:
    """A value for each of some points (n, 3): integer labels, negative for none, or floats on a scale."""

    caption: str
    points: Array
    values: Array


@dataclass(eq=False)
class Trace:
    """`findings` holds each stage's sentences, in the order of the stages."""

    findings: dict[str, list[str]] = field(default_factory=dict)
    candidates: dict[bytes, Candidate] = field(default_factory=dict)
    paintings: list[Painting] = field(default_factory=list)


_current: ContextVar[Trace | None] = ContextVar("trace", default=None)


@contextmanager
def tracing() -> Iterator[Trace]:
    trace = Trace()
    token = _current.set(trace)
    try:
        yield trace
    finally:
        _current.reset(token)


def is_tracing() -> bool:
    """Lets a stage skip work that only an explanation needs."""
    return _current.get() is not None


def report(stage: str, sentence: str) -> None:
    if trace := _current.get():
        trace.findings.setdefault(stage, []).append(sentence)


def judge(tip: Array, is_kept: bool, reason: str) -> None:
    """Say why the limb that ends at a point (3,) is kept or refused. A later stage may overrule this."""
    if trace := _current.get():
        trace.candidates[tip.tobytes()] = Candidate(tip, is_kept, reason)


def paint(caption: str, points: Array, values: Array) -> None:
    """Paintings with one caption, such as those of several pieces, make one picture."""
    if trace := _current.get():
        trace.paintings.append(Painting(caption, points, values))
