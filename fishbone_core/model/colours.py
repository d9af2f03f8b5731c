"""The colour of each branch, the same in pictures and in Blender."""

_PALETTE = ("1f7ae0", "f2701d", "1fa855", "e0314b", "9552e0", "e3a600", "00a9b8", "e650b0", "7fae12", "a8602f")


def branch_colour(index: int) -> tuple[float, float, float]:
    """Red, green and blue from 0 to 1, in sRGB. Branch 0 alone is blue; the limbs cycle through the rest."""
    red, green, blue = bytes.fromhex(_PALETTE[1 + (index - 1) % (len(_PALETTE) - 1) if index else 0])
    return red / 255, green / 255, blue / 255
