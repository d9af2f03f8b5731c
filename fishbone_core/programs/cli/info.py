"""`fishbone info`."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from ...checks.errors import FishboneError
from ...model.rig import RigData
from ...model.roles import ROLES
from ...model.settings import Settings
from ...rig import load_rig
from .terminal import counted, printable, say, say_doubts, say_notes


def info(path: Annotated[Path, typer.Argument(metavar="RIG", help="A .fishbone file.")]) -> None:
    """Describe a rig: its mesh, settings, branches, what was repaired or skipped, and what is doubtful."""
    from ...io.meshes import SUFFIXES

    if path.suffix.lower() in SUFFIXES:
        raise FishboneError(f"{path} is a mesh, not a rig; rig it first with: fishbone rig MESH -o OUT.fishbone")
    rig = load_rig(path)
    sizes = (len(rig.vertices), "vertex", "vertices"), (len(rig.faces), "triangle"), (len(rig.parts), "part")
    say(f"Rig       {summary(rig)}")
    say(f"Mesh      {', '.join(counted(*size) for size in sizes)}")
    say(f"Symmetry  {'none' if rig.mirror is None else 'mirrored'}")
    say(f"Forward   {'not known' if rig.forward is None else _commas(rig.forward.round(2) + 0.0)}")
    _say_settings(rig.settings)
    say("")
    _say_branches(rig)
    say_notes(*rig.notes)
    say_doubts(*rig.doubts)


def summary(rig: RigData) -> str:
    sizes = (len(rig.spine.branches), "branch", "branches"), (len(rig.ribs), "rib"), (len(rig.spine.points), "node")
    return ", ".join(counted(*size) for size in sizes)


def _say_settings(settings: Settings) -> None:
    """Tips and passengers are written as their options take them."""
    single = {name: value for name, value in vars(settings).items() if name not in ("tips", "passengers", "spine")}
    say(f"Settings  {', '.join(f'{name}={value}' for name, value in single.items())}")
    if settings.spine:
        say("Spine     given, by Edit Rest or by bones")
    for tip in settings.tips:
        say(f"Tip       {_commas(tip.at)},{tip.role or ''},{tip.side or ''}".rstrip(","))
    for point in settings.passengers:
        say(f"Passenger {_commas(point)}")


def _commas(numbers: Iterable[float]) -> str:
    return ",".join(f"{number:g}" for number in numbers)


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
