"""Text formats as people have them."""

import codecs
import warnings

import numpy as np

from ...model.vectors import Array


def plain_text(data: bytes) -> bytes:
    """With no byte-order mark, spaces for tabs, and line feeds alone."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16").encode()
    return data.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n").translate(bytes.maketrans(b"\r\t", b"\n "))


def one_line(name: str) -> str:
    """A name that can't end its line, continue it or start a comment."""
    return "".join(letter if letter.isprintable() and letter not in "#\\" else "_" for letter in name).strip()


def parse_numbers(text: bytes) -> Array:
    """All the numbers of a text that holds nothing else."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", DeprecationWarning)  # how NumPy 1 reports a word that is no number
        try:
            return np.fromstring(text.strip(), sep=" ")
        except (DeprecationWarning, ValueError):
            raise ValueError("a word stands where a number should") from None
