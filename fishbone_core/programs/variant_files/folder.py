"""Fills a folder with variants, on one core, on several or on a cluster."""

import json
import shutil
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL.Image import Image

from ...checks.errors import FishboneError
from ...edits.pose import Pose
from ...io.meshes import MeshFile
from ...io.picture import contact_sheet, draw_rig
from ...rig import Rig
from .child import ChildLostError, shared_out
from .chunks import ARRAY_FILE, ARRAY_TYPE, RIG_FILE, Chunk, Order, Writer, write_chunk

MANIFEST, MANIFEST_FORMAT, MANIFEST_VERSION = "manifest.jsonl", "fishbone-variants", 1
SHEET, SHEET_VARIANTS, TILE_SIZE = "sheet.png", 35, 256
CHUNK = 32  # a multiple of the sampler's largest batch, and few enough that the workers end together


def write_variants(
    order: Order,
    rig: Rig,
    source: MeshFile,
    folder: Path,
    workers: int | str,
    progress: Callable[[str, float], None],
) -> list[str]:
    """Write all the files of an order into a folder from `staging`, and return notes on what they lack.

    workers: how many processes work, or the address of a Dask scheduler.
    """
    writer = Writer(order, rig, source)
    rig.save(folder / RIG_FILE)
    for name, data in writer.shared.items():
        (folder / name).write_bytes(data)
    done = 0

    def draw_sheet() -> None:
        progress("Drawing the sheet", 0.0)
        _sheet(order, rig).save(folder / SHEET)

    if isinstance(workers, str):
        draw_sheet()
        written = _on_cluster(_chunks(order, folder), workers)
    else:
        others = min(workers, -(-order.count // CHUNK)) - 1
        written = shared_out(_chunks(order, folder), writer.write, write_chunk, others, first=draw_sheet)
    try:
        with closing(written):
            for chunk in written:
                done += len(chunk.indices)
                progress(f"{done:,} of {order.count:,} variants", done / order.count)
    except ChildLostError as error:
        raise FishboneError(f"A worker {error}; if memory ran out, use fewer --workers.") from None
    with (folder / MANIFEST).open("wb") as file:
        file.write(json.dumps(_heading(order)).encode() + b"\n")
        _append(file, (chunk.lines for chunk in _chunks(order, folder)))
    if order.format == "npy":
        np.save(folder / "faces.npy", rig.faces.astype("<i4"))
        with (folder / ARRAY_FILE).open("wb") as file:
            header = {"descr": ARRAY_TYPE, "fortran_order": False, "shape": (order.count, *rig.vertices.shape)}
            np.lib.format.write_array_header_1_0(file, header)
            _append(file, (chunk.rows for chunk in _chunks(order, folder)))
    return writer.notes


def _chunks(order: Order, folder: Path) -> Iterator[Chunk]:
    return (Chunk(order, folder, range(order.count)[start : start + CHUNK]) for start in range(0, order.count, CHUNK))


def _on_cluster(chunks: Iterator[Chunk], scheduler: str) -> Generator[Chunk, None, None]:
    """Write the chunks, and yield each as it is finished, in any order."""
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
    physics = {"density": order.dimensions.density, "unit": order.dimensions.unit, "pieces": len(order.pieces) or 1}
    return {
        "format": MANIFEST_FORMAT,
        "version": MANIFEST_VERSION,
        "mesh": order.mesh.name,
        "rig": RIG_FILE,
        "count": order.count,
        "seed": order.seed,
        "variation": asdict(order.variation) | angles,
        "dimensions": asdict(order.dimensions),
        "physics": physics if order.physics else None,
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
