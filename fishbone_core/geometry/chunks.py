"""Long arrays, a piece at a time: temporaries then stay in the processor's cache and need no fresh memory."""

ROWS = 16_384


def chunks(count: int, size: int = ROWS) -> list[slice]:
    """Slices that cover `count` rows. There is always one, so that their results can be joined."""
    size = max(size, 1)
    return [slice(start, start + size) for start in range(0, max(count, 1), size)]
