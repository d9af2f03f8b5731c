"""`fishbone deform`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from ...edits.places.lists import placed
from ...edits.pose import Poser
from ...io.atomic import replacing
from ...io.edit_list import load_edits
from ...model.settings import Settings
from .inputs import MeshArgument, NoCacheOption, RigOption, rigged_mesh
from .outputs import PICTURE_SIZE, check_output, check_picture
from .settings_options import with_settings
from .terminal import counted, progress_bar, say, say_notes


@with_settings
def deform(
    mesh: MeshArgument,
    edits: Annotated[Path, typer.Argument(metavar="EDITS", help="A JSON list of edits, such as a saved pose.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help="The mesh file to write.")],
    saved: RigOption = None,
    picture: Annotated[Path | None, typer.Option(metavar="PNG", help="Also draw the result with its rig.")] = None,
    no_cache: NoCacheOption = False,
    *,
    settings: Settings,
) -> None:
    """Apply edits to a mesh file, keeping its UVs, textures, materials and parts."""
    from ...io.meshes import SUFFIXES, MeshWriter

    check_output(output, *SUFFIXES, other_than=mesh)
    check_output(picture, ".png")
    load_edits(edits)  # a wrong list is refused before the mesh is rigged
    with ExitStack() as stack:
        picture_path = stack.enter_context(replacing(picture)) if picture else None
        progress = stack.enter_context(progress_bar())
        source, rig = rigged_mesh(mesh, saved, settings, no_cache, progress)
        check_picture(picture, source)
        writer = MeshWriter(source, output.suffix, up=rig.settings.up)
        edit_list = load_edits(edits, up=rig.settings.up)
        own, guesses = placed(Poser(rig), edit_list)
        pose = rig.pose(own)
        progress("Writing", 0.99)
        if picture_path:
            from ...io.picture import draw_rig

            draw_rig(rig, pose, size=PICTURE_SIZE).save(picture_path)
        writer.write(output, pose.vertices)
    say(f"Wrote {output}: {counted(len(edit_list), 'edit')} on {counted(len(rig.vertices), 'vertex', 'vertices')}")
    say_notes(*rig.notes, *guesses, *writer.notes)
