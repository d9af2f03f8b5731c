"""The work on one run of indices, which any process that sees the same files can do."""

import json
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from ...io.edit_list import FORMAT, FORMAT_VERSION, edit_to_json
from ...io.meshes import MeshFile, MeshWriter, read_mesh
from ...rig import load_rig
from ...variants.variation import Variation
from .physics import ModelWriter, Physics

FORMATS = ("glb", "obj", "npy")
RIG_FILE, ARRAY_FILE, ARRAY_TYPE = "variants.fishbone", "variants.npy", "<f4"


@dataclass(frozen=True)
class Order:
    """What to make of the `mesh` at an absolute path. `format` is one of FORMATS."""

    mesh: Path
    count: int
    seed: int
    variation: Variation
    format: str
    physics: Physics | None = None


@dataclass(frozen=True)
class Chunk:
    """Some variants of an order. `folder` holds the rig, and takes their files."""

    order: Order
    folder: Path
    indices: range

    @property
    def lines(self) -> Path:
        """Its piece of the manifest."""
        return self.folder / f"{self.indices.start}.lines"

    @property
    def rows(self) -> Path:
        """Its piece of the array."""
        return self.folder / f"{self.indices.start}.rows"


def mesh_writer(source: MeshFile, order: Order) -> MeshWriter:
    return MeshWriter(source, f".{order.format}", library="variants")


def write_chunk(chunk: Chunk) -> None:
    order, rig = chunk.order, load_rig(chunk.folder / RIG_FILE)
    meshes = None if order.format == "npy" else mesh_writer(read_mesh(order.mesh), order)
    models = ModelWriter(rig, order.mesh.stem, order.physics) if order.physics else None
    with ExitStack() as stack:
        lines = stack.enter_context(chunk.lines.open("wb"))
        rows = None if meshes else stack.enter_context(chunk.rows.open("wb"))
        for variant in rig.variants(chunk.indices, seed=order.seed, variation=order.variation):
            stem = f"variant_{variant.index:06}"
            name = stem + meshes.suffix if meshes else ARRAY_FILE
            entry: dict[str, object] = {"index": variant.index, "file": name}
            if meshes:
                meshes.write(chunk.folder / name, variant.vertices)
            if rows:
                rows.write(variant.vertices.astype(ARRAY_TYPE).tobytes())
            if models:
                entry["mass"] = models.write(chunk.folder, stem, variant.vertices)
            entry |= {"format": FORMAT, "version": FORMAT_VERSION, "up": rig.settings.up}
            lines.write(json.dumps(entry | {"edits": list(map(edit_to_json, variant.edits))}).encode() + b"\n")
