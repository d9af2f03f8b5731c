"""Text formats as people have them."""

import codecs
import re
import warnings

import numpy as np

from ...geometry.vectors import Array

_WINDOWS_NAN = re.compile(rb"1\.#(?:QNAN|SNAN|IND|INF|IO|QO|QNB)[\de+]*")  # as older Windows programs print it
_CREDIT, _LABEL = re.compile(r"copyright|licen[cs]e|©|\(c\)|\bcc[- ]?(by|0)", re.IGNORECASE), "Copyright: "


def plain_text(data: bytes) -> bytes:
    """With no byte-order mark, spaces for tabs, line feeds alone, and one spelling of NaN."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16").encode()
    data = _WINDOWS_NAN.sub(b"nan", data) if b".#" in data else data
    return data.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n").translate(bytes.maketrans(b"\r\t", b"\n "))


def decoded(text: bytes) -> str:
    """UTF-8, or else a letter for each byte, so that names in an older encoding still differ."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in text)


def one_line(name: str) -> str:
    """A name that can't end its line, continue it or start a comment."""
    plain = "".join(letter if letter.isprintable() and letter != "\\" else "_" for letter in name).strip()
    return re.sub(r"(?<![^ ])#", "_", plain)


def without_comment(name: str) -> str:
    """A name may hold a #, as in 3ds Max's "Material_#25" and "Material #25". One that starts other words ends it."""
    return re.split(r"(?<=[^ ]) +#(?!\d)|(?<![^ ])#(?= |$)", name, maxsplit=1)[0]


def credit_in(header: bytes, opener: bytes) -> str:
    """The comments, among the lines at a file's start, that state a copyright or a licence."""
    found = re.findall(rb"^ *" + opener + rb"+([^\n]*)", plain_text(header), re.MULTILINE)
    lines = (decoded(line).strip() for line in found)
    return "; ".join(line.removeprefix(_LABEL) for line in lines if _CREDIT.search(line))


def credit_comment(credit: str) -> str:
    """One line in which `credit_in` finds it again."""
    return ("" if _CREDIT.search(credit) else _LABEL) + one_line(" ".join(credit.split()))


def parse_numbers(text: bytes) -> Array:
    """All the numbers of a text that holds nothing else."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", DeprecationWarning)  # how NumPy 1 reports a word that is no number
        try:
            return np.fromstring(text.strip(), sep=" ")
        except (DeprecationWarning, ValueError):
            raise ValueError("a word stands where a number should") from None
