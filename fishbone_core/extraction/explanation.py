"""A rig together with the account of how it was found."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ..geometry.vectors import Array
from .surface.cleaning import CleanMesh
from .trace import Candidate, Painting, Trace


@dataclass(frozen=True, eq=False)
class Explanation:
    """findings: each stage's sentences. candidates: with tips in rig space.

    pictures: under each caption, a label or a measure (N,) for each of the caller's vertices.
    """

    findings: dict[str, list[str]]
    candidates: list[Candidate]
    pictures: dict[str, Array]


def explanation_of(trace: Trace, mesh: CleanMesh, vertices: Array) -> Explanation:
    """A trace in the terms of the caller's vertices (N, 3)."""
    places = mesh.points[mesh.points_of(vertices)]
    captions = dict.fromkeys(painting.caption for painting in trace.paintings)
    return Explanation(
        trace.findings,
        [replace(candidate, tip=mesh.to_caller(candidate.tip)) for candidate in trace.candidates.values()],
        {caption: _at(places, [each for each in trace.paintings if each.caption == caption]) for caption in captions},
    )


def _at(places: Array, paintings: list[Painting]) -> Array:
    nearest = KDTree(np.concatenate([painting.points for painting in paintings])).query(places)[1]
    return np.concatenate([painting.values for painting in paintings])[nearest]
