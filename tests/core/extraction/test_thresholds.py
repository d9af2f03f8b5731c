"""Every threshold of extraction has a name and a reason."""

import ast

import pytest
from folders import ROOT

CORE = ROOT / "fishbone_core"
SOURCES = [*sorted((CORE / "extraction").rglob("*.py")), CORE / "geometry/centreline.py"]
ARITHMETIC = (0, 1, 2, 3, 0.5)  # counts of corners and axes, halves and squares
ROUNDING_GUARD = 1e-6  # this or less only keeps a division or a tie from failing


def numbers_in(node):
    """Written numbers, other than indices and the digits given to `round`."""
    if isinstance(node, ast.Constant) and type(node.value) in (int, float):
        yield node
    elif isinstance(node, ast.Subscript) and not any(isinstance(part, ast.Compare) for part in ast.walk(node.slice)):
        yield from numbers_in(node.value)
        yield from (found for found in numbers_in(node.slice) if isinstance(found.value, float))
    elif isinstance(node, ast.Call) and getattr(node.func, "attr", "") in ("round", "reshape"):
        yield from numbers_in(node.func)
    else:
        for child in ast.iter_child_nodes(node):
            yield from numbers_in(child)


def faults_of(source):
    lines = source.splitlines()
    for statement in ast.parse(source).body:
        numbers = list(numbers_in(statement))
        if isinstance(statement, ast.Assign):
            around = lines[statement.lineno - 2 : statement.end_lineno]
            if numbers and not around[0].startswith("#") and "#" not in "".join(around[1:]):
                yield f"line {statement.lineno} gives no reason"
        else:
            for number in numbers:
                if number.value not in ARITHMETIC and number.value > ROUNDING_GUARD:
                    yield f"line {number.lineno}: {number.value} has no name"


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.relative_to(CORE).as_posix())
def test_thresholds_have_names_and_reasons(path):
    assert list(faults_of(path.read_text(encoding="utf-8"))) == []


@pytest.mark.parametrize("source", ["\nTHICK = 0.6", "def thick(x):\n    return x[x > 0.6]", "def f(x):\n    x[0.7]"])
def test_a_bare_threshold_is_noticed(source):
    assert list(faults_of(source))
