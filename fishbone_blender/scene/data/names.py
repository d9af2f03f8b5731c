"""Names for bones and vertex groups, which hold 63 bytes and must not clash with the user's."""

from collections.abc import Collection
from itertools import count

from ...core import LONGEST_NAME


def shortened(name: str) -> str:
    """Cut to leave room for a prefix and a number."""
    return name.encode()[:LONGEST_NAME].decode(errors="ignore")


def free_prefix(stem: str, taken: Collection[str]) -> str:
    """The first of "stem-", "stem1-", "stem2-" and so on that starts none of the taken names."""
    prefixes = (f"{stem}{number or ''}-" for number in count())
    return next(prefix for prefix in prefixes if not any(name.startswith(prefix) for name in taken))
