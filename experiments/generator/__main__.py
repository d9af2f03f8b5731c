"""`python -m experiments.generator train FOLDER`, and then `generate FOLDER PICTURE`."""

import argparse
import math
import sys
from pathlib import Path

import torch
from PIL import Image

from fishbone_core import FishboneError
from fishbone_core.io.atomic import replacing
from fishbone_core.io.meshes.stl_writer import StlWriter
from fishbone_core.io.picture import draw_rig

from .evaluation import evaluate, round_trip
from .examples import batch_files, examples_of
from .family import made_file
from .head import Head, Size
from .lessons import Lesson, lessons_of
from .loft import lofted
from .seeing import DEVICE, ENCODER, Eye, framed
from .training import train

WEIGHTS = "generator.pt"
HELD_OUT = 4  # one in so many of a batch's rigs stays unseen


def run_training(options: argparse.Namespace) -> None:
    folder, size = options.folder, Size(options.width, options.layers, options.tokens)
    batch = [path for each in options.batch for path in batch_files(each)]
    eye, held = Eye(options.encoder), batch[HELD_OUT - 1 :: HELD_OUT]
    folder.mkdir(parents=True, exist_ok=True)
    _say(f"Making rigs and pictures in {folder}, unless they are there already")
    made = [made_file(number, folder / "family") for number in range(options.unseen + options.shapes)]
    lessons = _lessons(made[options.unseen :] + [path for path in batch if path not in held], options, eye)
    torch.manual_seed(0)
    head = Head(size, len(lessons[0].features), options.encoder).to(DEVICE)
    _say(f"Training {sum(weight.numel() for weight in head.parameters()):,} parameters on {DEVICE}")

    def report(line: str) -> None:
        head.save(folder / WEIGHTS)
        _say(line)

    train(head, lessons, options.minutes, report)
    pairs = [list(examples_of(path, range(2))) for path in made[: options.unseen]]
    unseen = {"Made shapes": [pair[0] for pair in pairs], "Their variants": [pair[1] for pair in pairs]}
    if held:
        unseen["Batch meshes"] = [example for path in held for example in examples_of(path, range(1))]
    trips = [f"Tokens of {round_trip(paths)}." for paths in (made[: options.unseen], batch) if paths]
    table = "\n\n".join([evaluate(head, eye, lessons, unseen, folder), *trips])
    (folder / "table.md").write_text(table + "\n", encoding="utf-8")
    _say(table)


def _lessons(paths: list[Path], options: argparse.Namespace, eye: Eye) -> list[Lesson]:
    lessons = []
    for path in paths:
        try:
            lessons += lessons_of(path, options.pictures, eye, options.folder / "lessons")
        except FishboneError as error:
            _say(f"Left out {path}: {error}")
    fitting = [lesson for lesson in lessons if len(lesson.tokens) <= options.tokens]
    if len(fitting) < 2:
        raise FishboneError(f"Fewer than two examples fit in {options.tokens} tokens; raise --tokens or --pictures.")
    shapes, long = len({lesson.path for lesson in fitting}), len(lessons) - len(fitting)
    _say(f"{len(fitting):,} pictures of {shapes:,} shapes; {long:,} more need over {options.tokens} tokens (--tokens)")
    return fitting


def run_generation(options: argparse.Namespace) -> None:
    output = options.output or Path(f"{options.picture.stem}.fishbone")
    if output.suffix != ".fishbone":
        raise FishboneError(f"Can't write {output}; give a name that ends in .fishbone.")
    try:
        with Image.open(options.picture) as opened:
            picture = framed(opened)
    except (OSError, Image.DecompressionBombError) as error:
        raise FishboneError(f"Can't read {options.picture} as a picture; give a PNG or a JPEG.") from error
    head = Head.load(options.folder / WEIGHTS)
    rig = lofted(head.generate(Eye(head.encoder).features([picture]))[0])
    surface, drawing = output.with_suffix(".loft.stl"), output.with_suffix(".rig.png")
    rig.save(output)
    with replacing(surface) as temporary:
        temporary.write_bytes(StlWriter(rig.faces).files(surface, rig.vertices)[surface])
    with replacing(drawing) as temporary:
        draw_rig(rig, labels=True).save(temporary)
    _say(f"{len(rig.spine.branches)} branches and {len(rig.ribs)} ribs: wrote {output}, {surface} and {drawing}")


def _say(line: str) -> None:
    print(line, flush=True)


def _count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError("give a whole number from 1 up")
    return int(text)


def _minutes(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError("give a time above 0")
    return float(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m experiments.generator")
    commands = parser.add_subparsers(required=True)
    training = commands.add_parser("train", help="make examples, train, and score on unseen shapes")
    training.set_defaults(run=run_training)
    training.add_argument("folder", type=Path, help="for the examples, the weights, the table and its sheets")
    training.add_argument("--batch", type=Path, action="append", default=[], help="an output of `fishbone batch`")
    training.add_argument("--minutes", type=_minutes, default=30, help="of training (%(default)s)")
    training.add_argument("--encoder", default=ENCODER, help="a DINOv2's name or folder (%(default)s)")
    for name, default, meaning in (
        ("shapes", 440, "made shapes to train on"),
        ("unseen", 88, "made shapes to score on"),
        ("pictures", 20, "of each shape and its variants"),
        ("width", Size.width, "of the decoder"),
        ("layers", Size.layers, "of the decoder"),
        ("tokens", Size.tokens, "in the longest sequence"),
    ):
        training.add_argument(f"--{name}", type=_count, default=default, help=f"{meaning} (%(default)s)")
    generation = commands.add_parser("generate", help="from a picture to a rig and its surface")
    generation.set_defaults(run=run_generation)
    generation.add_argument("folder", type=Path, help="the one that `train` was given")
    generation.add_argument("picture", type=Path, help="of one shape, on white or on nothing")
    generation.add_argument("-o", "--output", type=Path, help="the .fishbone file; by default named as the picture")
    return parser


def main(arguments: list[str] | None = None) -> None:
    options = _parser().parse_args(arguments)
    try:
        options.run(options)
    except FishboneError as error:
        sys.exit(str(error))
    except OSError as error:
        sys.exit(f"Can't use {error.filename}: {error.strerror}; choose a place that you can read and write.")


if __name__ == "__main__":
    main()
