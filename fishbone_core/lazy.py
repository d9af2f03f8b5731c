"""Imports that wait until a name is used. scipy takes longer to load than most commands take to start."""

import ast
import importlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any


def imported_on_use(module_name: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A module's `__getattr__` and `__dir__`, for the relative imports that it lists under `if TYPE_CHECKING`."""
    module = sys.modules[module_name]
    tree = ast.parse(Path(str(module.__file__)).read_text(encoding="utf-8"))
    homes = {
        alias.name: "." * statement.level + (statement.module or "")
        for block in tree.body
        if isinstance(block, ast.If)
        for statement in block.body
        if isinstance(statement, ast.ImportFrom)
        for alias in statement.names
    }

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {module_name!r} has no attribute {name!r}")
        value = getattr(importlib.import_module(homes[name], module.__package__), name)
        setattr(module, name, value)
        return value

    return find, lambda: sorted({*vars(module), *homes})
