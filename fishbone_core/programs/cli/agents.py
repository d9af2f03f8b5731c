"""`fishbone mcp` and `fishbone agent`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...checks.errors import FishboneError
from ...io.atomic import replacing
from ...io.edit_list import save_edits
from ...model.settings import Settings
from ..agent import require_extra
from .inputs import MeshArgument, NoCacheOption, RigOption, rigged_mesh
from .outputs import check_output
from .settings_options import with_settings
from .terminal import counted, progress_bar, say, say_notes

if TYPE_CHECKING:
    from ..agent.loop import Loop


@with_settings
def mcp(
    mesh: Annotated[str | None, typer.Argument(metavar="[MESH]", help="A mesh in the working folder to open.")] = None,
    folder: Annotated[Path, typer.Option(metavar="DIR", help="The working folder, which no tool leaves.")] = Path(),
    *,
    settings: Settings,
) -> None:
    """Serve the agent tools to an MCP client, over standard input and output."""
    require_extra("mcp")
    from ..agent.server import serve
    from ..agent.session import Session

    if not folder.is_dir():
        raise FishboneError(f"{folder} is not a folder; give --folder one that exists.")
    session = Session(folder, settings)
    if mesh:
        session.open(mesh)
    serve(session)


@with_settings
def agent(
    mesh: MeshArgument,
    request: Annotated[str, typer.Argument(metavar="REQUEST", help='Such as "thicken the four legs".')],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help="The mesh file to write.")],
    endpoint: Annotated[str, typer.Option(metavar="URL", help="An OpenAI-compatible API. Key: FISHBONE_API_KEY.")],
    model: Annotated[str, typer.Option(metavar="NAME", help="A model that takes pictures and calls tools.")],
    steps: Annotated[int, typer.Option(metavar="N", min=1, max=1000, help="The most tool calls.")] = 20,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", min=0.1, max=3600, help="For each answer.")] = 120,
    saved: RigOption = None,
    no_cache: NoCacheOption = False,
    *,
    settings: Settings,
) -> None:
    """Have a vision model deform a mesh as you ask. Pictures of the mesh are sent to the endpoint."""
    require_extra("openai")
    from ...io.meshes import SUFFIXES, MeshWriter
    from ..agent.endpoint import Endpoint
    from ..agent.loop import Loop
    from ..agent.session import Session
    from ..agent.subject import Subject

    check_output(output, *SUFFIXES, other_than=mesh)
    if not request.strip():
        raise FishboneError('The request is empty; say what to change, such as "thicken the four legs".')
    if not output.parent.is_dir() or output.is_dir():
        raise FishboneError(f"Can't write {output}; name a file in a folder that exists.")
    remote = Endpoint(endpoint, model, timeout)
    with progress_bar() as progress:
        subject = Subject(mesh, *rigged_mesh(mesh, saved, settings, no_cache, progress))
    writer, loop = (
        MeshWriter(subject.source, output.suffix, up=subject.rig.settings.up),
        Loop(Session(Path(), subject=subject), remote, request, say),
    )
    with replacing(output.with_suffix(".transcript.json")) as probe:  # an unwritable place fails before any request
        probe.write_text(loop.transcript("started"), encoding="utf-8")
    outcome = "interrupted"
    try:
        loop.run(steps)
        outcome = "step limit" if loop.summary is None else "done"
    except FishboneError as error:
        outcome = str(error)
        raise
    finally:
        _save_record(loop, output, outcome)
    subject = loop.session.subject  # a correction replaces it
    writer.write(output, subject.pose.vertices)
    say(f"Wrote {output}, its edit list and its transcript: {counted(len(subject.steps), 'step')}")
    say_notes(*subject.rig.notes, *writer.notes)
    if subject.is_corrected:
        say(f"The rig was corrected: to replay the list, give deform --rig {output.with_suffix('.fishbone')}")
    if loop.summary is None:
        raise FishboneError(f"The model had not finished after {counted(steps, 'step')}; raise --steps.")
    say(loop.summary)


def _save_record(loop: "Loop", output: Path, outcome: str) -> None:
    subject = loop.session.subject
    if subject.is_corrected:
        subject.rig.save(output.with_suffix(".fishbone"))
    save_edits(subject.edits, output.with_suffix(".edits.json"), rig=subject.rig)
    with replacing(output.with_suffix(".transcript.json")) as temporary:
        temporary.write_text(loop.transcript(outcome), encoding="utf-8")
