"""The error that bad input causes."""


class FishboneError(Exception):
    """Bad input. The message is one line that names the cause and the remedy."""
