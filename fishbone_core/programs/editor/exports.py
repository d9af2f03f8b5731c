"""The files that the page downloads."""

from io import BytesIO
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

from ...checks.errors import FishboneError
from ...checks.options import check_choice
from ...edits.decompose import edits_of
from ...geometry.vectors import Array
from ...io.edit_list import save_edits
from ...io.meshes import MeshWriter
from ...io.meshes.gltf_skin import Take, skinned_notes
from ..clips import filmed_glb
from ..rerigging import Progress
from .work import FPS, Work

KINDS = ("glb", "obj", "ply", "stl", "animation", "edits", "rig")


def exported(work: Work, kind: str, progress: Progress) -> tuple[str, bytes, list[str]]:
    """A file's name and bytes, and notes on what it lacks. A mesh that needs side files comes as a zip."""
    check_choice(kind, "The export", KINDS)
    model, stem, notes = work.model, PurePath(work.model.name).stem, list[str]()
    if kind == "animation":
        return f"{stem}-{work.motion.name}.glb", _animation(work, progress), skinned_notes(model.source)
    progress("Writing", 0.5)
    with TemporaryDirectory(prefix="fishbone-") as scratch:
        folder = Path(scratch)
        if kind == "edits":
            save_edits(edits_of(model.poser, work.state()), folder / f"{stem}-edits.json", rig=model.rig)
            notes = ["An edit list holds the pose without the preset's motion."] * (work.motion.corrections is not None)
        elif kind == "rig":
            model.rig.save(folder / f"{stem}.fishbone")
        else:
            writer = MeshWriter(model.source, f".{kind}", up=model.rig.settings.up)
            writer.write(folder / f"{stem}-posed.{kind}", work.shown().vertices)
            notes = writer.notes
        if len(files := sorted(folder.iterdir())) == 1:
            return files[0].name, files[0].read_bytes(), notes
        packed = BytesIO()
        with ZipFile(packed, "w", ZIP_DEFLATED) as archive:
            for file in files:
                archive.write(file, file.name)
        return f"{stem}-posed.zip", packed.getvalue(), notes


def _animation(work: Work, progress: Progress) -> bytes:
    if work.frames < 2:
        raise FishboneError("Nothing moves yet; key two poses, or choose a cycle or a preset.")
    count = work.frames + work.motion.loops  # a loop ends as it starts

    def vertices_at(frame: int) -> Array:
        progress("Writing", frame / count)
        return work.at(frame).shown().vertices

    take = Take(
        work.motion.name, np.array([work.at(frame).matrices() for frame in range(count)]), loops=work.motion.loops
    )
    return filmed_glb(work.model.source, work.model.rig, take, vertices_at, FPS)
