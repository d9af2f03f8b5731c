"""`fishbone rig --explain`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...model.settings import Settings
from ...rig import Rig
from .terminal import say

if TYPE_CHECKING:
    from ...extraction.explanation import Explanation
    from ...io.meshes import MeshFile

DIGITS = 4


def explained_mesh(
    mesh: Path, settings: Settings, progress: Callable[[str, float], None]
) -> tuple["MeshFile", Rig, "Explanation"]:
    """A mesh file, its rig, and how that was found. The cache is passed by, since it holds no explanation."""
    from ...extraction.pipeline import explain_rig
    from ...io.meshes import read_mesh

    progress(f"Reading {mesh.name}", 0.0)
    source = read_mesh(mesh)
    rig, explanation = explain_rig(source.vertices, source.faces, settings, progress)
    return source, Rig(**vars(rig)), explanation


def say_explanation(explanation: "Explanation") -> None:
    for stage, sentences in explanation.findings.items():
        say(stage)
        for sentence in sentences:
            say(f"  {sentence}")
    if explanation.candidates:
        reach = max(np.abs(candidate.tip).max() for candidate in explanation.candidates)
        decimals = DIGITS - int(np.ceil(np.log10(reach or 1)))
        say("Candidate limbs, by their tips")
    for number, candidate in enumerate(explanation.candidates, 1):
        tip = ",".join(f"{coordinate:g}" for coordinate in candidate.tip.round(decimals) + 0.0)
        say(f"  {number:2} {'kept   ' if candidate.is_kept else 'refused'} at {tip}: {candidate.reason}")
