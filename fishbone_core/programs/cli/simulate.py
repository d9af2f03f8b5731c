"""`fishbone simulate`."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from ...dynamics.colliders import Plane
from ...dynamics.rod import node_areas
from ...dynamics.settings import PRESETS, SOLVERS, Dynamics
from ...dynamics.simulation import MAX_FRAMES, Cue, simulated
from ...edits.compose import apply_edits
from ...edits.places.lists import placed
from ...edits.pose import Poser
from ...edits.state import rest_state
from ...io.atomic import replacing
from ...io.edit_list import load_edits
from ...model.settings import Settings, axis_vector
from ...rig import Rig
from ..stirring import WIND_PREROLL, stirred
from .inputs import MeshArgument, NoCacheOption, RigOption, rigged_mesh
from .outputs import check_output, check_picture
from .settings_options import with_settings
from .strips import check_node_frames, strip
from .terminal import counted, progress_bar, say, say_notes


def _dial(text: str) -> Any:
    return typer.Option(metavar="N", help=text, rich_help_panel="Dials")


@with_settings
def simulate(
    mesh: MeshArgument,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help="An animated GLB, or a PNG strip.")],
    preset: Annotated[str, typer.Option(metavar="NAME", help=f"One of {', '.join(PRESETS)}.")] = "wind",
    frames: Annotated[int, typer.Option(metavar="N", min=1, max=MAX_FRAMES, help="How many frames.")] = 96,
    fps: Annotated[float, typer.Option(metavar="N", help="Frames a second.")] = 24.0,
    preroll: Annotated[float | None, typer.Option(metavar="SECONDS", help="Time to settle beforehand.")] = None,
    loop: Annotated[bool, typer.Option("--loop", help="Close the motion without a seam.")] = False,
    floor: Annotated[float | None, typer.Option(metavar="HEIGHT", help="A level plane to rest on.")] = None,
    pin: Annotated[list[int] | None, typer.Option(metavar="NODE", help="Hold a node still; may be repeated.")] = None,
    solver: Annotated[str, typer.Option(metavar="NAME", help=f"One of {', '.join(SOLVERS)}.")] = SOLVERS[0],
    edits: Annotated[Path | None, typer.Option(metavar="JSON", help="The pose that the motion rides on.")] = None,
    stiffness: Annotated[float | None, _dial("0 to 1.")] = None,
    damping: Annotated[float | None, _dial("0 to 1.")] = None,
    droop: Annotated[float | None, _dial("0 to 2: a level limb's sag as a share of its length.")] = None,
    wind: Annotated[float | None, _dial("0 to 4.")] = None,
    turbulence: Annotated[float | None, _dial("0 to 2.")] = None,
    gust_speed: Annotated[float | None, _dial("How fast gusts travel, in the mesh's units a second.")] = None,
    flutter: Annotated[float | None, _dial("0 to 2: how much leaves and tips tremble.")] = None,
    trunk: Annotated[float | None, _dial("1 to 20: how many times stiffer thick parts are.")] = None,
    seed: Annotated[int | None, _dial("Chooses the gusts and the flutter.")] = None,
    saved: RigOption = None,
    no_cache: NoCacheOption = False,
    *,
    settings: Settings,
) -> None:
    """Make a mesh sway, droop or jiggle. For gusts that travel and leaves that flutter, give --preset breeze."""
    from ...io.meshes.gltf_skin import Take, skinned_glb, skinned_notes

    check_output(output, ".glb", ".png", other_than=mesh)
    as_strip = output.suffix.lower() == ".png"
    dials = {"stiffness": stiffness, "damping": damping, "droop": droop, "wind": wind, "turbulence": turbulence}
    dials |= {"gust_speed": gust_speed, "flutter": flutter, "trunk": trunk, "seed": seed}
    changes: dict[str, Any] = {name: value for name, value in dials.items() if value is not None}
    with replacing(output) as path, progress_bar() as progress:
        source, rig = rigged_mesh(mesh, saved, settings, no_cache, progress)
        check_picture(output if as_strip else None, source)
        check_node_frames(rig, frames)
        dynamics = _dynamics(rig, preset, floor, changes | {"pins": tuple(pin or ()), "solver": solver.lower()})
        notes = [*rig.notes, *_floor_notes(rig, floor), *([] if as_strip else skinned_notes(source))]
        poser = Poser(replace(rig, settings=replace(rig.settings, method="fishbone")))  # a skin can't hold its lifts
        own, guesses = placed(poser, load_edits(edits, up=rig.settings.up) if edits else [])
        state, notes = apply_edits(poser, own), notes + guesses
        cue = Cue(poser.matrices(state), dynamics)
        preroll = WIND_PREROLL * bool(dynamics.wind) if preroll is None else preroll
        corrections = np.empty((frames, *cue.matrices.shape))
        for frame, moved in enumerate(
            simulated(rig, node_areas(rig), lambda _: cue, range(frames), fps, preroll, loop)
        ):
            corrections[frame] = moved
            progress("Simulating", frame / frames)
        if as_strip:
            strip(poser, frames, lambda frame: poser.pose(state, corrections[frame])).save(path, "PNG")
        else:
            unbent = poser.pose(replace(rest_state(rig, poser.chains), ribs=state.ribs)).vertices
            played = np.r_[corrections, corrections[:1]] if loop else corrections
            path.write_bytes(
                skinned_glb(source, rig, unbent, [Take("Fishbone", played @ cue.matrices, loops=loop)], fps)
            )
    say(f"Wrote {output}: {counted(frames, 'frame')} of {preset.lower()} on {counted(len(rig.spine.points), 'node')}")
    say_notes(*notes)


def _floor_notes(rig: Rig, floor: float | None) -> Iterator[str]:
    up = axis_vector(rig.settings.up)
    if floor is not None and (rig.spine.points @ up).min() < floor:
        lowest = np.nanmin(rig.vertices @ up)
        yield f"The floor lies above part of the spine and pushes it up. The mesh's lowest point is at {lowest:.6g}."


def _dynamics(rig: Rig, preset: str, floor: float | None, changes: dict[str, Any]) -> Dynamics:
    up = axis_vector(rig.settings.up)
    dynamics = Dynamics.preset(preset, rig, colliders=() if floor is None else (Plane(floor * up, up),), **changes)
    return stirred(dynamics, rig)
