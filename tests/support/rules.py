"""Shows that a rule of extraction is needed: a made shape comes out right with it, and wrong without it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pytest

from fishbone_core import FishboneError, Settings, extract


@dataclass(frozen=True)
class Rule:
    """`shape()` gives vertices and faces, and `holds(rig)` says whether the rig is right.

    `without` switches the rule off. Its keys are thresholds or helpers below `fishbone_core`, such as
    "extraction.segment.limbs.BUMP", and its values take their place.
    A `stage` takes the place of extraction: it is called with what `shape()` gives, and `holds` judges its result.
    """

    name: str
    shape: Callable[[], Any]
    holds: Callable[[Any], Any]
    without: dict[str, Any]
    settings: Settings | None = None
    stage: Callable[..., Any] | None = None

    def result(self, shape):
        return self.stage(*shape) if self.stage else extract(*shape, self.settings)


def each_of(rules):
    """Runs a test, whose argument is `rule`, once for each."""
    return pytest.mark.parametrize("rule", rules, ids=lambda rule: rule.name)


def check_needed(rule, monkeypatch):
    mesh = rule.shape()
    assert rule.holds(rule.result(mesh)), "the shape is wrong with the rule"
    for name, value in rule.without.items():
        monkeypatch.setattr(f"fishbone_core.{name}", value)
    with suppress(FishboneError):
        assert not rule.holds(rule.result(mesh)), "the shape is right without the rule"
