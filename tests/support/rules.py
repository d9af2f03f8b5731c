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
    """

    name: str
    shape: Callable[[], Any]
    holds: Callable[[Any], Any]
    without: dict[str, Any]
    settings: Settings | None = None


def each_of(rules):
    """Runs a test, whose argument is `rule`, once for each."""
    return pytest.mark.parametrize("rule", rules, ids=lambda rule: rule.name)


def check_needed(rule, monkeypatch):
    mesh = rule.shape()
    assert rule.holds(extract(*mesh, rule.settings)), "the shape is wrong with the rule"
    for name, value in rule.without.items():
        monkeypatch.setattr(f"fishbone_core.{name}", value)
    with suppress(FishboneError):
        assert not rule.holds(extract(*mesh, rule.settings)), "the shape is right without the rule"
