"""`fishbone variants`."""

from math import degrees, radians
from pathlib import Path
from typing import Annotated, Any

import typer

from ...checks.errors import FishboneError
from ...edits.arguments import number
from ...model.settings import Settings
from ...variants.variation import Variation
from .inputs import MeshArgument, NoCacheOption, RigOption, rigged_mesh
from .outputs import check_picture
from .settings_options import with_settings
from .terminal import counted, progress_bar, say, say_notes

MAX_VARIANTS = 1_000_000
USUAL = Variation()
Range = tuple[float, float]


def _varying(metavar: str, text: str, *flags: str, **more: Any) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text, rich_help_panel="Variation", **more)


def _physical(metavar: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text, rich_help_panel="Physics")


def _angle(text: str, usual: float) -> Any:
    return _varying("DEGREES", text, show_default=f"{degrees(usual):.0f}")


@with_settings
def variants(
    mesh: MeshArgument,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write in.")],
    count: Annotated[int, typer.Option("--count", "-n", metavar="N", min=1, max=MAX_VARIANTS, help="How many.")] = 16,
    seed: Annotated[int, typer.Option(metavar="S", min=0, help="The same seed gives the same variants.")] = 0,
    form: Annotated[str, typer.Option("--format", metavar="NAME", help="glb, obj, or npy for one array.")] = "glb",
    strength: Annotated[float, _varying("N", "0 to 4; multiplies all the ranges.")] = USUAL.strength,
    symmetric: Annotated[bool, _varying("", "Keep a symmetric mesh so.", "--symmetric/--asymmetric")] = True,
    scale: Annotated[Range, _varying("LEAST MOST", "Factors for a rib's size.")] = USUAL.scale,
    stretch: Annotated[Range, _varying("LEAST MOST", "Factors for a branch's length.")] = USUAL.stretch,
    bend: Annotated[float | None, _angle("The largest bend of a branch.", USUAL.bend)] = None,
    twist: Annotated[float | None, _angle("The largest twist of a branch.", USUAL.twist)] = None,
    reshape: Annotated[float, _varying("N", "0 to 1: the largest blend to another cross-section.")] = USUAL.reshape,
    lock: Annotated[list[str] | None, _varying("NAME", "A part or branch to leave alone; may be repeated.")] = None,
    physics: Annotated[bool, _physical("", "Also write URDF and MJCF with mass and inertia.", "--physics")] = False,
    density: Annotated[float, _physical("N", "Kilograms a cubic metre.")] = 1000.0,
    unit: Annotated[float, _physical("METRES", "The length of one unit of the mesh.")] = 1.0,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    saved: RigOption = None,
    no_cache: NoCacheOption = False,
    *,
    settings: Settings,
) -> None:
    """Write random, checked variants of a mesh, with a manifest of their edits and a contact sheet."""
    from ..variant_files.chunks import FORMATS, Order, mesh_writer
    from ..variant_files.folder import MANIFEST, SHEET, staging, write_variants
    from ..variant_files.physics import Physics

    if form.lower() not in FORMATS:
        raise FishboneError(f"--format is {form!r:.40}; choose one of {', '.join(FORMATS)}.")
    if mesh.resolve().parent == output.resolve() and mesh.resolve().name.startswith("variant_"):
        raise FishboneError(f"Can't write in {output}: a variant could replace the mesh; give another folder.")
    variation = Variation(
        strength=strength,
        symmetric=symmetric,
        scale=scale,
        stretch=stretch,
        bend=USUAL.bend if bend is None else radians(number(bend, "--bend", 0, 360)),
        twist=USUAL.twist if twist is None else radians(number(twist, "--twist", 0, 360)),
        reshape=reshape,
        locked=tuple(lock or ()),
    )
    order = Order(mesh.absolute(), count, seed, variation, form.lower(), Physics(density, unit) if physics else None)
    with staging(output) as folder, progress_bar() as progress:
        source, rig = rigged_mesh(mesh, saved, settings, no_cache, progress)
        check_picture(output / SHEET, source, "give another folder")
        notes = [] if order.format == "npy" else mesh_writer(source, order).notes
        write_variants(order, rig, folder, scheduler, progress)
    say(f"Wrote {counted(count, 'variant')} in {output}, with {MANIFEST} and {SHEET}")
    say_notes(*rig.notes, *notes)
