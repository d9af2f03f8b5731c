"""`fishbone variants`."""

import os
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
    size: Annotated[float | None, _physical("METRES", "The mesh's longest side; variants vary around it.")] = None,
    unit: Annotated[float | None, _physical("METRES", "Or the length of one unit of the mesh; 1 if not given.")] = None,
    mass: Annotated[float | None, _physical("KG", "The mesh's mass; a variant's follows its volume.")] = None,
    density: Annotated[float | None, _physical("N", "Or kilograms a cubic metre; 1000 if not given.")] = None,
    physics: Annotated[bool, _physical("", "Also write URDF and MJCF, with convex pieces.", "--physics")] = False,
    points: Annotated[Path | None, _physical("FILE", "JSON with points and frames to carry to each variant.")] = None,
    workers: Annotated[int | None, typer.Option(metavar="N", min=1, max=1024, help="By default, one a core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    saved: RigOption = None,
    no_cache: NoCacheOption = False,
    *,
    settings: Settings,
) -> None:
    """Write random, checked variants of a mesh, with a manifest of their edits and a contact sheet."""
    from ..variant_files.chunks import FORMATS, Order
    from ..variant_files.convex import Division, convex_pieces
    from ..variant_files.dimensions import Asked
    from ..variant_files.folder import MANIFEST, SHEET, write_variants
    from ..variant_files.points import check_near, read_points
    from ..variant_files.slicing import sliced
    from ..variant_files.staging import staging

    if form.lower() not in FORMATS:
        raise FishboneError(f"--format is {form!r:.40}; choose one of {', '.join(FORMATS)}.")
    if mesh.resolve().parent == output.resolve() and mesh.resolve().name.startswith("variant_"):
        raise FishboneError(f"Can't write in {output}: a variant could replace the mesh; give another folder.")
    if workers and scheduler:
        raise FishboneError("--workers is for this machine and --scheduler for a cluster; give only one of them.")
    asked, carried = Asked(size, unit, mass, density), read_points(points) if points else None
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
    with staging(output, MANIFEST) as folder, progress_bar() as progress:
        source, rig = rigged_mesh(mesh, saved, settings, no_cache, progress)
        check_picture(output / SHEET, source, "give another folder")
        next(iter(rig.variants(1, seed=seed, variation=variation)))  # bad settings are refused before any long work
        if carried:
            check_near(carried, source.vertices[source.finite])
        dimensions, division = asked.of(rig), Division()
        weighed = physics or mass is not None or density is not None
        if physics:
            progress("Finding convex pieces", 0.0)
            division = convex_pieces(rig.vertices, rig.faces, cache=not no_cache)
        pieces = sliced(rig, division.pieces, variation)
        order = Order(
            mesh.absolute(),
            count,
            seed,
            variation,
            form.lower(),
            dimensions,
            physics,
            weighed,
            pieces,
            carried,
        )
        notes = write_variants(order, rig, source, folder, scheduler or workers or _cores(), progress)
    say(f"Wrote {counted(count, 'variant')} in {output}, with {MANIFEST} and {SHEET}")
    if physics:
        shape = counted(len(pieces) or 1, "convex piece")
        weight = f"{dimensions.mass:,.0f}" if dimensions.mass >= 100 else f"{dimensions.mass:.3g}"
        say(f"The source is {dimensions.size:.3g} m long, weighs {weight} kg and collides as {shape}")
    say_notes(*rig.notes, *notes, *division.notes, *(dimensions.doubts() if weighed else ()))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
