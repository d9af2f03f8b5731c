"""`fishbone rig`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from ...model.atomic import replacing
from ...model.settings import Settings
from ...rig import extract
from .info import summary
from .outputs import check_output
from .settings_options import with_settings
from .terminal import progress_bar, say

PICTURE_SIZE = 1024
MeshArgument = Annotated[
    Path, typer.Argument(metavar="MESH", help="An OBJ, GLB, glTF, PLY or STL file. FBX goes through Blender.")
]
NoCacheOption = Annotated[bool, typer.Option("--no-cache", help="Neither read nor write the cache.")]


@with_settings
def rig(
    mesh: MeshArgument,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help="The .fishbone file to write.")],
    picture: Annotated[Path | None, typer.Option(metavar="PNG", help="Also draw the rig on its mesh.")] = None,
    no_cache: NoCacheOption = False,
    *,
    settings: Settings,
) -> None:
    """Rig a mesh file."""
    from ..cache import cached_extract
    from ..mesh_files import read_mesh

    check_output(output, ".fishbone")
    check_output(picture, ".png")
    with ExitStack() as stack:
        # Both places are tried before the work starts, and neither file appears unless both are ready.
        picture_path = stack.enter_context(replacing(picture)) if picture else None
        rig_path = stack.enter_context(replacing(output))
        progress = stack.enter_context(progress_bar())
        progress(f"Reading {mesh.name}", 0.0)
        source = read_mesh(mesh)
        result = (extract if no_cache else cached_extract)(source.vertices, source.faces, settings, progress=progress)
        progress("Writing", 0.99)
        result.save(rig_path)
        if picture_path:
            from ..picture import draw_rig

            draw_rig(result, size=PICTURE_SIZE, labels=len(result.spine.branches) <= 30).save(picture_path)
    say(f"Wrote {output}: {summary(result)}")
    for note in result.notes:
        say(f"Note: {note}")
