"""`fishbone rig`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from ...io.atomic import replacing
from ...model.settings import Settings
from .explain import explained_mesh, say_explanation
from .info import summary
from .inputs import MeshArgument, NoCacheOption, rigged_mesh, with_own_bones
from .outputs import PICTURE_SIZE, check_output, check_picture
from .settings_options import with_settings
from .terminal import progress_bar, say, say_doubts, say_notes


@with_settings
def rig(
    mesh: MeshArgument,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="OUT", help="The .fishbone file to write.")
    ] = None,
    picture: Annotated[Path | None, typer.Option(metavar="PNG", help="Also draw the rig on its mesh.")] = None,
    bones: Annotated[bool, typer.Option("--bones", help="Take the spine from a skinned GLB's own bones.")] = False,
    no_cache: NoCacheOption = False,
    explain: Annotated[
        bool, typer.Option("--explain", help="Say what each stage found. With --picture, draw the stages.")
    ] = False,
    *,
    settings: Settings,
) -> None:
    """Rig a mesh file."""
    if not (output or explain):
        raise typer.BadParameter("give the .fishbone file to write, or --explain", param_hint="--output")
    check_output(output, ".fishbone")
    check_output(picture, ".png")
    with ExitStack() as stack:
        # Both places are tried before the work starts, and neither file appears unless both are ready.
        picture_path = stack.enter_context(replacing(picture)) if picture else None
        rig_path = stack.enter_context(replacing(output)) if output else None
        progress = stack.enter_context(progress_bar())
        settings = with_own_bones(mesh, settings) if bones else settings
        if explain:
            source, result, explanation = explained_mesh(mesh, settings, progress)
        else:
            source, result = rigged_mesh(mesh, None, settings, no_cache, progress)
        check_picture(picture, source)
        progress("Writing", 0.99)
        if rig_path:
            result.save(rig_path)
        if picture_path and explain:
            from ...io.picture.stages import draw_stages

            draw_stages(result, explanation).save(picture_path)
        elif picture_path:
            from ...io.picture import draw_rig

            draw_rig(result, size=PICTURE_SIZE, labels=len(result.spine.branches) <= 30).save(picture_path)
    if explain:
        say_explanation(explanation)
    if output:
        say(f"Wrote {output}: {summary(result)}")
    say_notes(*result.notes)
    say_doubts(*result.doubts)
