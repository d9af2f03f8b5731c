"""The options of extraction, for every command that rigs a mesh."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from ...checks.errors import FishboneError
from ...model.settings import AXES, DEVICES, KINDS, MAX_DETAIL, MIN_DETAIL, Point, Settings, Tip
from ...rig import load_rig

DEFAULTS = Settings()


def with_settings(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these options. It receives them as its keyword-only parameter `settings`.

    If it takes a rig as `saved`, the options that were typed must agree with that rig's.
    """
    options = inspect.signature(_settings).parameters
    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "settings"]

    @functools.wraps(command)
    def run(context: typer.Context, **arguments: Any) -> None:
        settings = _settings(**{name: arguments.pop(name) for name in options})
        typed = [name for name in options if getattr(context.get_parameter_source(name), "name", "") != "DEFAULT"]
        if arguments.get("saved") and typed:
            _check_agreement(arguments["saved"], settings, typed)
        command(settings=settings, **arguments)

    # Typer finds a command's options in these two.
    context = inspect.Parameter("context", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=typer.Context)
    parameters = [context, *own, *options.values()]
    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _check_agreement(saved: Path, settings: Settings, typed: list[str]) -> None:
    made_with = load_rig(saved).settings
    fields = ["method" if name == "paper" else name for name in typed if name != "device"]
    if any(getattr(settings, name) != getattr(made_with, name) for name in fields):
        raise FishboneError(f"{saved} was made with other rigging options; leave out either them or --rig.")


def _option(flag: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(flag, help=text, metavar=metavar, rich_help_panel="Rigging")


def _settings(
    *,
    up: Annotated[str, _option("--up", f"The mesh's up axis: {', '.join(AXES)}.", "AXIS")] = DEFAULTS.up,
    detail: Annotated[
        float, _option("--detail", f"From {MIN_DETAIL:g} to {MAX_DETAIL:g}. At 2, ribs are twice as close.", "N")
    ] = DEFAULTS.detail,
    kind: Annotated[str, _option("--kind", f"What the mesh is: {', '.join(KINDS)}.", "KIND")] = DEFAULTS.kind,
    root: Annotated[
        str | None, _option("--root", "Root the spine at one end, such as -y, or near a point.", "AXIS|X,Y,Z")
    ] = None,
    forward: Annotated[
        str, _option("--forward", "The axis that a creature faces, such as +z. By default its shape decides.", "AXIS")
    ] = DEFAULTS.forward,
    tips: Annotated[
        list[str] | None, _option("--tip", "A limb ends here. May be repeated.", "X,Y,Z[,ROLE[,SIDE]]")
    ] = None,
    passengers: Annotated[
        list[str] | None, _option("--passenger", "The part here only rides along. May be repeated.", "X,Y,Z")
    ] = None,
    largest_only: Annotated[bool, _option("--largest-only", "Rig the largest part; the others follow it.")] = False,
    paper: Annotated[bool, _option("--paper", "Use the paper's own method.")] = False,
    device: Annotated[
        str, _option("--device", f"Where torch runs, if it is installed: {', '.join(DEVICES)}.", "DEVICE")
    ] = DEFAULTS.device,
) -> Settings:
    return (Settings.paper if paper else Settings)(
        up=up.lower(),
        detail=detail,
        kind=kind.lower(),
        root=None if root is None else _root(root),
        forward=forward.lower(),
        tips=[_tip(text) for text in tips or ()],
        passengers=[_point(text, "--passenger", "a point such as 0,1.5,0") for text in passengers or ()],
        largest_only=largest_only,
        device=device.lower(),
    )


def _root(text: str) -> str | Point:
    if (axis := text.lower().removeprefix("+")) in AXES:
        return axis
    return _point(text, "--root", "an axis such as -y, or a point such as 0,1.5,0")


def _tip(text: str) -> Tip:
    point, role, side = text, "", ""
    if len(words := [word.strip() for word in text.split(",")]) in (4, 5):
        point, role, side = ",".join(words[:3]), words[3].lower(), "".join(words[4:]).upper()
    wanted = "a point such as 0,1.5,0, or with a role and a side 0,1.5,0,leg,L"
    return Tip(_point(point, "--tip", wanted), role or None, side or None)


def _point(text: str, flag: str, wanted: str) -> Point:
    try:
        x, y, z = map(float, text.split(","))
    except ValueError:
        raise FishboneError(f"{flag} is {text!r:.60}; give {wanted}.") from None
    return x, y, z
