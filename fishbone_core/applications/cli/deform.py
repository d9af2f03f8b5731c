"""`fishbone deform`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from ...edits.edit_list import load_edits
from ...model.atomic import replacing
from ...model.errors import FishboneError
from ...model.settings import Settings
from ...model.vectors import Array
from ...rig import Rig, extract, load_rig
from .outputs import check_output
from .rig import PICTURE_SIZE, MeshArgument, NoCacheOption
from .settings_options import DEFAULTS, with_settings
from .terminal import counted, progress_bar, say

SAME_VERTEX = 1e-5  # of the mesh's size; allows for a mesh that was saved again as text


@with_settings
def deform(
    mesh: MeshArgument,
    edits: Annotated[Path, typer.Argument(metavar="EDITS", help="A JSON list of edits, such as a saved pose.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help="The mesh file to write.")],
    saved: Annotated[Path | None, typer.Option("--rig", metavar="RIG", help="Use this rig of the mesh.")] = None,
    picture: Annotated[Path | None, typer.Option(metavar="PNG", help="Also draw the result with its rig.")] = None,
    no_cache: NoCacheOption = False,
    *,
    settings: Settings,
) -> None:
    """Apply edits to a mesh file, keeping its UVs, textures, materials and parts."""
    from ..cache import cached_extract
    from ..mesh_files import SUFFIXES, MeshWriter, read_mesh

    check_output(output, *SUFFIXES)
    check_output(picture, ".png")
    if output.resolve() == mesh.resolve():
        raise FishboneError(f"Can't write {output}: it is the mesh being read; give another name.")
    rig = _saved_rig(saved, settings) if saved else None
    edit_list = load_edits(edits, up=(rig.settings if rig else settings).up)
    with ExitStack() as stack:
        picture_path = stack.enter_context(replacing(picture)) if picture else None
        progress = stack.enter_context(progress_bar())
        progress(f"Reading {mesh.name}", 0.0)
        source = read_mesh(mesh)
        writer = MeshWriter(source, output.suffix)
        if rig is None:
            rig = (extract if no_cache else cached_extract)(source.vertices, source.faces, settings, progress=progress)
        elif not _same_vertices(rig.vertices, source.vertices):
            raise FishboneError(f"{saved} is the rig of another mesh; leave out --rig, or rig {mesh} again.")
        pose = rig.pose(edit_list)
        progress("Writing", 0.99)
        if picture_path:
            from ..picture import draw_rig

            draw_rig(rig, pose, size=PICTURE_SIZE).save(picture_path)
        writer.write(output, pose.vertices)
    say(f"Wrote {output}: {counted(len(edit_list), 'edit')} on {counted(len(rig.vertices), 'vertex', 'vertices')}")
    for note in (*rig.notes, *writer.notes):
        say(f"Note: {note}")


def _saved_rig(path: Path, settings: Settings) -> Rig:
    rig = load_rig(path)
    asked = {name: value for name, value in vars(settings).items() if value != getattr(DEFAULTS, name)}
    if any(value != getattr(rig.settings, name) for name, value in asked.items() if name != "device"):
        raise FishboneError(f"{path} was made with other rigging options; leave out either them or --rig.")
    return rig


def _same_vertices(first: Array, second: Array) -> bool:
    size = np.ptp(first[np.isfinite(first).all(axis=1)], axis=0).max()
    return first.shape == second.shape and np.allclose(first, second, 0, SAME_VERTEX * size, equal_nan=True)
