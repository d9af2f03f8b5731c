"""`fishbone animate`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...checks.errors import FishboneError
from ...edits.compose import apply_edits
from ...edits.pose import Poser
from ...geometry.vectors import length
from ...io.atomic import replacing
from ...model.cycles import CYCLES
from ...model.settings import Settings
from ...rig import Rig
from .inputs import MeshArgument, NoCacheOption, RigOption, rigged_mesh
from .outputs import check_output, check_picture
from .settings_options import with_settings
from .strips import check_node_frames, strip
from .terminal import counted, progress_bar, say, say_notes

if TYPE_CHECKING:
    from ...animation.clip import Clip


def _of_cycles(text: str) -> Any:
    return typer.Option(metavar="N", help=text, rich_help_panel="Cycles")


def _of_clips(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel="Clips")


@with_settings
def animate(
    mesh: MeshArgument,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help="An animated GLB, or a PNG strip.")],
    cycle: Annotated[list[str] | None, typer.Option(metavar="NAME", help=f"One of {', '.join(CYCLES)}.")] = None,
    clip: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A GLB, glTF or BVH file to take clips from.")
    ] = None,
    fps: Annotated[float, typer.Option(metavar="N", min=0.1, max=1000, help="Frames a second.")] = 24.0,
    frames: Annotated[int | None, _of_cycles("In one round; fewer is faster.")] = None,
    stride: Annotated[float, _of_cycles("Multiplies the usual stride.")] = 1.0,
    amplitude: Annotated[float, _of_cycles("Multiplies how much the body moves.")] = 1.0,
    only: Annotated[str | None, _of_clips("One clip's name or index; by default all.", metavar="NAME")] = None,
    match: Annotated[
        list[str] | None, _of_clips("A bone that drives a branch, or none.", metavar="BRANCH=BONE")
    ] = None,
    in_place: Annotated[bool, _of_clips("Remove the root's travel.", "--in-place")] = False,
    saved: RigOption = None,
    no_cache: NoCacheOption = False,
    *,
    settings: Settings,
) -> None:
    """Make a mesh walk, run, swim, slither, fly or idle, or give it another character's clips."""
    from ...io.meshes.gltf_skin import skinned_notes
    from ..clips import animated_glb, usual_frames

    if not cycle and clip is None:
        raise FishboneError(f"There is no motion to write; give --cycle with one of {', '.join(CYCLES)}, or --clip.")
    for read in (mesh, clip):
        check_output(output, ".glb", ".png", other_than=read)
    as_strip = output.suffix.lower() == ".png"
    with replacing(output) as path, progress_bar() as progress:
        source, rig = rigged_mesh(mesh, saved, settings, no_cache, progress)
        check_picture(output if as_strip else None, source)
        poser = Poser(replace(rig, settings=replace(rig.settings, method="fishbone")))  # a skin can't hold its lifts
        cycles = {
            name: rig.cycle(name, frames or usual_frames(name, fps), stride=stride, amplitude=amplitude)
            for name in cycle or ()
        }
        clips = _retargeted(rig, clip, only, fps, match or [], in_place) if clip else {}
        made = cycles | {f"{name} clip" if name in cycles else name: each for name, each in clips.items()}
        check_node_frames(rig, sum(map(len, made.values())))
        if as_strip:
            first = next(iter(made.values()))
            strip(poser, len(first), lambda frame: poser.pose(apply_edits(poser, first[frame]))).save(path, "PNG")
        else:
            path.write_bytes(animated_glb(source, rig, made, fps, loops=cycles))
    say(f"Wrote {output}: {counted(1 if as_strip else len(made), 'clip')} on {counted(len(rig.joints), 'joint')}")
    for name, each in made.items():
        speed = f", at {length(each.velocity) * fps:.3g} units a second" if each.velocity.any() else ""
        say(f"  {name}: {counted(len(each), 'frame')}{speed}")
    if matching := next((each.matching for each in clips.values()), None):
        say("Matched: " + " ".join(f"{branch}={bone or ''}" for branch, bone in matching.items()))
    notes = [note for each in made.values() for note in each.notes]
    say_notes(*rig.notes, *dict.fromkeys(notes), *([] if as_strip else skinned_notes(source)))


def _retargeted(rig: Rig, path: Path, only: str | None, fps: float, pairs: list[str], stays: bool) -> dict[str, "Clip"]:
    from ...animation.retargeting.clips import retarget
    from ...io.motions import read_performances

    if wrong := [pair for pair in pairs if "=" not in pair]:
        raise FishboneError(
            f"--match is {wrong[0]!r:.60}; give BRANCH=BONE, such as arm.L=LeftArm, or arm.L= for none."
        )
    matching, poser = {branch: bone or None for branch, _, bone in (pair.partition("=") for pair in pairs)}, Poser(rig)
    performances = read_performances(path, int(only) if only and only.isdecimal() else only, fps)
    return {name: retarget(poser, performance, matching, not stays) for name, performance in performances.items()}
