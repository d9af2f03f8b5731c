"""`fishbone edit`."""

import threading
import webbrowser
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ...checks.errors import FishboneError
from ...model.settings import Settings
from .inputs import NoCacheOption, RigOption, rigged_mesh
from .settings_options import with_settings
from .terminal import progress_bar, say


@with_settings
def edit(
    mesh: Annotated[
        Path | None, typer.Argument(metavar="[MESH]", help="An OBJ, GLB, glTF, PLY or STL file to start with.")
    ] = None,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="On 127.0.0.1. 0 takes a free one.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    saved: RigOption = None,
    no_cache: NoCacheOption = False,
    *,
    settings: Settings,
) -> None:
    """Pose and animate a mesh in the browser."""
    from ..editor.page import page_files
    from ..editor.server import Server
    from ..editor.session import Session

    if saved and not mesh:
        raise FishboneError(f"{saved} holds no materials; give its mesh too.")
    # Points on one mesh mean nothing on the next.
    root = settings.root if isinstance(settings.root, str) else None
    session = Session(replace(settings, tips=(), passengers=(), root=root) if mesh else settings, no_cache)
    with Server(session, page_files(), port) as server:
        if mesh:
            with progress_bar() as progress:
                session.start(mesh.name, *rigged_mesh(mesh, saved, settings, no_cache, progress))
        with suppress(KeyboardInterrupt):
            say(f"The editor is at {server.address}")
            say("Press Ctrl+C to end it. Export first: it saves nothing by itself.")
            if not no_browser:  # some browsers return only when they are closed
                threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
            server.serve_forever()
