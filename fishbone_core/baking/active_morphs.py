"""Morph targets of which only a few are active at once, as many viewers need."""

from collections.abc import Sequence

import numpy as np

from ..checks.errors import FishboneError
from ..geometry.vectors import Array
from .compact import Morphs, few_shapes, morph_errors
from .knots import Knots

SAMPLE = 600  # vertices on which shapes are tried, before they are made for all
GROUPS_TRIED = 4  # earlier groups of clips whose shapes a clip tries to share


def few_active(offsets: Array, lengths: Sequence[int], tolerance: float, most_active: int | None) -> Morphs:
    """Few shapes that keep offsets (F, N, 3) within `tolerance`. `lengths` count the frames of clips, end to end.

    At most `most_active` weights are above zero on a frame, or between two neighbours in a clip; None is any number.
    Two always reach the tolerance. One may not, and the result's `error` then says so.
    """
    if most_active is not None and most_active < 1:
        raise FishboneError(f"A shape can't be shown with {most_active} active morph targets; allow at least one.")
    if sum(lengths) != len(offsets):
        raise FishboneError(f"The clips have {sum(lengths)} frames and the offsets {len(offsets)}; give one for each.")
    nothing = np.zeros((0, *offsets.shape[1:]), np.float32), np.zeros((len(offsets), 0))
    reaches = morph_errors(offsets, *nothing) if len(offsets) else np.zeros(0)
    clips = np.split(np.arange(len(offsets)), np.cumsum(lengths)[:-1])
    still = [reaches[clip].max(initial=0) for clip in clips]
    clips = [clip for clip, reach in zip(clips, still, strict=True) if reach > tolerance]
    parts = _parts(offsets, clips, reaches > tolerance, tolerance, most_active) if clips else []
    weights = np.zeros((len(offsets), sum(len(part.shapes) for _, part in parts)), np.float32)
    for (frames, part), end in zip(parts, np.cumsum([len(part.shapes) for _, part in parts]), strict=True):
        weights[frames, end - len(part.shapes) : end] = np.clip(part.weights, 0, 1)
    error = max([0.0, *(part.error for _, part in parts), *reaches[~weights.any(axis=1)]])
    return Morphs(np.concatenate([nothing[0], *(part.shapes for _, part in parts)]), weights, float(error))


def _parts(
    offsets: Array, clips: list[Array], is_moved: Array, tolerance: float, most: int | None
) -> list[tuple[Array, Morphs]]:
    """Some frames each, and the shapes that only they use."""
    frames = np.concatenate(clips)
    if (whole := _together(_of(offsets, frames), tolerance, most)).error <= tolerance or most is None:
        return [(frames, whole)]
    rows = _telling_vertices(offsets)
    sample = offsets[:, rows]
    pieces = [run for clip in clips for run in _runs(clip, is_moved[clip])] if most == 1 else clips
    groups, rest = _grouped(sample, pieces, tolerance, most)
    parts = []
    for group in groups + [[piece] for piece in rest if most == 1]:
        frames = np.concatenate(group)
        if (part := _together(_of(offsets, frames), tolerance, most)).error <= tolerance or most == 1:
            parts.append((frames, part))
        else:
            rest += group
    if rest and most > 1:
        knots = Knots(rows, tolerance, most)
        for clip in rest:
            knots.add_clip(_of(offsets, clip))
        parts.append((np.concatenate(rest), knots.morphs()))
    return parts


def _grouped(sample: Array, pieces: list[Array], tolerance: float, most: int) -> tuple[list[list[Array]], list[Array]]:
    """Groups of pieces that `most` shapes carry from end to end, and the pieces that need more."""
    groups: list[list[Array]] = []
    rest = []
    for piece in pieces:
        if _together(sample[piece], tolerance, most).error > tolerance:
            rest.append(piece)
            continue
        for group in groups[-GROUPS_TRIED:]:
            if _together(sample[np.concatenate([*group, piece])], tolerance, most).error <= tolerance:
                group.append(piece)
                break
        else:
            groups.append([piece])
    return groups, rest


def _together(offsets: Array, tolerance: float, most: int | None) -> Morphs:
    """Shapes that may all be active on any frame."""
    many = few_shapes(offsets, tolerance, most)
    if most == 1 or len(many.shapes) == 2:
        one = _one_shape(offsets)
        return one if one.error <= (many.error if most == 1 else tolerance) else many
    return many


def _one_shape(offsets: Array) -> Morphs:
    """The best shape to fade in and out, by power iteration from the largest frame."""
    flat = offsets.reshape(len(offsets), -1)
    shape = flat[np.einsum("ij,ij->i", flat, flat).argmax()]
    for _ in range(4):
        weights = np.maximum(np.einsum("ij,j->i", flat, shape), 0)
        weights /= weights.max() or 1
        shape = weights @ flat / (weights @ weights or 1)
    shapes, weights = shape.reshape(1, -1, 3).astype(np.float32), weights[:, None]
    return Morphs(shapes, weights, float(morph_errors(offsets, shapes, weights).max()))


def _runs(clip: Array, is_moved: Array) -> list[Array]:
    """A clip's frames in runs with stillness between them. The runs at its two ends are one, as in a loop."""
    numbers = np.cumsum(~is_moved)
    if is_moved[0] and is_moved[-1]:
        numbers[numbers == numbers[-1]] = 0
    return [clip[is_moved & (numbers == number)] for number in np.unique(numbers[is_moved])]


def _telling_vertices(offsets: Array) -> Array:
    """Indices of vertices from all over the mesh, each the one that moves most among its neighbours in number."""
    if offsets.shape[1] <= SAMPLE:
        return np.arange(offsets.shape[1])
    spans = np.ptp(offsets, axis=0).sum(axis=1)
    return np.array([rows[spans[rows].argmax()] for rows in np.array_split(np.arange(len(spans)), SAMPLE)])


def _of(offsets: Array, frames: Array) -> Array:
    """Without a copy, where the frames follow each other."""
    return offsets[frames[0] : frames[-1] + 1] if (np.diff(frames) == 1).all() else offsets[frames]
