"""The error that bad input causes."""


class FishboneError(Exception):
    """Bad input. The message is one line that names the cause and the remedy."""

    def __init__(self, message: str) -> None:
        super().__init__(" ".join(line.strip() for line in message.split("\n")))  # an array prints on several
