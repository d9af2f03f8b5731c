"""Writes OpenEXR pictures, whose values are plain numbers of any size and sign."""

import struct
import zlib

import numpy as np

from ...geometry.vectors import Array

_MAGIC, _VERSION = 20_000_630, 2
_KINDS = {np.dtype("<f2"): 1, np.dtype("<f4"): 2}
_ZIP, _ROWS_IN_BLOCK = b"\3", 16


def exr(pixels: Array) -> bytes:
    """Red, green and blue (H, W, 3) in half or single precision, top row first. Alpha is 1."""
    height, width, _ = pixels.shape
    channels = b"".join(struct.pack("<2siiii", bytes([name]), _KINDS[pixels.dtype], 0, 1, 1) for name in b"ABGR")
    window = struct.pack("<4i", 0, 0, width - 1, height - 1)
    attributes = [
        (b"channels", b"chlist", channels + b"\0"),
        (b"compression", b"compression", _ZIP),
        (b"dataWindow", b"box2i", window),
        (b"displayWindow", b"box2i", window),
        (b"lineOrder", b"lineOrder", b"\0"),
        (b"pixelAspectRatio", b"float", struct.pack("<f", 1)),
        (b"screenWindowCenter", b"v2f", bytes(8)),
        (b"screenWindowWidth", b"float", struct.pack("<f", 1)),
    ]
    described = (b"\0".join([name, kind, struct.pack("<i", len(value)) + value]) for name, kind, value in attributes)
    header = struct.pack("<ii", _MAGIC, _VERSION) + b"".join(described) + b"\0"
    blocks = [_block(top, pixels[top : top + _ROWS_IN_BLOCK]) for top in range(0, height, _ROWS_IN_BLOCK)]
    starts = np.cumsum([len(header) + 8 * len(blocks), *map(len, blocks[:-1])], dtype="<u8")
    return b"".join([header, starts.tobytes(), *blocks])


def _block(top: int, rows: Array) -> bytes:
    plain = np.concatenate([np.ones_like(rows[..., :1]), rows[..., ::-1]], axis=2).swapaxes(1, 2).tobytes()
    stream = np.frombuffer(plain, np.uint8).reshape(-1, 2).T.flatten()  # the even bytes, then the odd ones
    stream[1:] = np.diff(stream) + np.uint8(128)
    data = min(plain, zlib.compress(stream.tobytes(), 1), key=len)
    return struct.pack("<ii", top, len(data)) + data
