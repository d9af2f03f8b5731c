"""Text formats as people have them."""

import codecs
import re
import warnings

import numpy as np

from ...geometry.vectors import Array

_WINDOWS_NAN = re.compile(rb"1\.#(?:QNAN|SNAN|IND|INF|IO|QO|QNB)[\de+]*")  # as older Windows programs print it


def plain_text(data: bytes) -> bytes:
    """With no byte-order mark, spaces for tabs, line feeds alone, and one spelling of NaN."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16").encode()
    data = _WINDOWS_NAN.sub(b"nan", data) if b".#" in data else data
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
