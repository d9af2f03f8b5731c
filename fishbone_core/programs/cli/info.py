"""`fishbone info`."""

from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ...checks.errors import FishboneError
from ...model.rig import RigData
from ...model.roles import ROLES
from ...rig import load_rig
from .terminal import counted, printable, say, say_notes


def info(path: Annotated[Path, typer.Argument(metavar="RIG", help="A .fishbone file.")]) -> None:
    """Describe a rig: its mesh, settings, branches, and what was repaired or skipped."""
    from ...io.meshes import SUFFIXES

    if path.suffix.lower() in SUFFIXES:
        raise FishboneError(f"{path} is a mesh, not a rig; rig it first with: fishbone rig MESH -o OUT.fishbone")
    rig = load_rig(path)
    sizes = (len(rig.vertices), "vertex", "vertices"), (len(rig.faces), "triangle"), (len(rig.parts), "part")
    say(f"Rig       {summary(rig)}")
    say(f"Mesh      {', '.join(counted(*size) for size in sizes)}")
    say(f"Symmetry  {'none' if rig.mirror is None else 'mirrored'}")
    say(f"Settings  {', '.join(f'{name}={value}' for name, value in asdict(rig.settings).items())}")
    say("")
    _say_branches(rig)
    say_notes(*rig.notes)


def summary(rig: RigData) -> str:
    sizes = (len(rig.spine.branches), "branch", "branches"), (len(rig.ribs), "rib"), (len(rig.spine.points), "node")
    return ", ".join(counted(*size) for size in sizes)


def _say_branches(rig: RigData) -> None:
    names = [printable(branch.name) for branch in rig.spine.branches]
    width = max(map(len, ["Parent", *names]))
    ribs_at = Counter(rib.node for rib in rig.ribs)
    role_width = max(map(len, ROLES))
    say(f"Branch  {'Name':{width}}  Nodes  Ribs  {'Parent':{width}}  {'Role':{role_width}}  Side")
    for index, branch in enumerate(rig.spine.branches):
        ribs, parent = (
            sum(ribs_at[node] for node in branch.own_nodes),
            names[branch.parent] if branch.parent >= 0 else "-",
        )
        meaning = f"{branch.role:{role_width}}  {branch.side or '-'}"
        say(f"{index:6}  {names[index]:{width}}  {len(branch.own_nodes):5}  {ribs:4}  {parent:{width}}  {meaning}")
