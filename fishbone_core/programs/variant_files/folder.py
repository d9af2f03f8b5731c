"""Fills a folder with variants. All is made in a hidden folder inside it, and moved out when it is complete."""

import json
import os
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL.Image import Image

from ...checks.errors import FishboneError
from ...edits.pose import Pose
from ...io.atomic import TEMPORARY_PREFIX
from ...io.picture import contact_sheet, draw_rig
from ...rig import Rig
from .chunks import ARRAY_FILE, ARRAY_TYPE, RIG_FILE, Chunk, Order, write_chunk

MANIFEST, MANIFEST_FORMAT, MANIFEST_VERSION = "manifest.jsonl", "fishbone-variants", 1
SHEET, SHEET_VARIANTS, TILE_SIZE = "sheet.png", 35, 256
CHUNK = 128  # a multiple of the sampler's largest batch, and enough to pay for reading the mesh and the rig


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Yield a hidden folder, whose files move into `folder` if the block ends without an error."""
    hidden, created = folder.resolve() / f"{TEMPORARY_PREFIX}{secrets.token_hex(8)}", []
    try:
        created = [parent for parent in hidden.parents if not parent.exists()]
        hidden.mkdir(parents=True)
        yield hidden
        (folder / MANIFEST).unlink(missing_ok=True)  # a manifest is there only beside all the files that it lists
        with os.scandir(hidden) as entries:
            for entry in entries:
                if entry.name != MANIFEST:
                    Path(entry).replace(folder / entry.name)
        (hidden / MANIFEST).replace(folder / MANIFEST)
    except OSError as error:
        raise FishboneError(
            f"Can't write in {folder}: {error.strerror or error}; choose a folder with room that you can write to."
        ) from error
    finally:
        shutil.rmtree(hidden, ignore_errors=True)
        with suppress(OSError):
            for parent in created:
                parent.rmdir()  # only if it is empty


def write_variants(
    order: Order, rig: Rig, folder: Path, scheduler: str | None, progress: Callable[[str, float], None]
) -> None:
    """Write all the files of an order into a folder from `staging`."""
    progress("Drawing the sheet", 0.0)
    _sheet(order, rig).save(folder / SHEET)  # first, so that bad settings are refused before any long work
    rig.save(folder / RIG_FILE)
    done = 0
    for chunk in _written(_chunks(order, folder), scheduler):
        done += len(chunk.indices)
        progress(f"{done:,} of {order.count:,} variants", done / order.count)
    with (folder / MANIFEST).open("wb") as file:
        file.write(json.dumps(_heading(order)).encode() + b"\n")
        _append(file, (chunk.lines for chunk in _chunks(order, folder)))
    if order.format == "npy":
        np.save(folder / "faces.npy", rig.faces.astype("<i4"))
        with (folder / ARRAY_FILE).open("wb") as file:
            header = {"descr": ARRAY_TYPE, "fortran_order": False, "shape": (order.count, *rig.vertices.shape)}
            np.lib.format.write_array_header_1_0(file, header)
            _append(file, (chunk.rows for chunk in _chunks(order, folder)))


def _chunks(order: Order, folder: Path) -> Iterator[Chunk]:
    return (Chunk(order, folder, range(order.count)[start : start + CHUNK]) for start in range(0, order.count, CHUNK))


def _written(chunks: Iterator[Chunk], scheduler: str | None) -> Iterator[Chunk]:
    """Write the chunks, and yield each as it is finished, in any order."""
    if scheduler is None:
        for chunk in chunks:
            write_chunk(chunk)
            yield chunk
        return
    from ..cluster import run_on_cluster

    with closing(run_on_cluster(scheduler, write_chunk, chunks)) as outcomes:
        for chunk, outcome in outcomes:
            if isinstance(outcome, BaseException):
                raise FishboneError(
                    f"Variants from {chunk.indices.start} failed on the cluster ({str(outcome)!r:.300}); "
                    "check that every worker sees the mesh and the output folder at the same paths."
                )
            yield chunk


def _append(file: BinaryIO, pieces: Iterable[Path]) -> None:
    for piece in pieces:
        with piece.open("rb") as source:
            shutil.copyfileobj(source, file)
        piece.unlink()


def _heading(order: Order) -> dict[str, object]:
    angles = {name: round(float(np.degrees(getattr(order.variation, name))), 10) for name in ("bend", "twist")}
    return {
        "format": MANIFEST_FORMAT,
        "version": MANIFEST_VERSION,
        "mesh": order.mesh.name,
        "rig": RIG_FILE,
        "count": order.count,
        "seed": order.seed,
        "variation": asdict(order.variation) | angles,
        "physics": asdict(order.physics) if order.physics else None,
    }


def _sheet(order: Order, rig: Rig) -> Image:
    """The mesh and its first variants, under one camera."""
    first = rig.variants(min(order.count, SHEET_VARIANTS), seed=order.seed, variation=order.variation)
    shapes = {"Original": rig.vertices} | {str(variant.index): variant.vertices for variant in first}
    used = np.unique(rig.faces)
    used = used[np.isfinite(rig.vertices[used]).all(axis=1)]
    reached = np.concatenate([shape[used[:: len(used) // 2000 + 1]] for shape in shapes.values()])
    poses = (Pose(shape, rig.ribs, rig.spine) for shape in shapes.values())
    tiles = [draw_rig(rig, pose, size=TILE_SIZE, handles=False, framing=reached) for pose in poses]
    return contact_sheet(tiles, list(shapes))
