"""Clips as textures that a vertex shader reads: a texel for each vertex in each frame."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ...checks.errors import FishboneError
from ...geometry.vectors import Array, length
from .exr import exr

SIDES = (2048, 4096, 8192, 16384)  # from what every phone takes to what a desktop does
NUMBERS_IN_U = 1024  # whole numbers below this are exact even in an engine's half-precision UVs
HALF_ERROR = 2e-4  # of the mesh's size; offsets that half precision would miss by more get single
_LARGEST_HALF = float(np.finfo("<f2").max)


@dataclass(frozen=True, eq=False)
class VertexClip:
    """`positions` and unit `normals` (F, N, 3), a frame apart, in the file's space. A loop ends as it starts."""

    name: str
    positions: Array
    normals: Array
    loops: bool = False


def vertex_number_uvs(numbers: Array) -> Array:
    """UVs (..., 2) that tell a shader the numbers (...) of vertices, whether or not an engine flips v."""
    return np.stack([numbers % NUMBERS_IN_U, numbers // NUMBERS_IN_U + 0.5], axis=-1)


def texture_layout(vertices: int, frames: int) -> tuple[int, int]:
    """The texture's width, and the rows that one frame takes. Refuses what no texture holds."""
    for side in SIDES:
        rows = max(-(-vertices // side), 1)
        if rows * frames <= side:
            return -(-vertices // rows), rows
    raise FishboneError(
        f"A texture of {side:,} by {side:,} holds {side // rows:,} frames of {vertices:,} vertices, and the clips "
        f"have {frames:,}; export fewer or shorter clips, or a lighter mesh."
    )


def vertex_textures(stem: str, rest: Array, clips: Sequence[VertexClip], fps: float, uv: int = 1) -> dict[str, bytes]:
    """By file name, the two textures and their JSON, for a still mesh with vertices `rest` (N, 3).

    `uv` is the index of its layer that holds `vertex_number_uvs`.
    """
    if not clips or not len(rest):
        raise FishboneError("A vertex-animation texture needs a mesh and a clip; choose at least one of each.")
    for clip in clips:
        shaped = clip.positions.shape == clip.normals.shape and clip.positions.shape[1:] == rest.shape
        if not (shaped and np.isfinite(clip.positions).all() and np.isfinite(clip.normals).all()):
            raise FishboneError(
                f"The clip {clip.name!r} has no finite place for each vertex in every frame; turn off whatever "
                "changes the number of vertices."
            )
    counts = [len(clip.positions) for clip in clips]
    width, rows = texture_layout(len(rest), sum(counts))
    offsets, normals = (np.zeros((sum(counts), rows * width, 3), kind) for kind in ("<f4", "<f2"))
    firsts = list(accumulate(counts[:-1], initial=0))
    for clip, first, count in zip(clips, firsts, counts, strict=True):
        np.subtract(clip.positions, rest, out=offsets[first : first + count, : len(rest)])
        normals[first : first + count, : len(rest)] = clip.normals
    error = HALF_ERROR * float(length(np.ptp(rest, axis=0)))
    if all(_fits_half(frame, error) for frame in offsets):
        offsets = offsets.astype("<f2")
    names = {"offsets": f"{stem}.offsets.exr", "normals": f"{stem}.normals.exr"}
    description = {
        "version": 1,
        **names,
        "bits": 8 * offsets.itemsize,
        "width": width,
        "height": rows * sum(counts),
        "rows_per_frame": rows,
        "vertices": len(rest),
        "uv": uv,
        "fps": float(fps),
        "clips": [_described(clip, first, fps) for clip, first in zip(clips, firsts, strict=True)],
    }
    return {
        names["offsets"]: exr(offsets.reshape(-1, width, 3)),
        names["normals"]: exr(normals.reshape(-1, width, 3)),
        f"{stem}.json": json.dumps(description, indent=2).encode() + b"\n",
    }


def _fits_half(offsets: Array, error: float) -> bool:
    return np.abs(offsets).max() <= _LARGEST_HALF and np.abs(offsets.astype("<f2") - offsets).max() <= error


def _described(clip: VertexClip, first: int, fps: float) -> dict[str, object]:
    return {
        "name": clip.name,
        "first_frame": first,
        "frames": len(clip.positions),
        "seconds": (len(clip.positions) - 1) / float(fps),
        "loops": bool(clip.loops),
        "min": clip.positions.min(axis=0).min(axis=0).tolist(),
        "max": clip.positions.max(axis=0).max(axis=0).tolist(),
    }
