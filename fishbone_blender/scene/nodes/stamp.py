"""Tells the node groups that this code builds from those in a file that other code built."""

import hashlib
import importlib
import inspect
import pkgutil
from functools import cache
from pathlib import Path
from types import ModuleType

from ...core import SLIDERS


def node_modules() -> list[ModuleType]:
    """All modules of this folder."""
    found = pkgutil.iter_modules([str(Path(__file__).parent)])
    return [importlib.import_module(f".{module.name}", __package__) for module in found]


@cache
def stamp() -> str:
    """A digest of this folder's code, the core's constants that it uses, and the sliders: no number to keep raising.

    It is one for all groups, since they pass attributes to each other and so must be of one make.
    """
    facts: list[object] = list(SLIDERS.values())
    for module in node_modules():
        facts.append(inspect.getsource(module))
        facts += [value for name, value in vars(module).items() if name.isupper() and isinstance(value, int | float)]
    return hashlib.blake2b(repr(facts).encode(), digest_size=8).hexdigest()
