"""How much Fishbone takes from a file or a caller. docs/formats.md has the same table."""

import json
from typing import Any

from .errors import FishboneError

LIMITS = {
    "bytes": 4 * 2**30,
    "vertices": 20_000_000,
    "triangles": 40_000_000,
    "separate parts": 500_000,
    "submeshes": 100_000,
    "glTF nodes": 250_000,
    "glTF attribute values": 400_000_000,
    "levels of nesting": 64,
    "unpacked bytes": 4 * 2**30,
    "header bytes": 64 * 2**20,
    "edit list bytes": 32 * 2**20,
    "edits": 100_000,
    "frames": 100_000,
    "bone frames": 4_000_000,  # half a gigabyte of matrices
}
LARGEST_COORDINATE = 1e30  # its square and its cube are far from overflowing


def check_limit(count: float, kind: str, subject: str = "it", remedy: str = "export a lighter mesh") -> None:
    if count > LIMITS[kind]:
        raise FishboneError(f"{subject} has over {LIMITS[kind]:,} {kind}, which is the limit; {remedy}.")


def parse_json(text: bytes) -> Any:
    """JSON that is shallow enough for any code to walk. Other text raises ValueError."""
    most = LIMITS["levels of nesting"]
    too_deep = ValueError(f"it is nested over {most} levels deep, which is the limit")
    try:
        tree = json.loads(text)
    except RecursionError:
        raise too_deep from None
    level: list[Any] = [[tree]]
    for _ in range(most + 1):
        inside = (item for held in level for item in (held.values() if isinstance(held, dict) else held))
        level = [item for item in inside if isinstance(item, dict | list)]
    if level:
        raise too_deep
    return tree
