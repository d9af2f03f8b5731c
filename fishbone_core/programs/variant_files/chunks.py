"""The work on one run of indices, which any process that sees the same files can do."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from ...geometry.vectors import Array
from ...io.edit_list import FORMAT, FORMAT_VERSION, edit_to_json
from ...io.meshes import MeshFile, MeshWriter, read_mesh
from ...io.meshes.gltf_writer import upright
from ...io.meshes.text import one_line
from ...rig import Rig, load_rig
from ...variants.variation import Variation
from .body import Bodies
from .dimensions import Dimensions
from .mass import Scales
from .model_files import Looks, write_models
from .points import Points

FORMATS = ("glb", "obj", "npy")
RIG_FILE, ARRAY_FILE, ARRAY_TYPE = "variants.fishbone", "variants.npy", "<f4"


@dataclass(frozen=True, eq=False)
class Order:
    """What to make of the `mesh` at an absolute path. `format` is one of FORMATS.

    physics: whether to write models, in which `pieces` collide. weighed: whether the manifest gives masses.
    """

    mesh: Path
    count: int
    seed: int
    variation: Variation
    format: str
    dimensions: Dimensions
    physics: bool = False
    weighed: bool = False
    pieces: tuple[Array, ...] = ()
    points: Points | None = None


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


class Writer:
    """Writes chunks of one order. All that its variants share is prepared here, once.

    `shared` are files that the models need, by name. `notes` are sentences for the user on what the files lack.
    """

    def __init__(self, order: Order, rig: Rig, source: MeshFile) -> None:
        self._order, self._rig, self._unit = order, rig, order.dimensions.unit
        self._turn = upright(rig.settings.up) if order.format == "glb" else np.eye(3)
        self._scales, self._points = Scales(rig.vertices, rig.faces), order.points and order.points.follower(rig)
        self._meshes: MeshWriter | None = None
        self._models: tuple[Bodies, Looks] | None = None
        self.shared, self.notes = dict[str, bytes](), list[str]()
        if order.format != "npy":
            suffix, up = f".{order.format}", rig.settings.up
            self._meshes = MeshWriter(source, suffix, library="variants", up=up, scale=self._unit)
            self.notes = self._meshes.notes
        if order.physics:
            bodies = Bodies(rig, order.pieces, unit=self._unit, density=order.dimensions.density, points=order.points)
            looks = Looks(source)
            self._models, self._tag = (bodies, looks), _tag(order, rig, looks.shared)
            self.shared, self.notes = looks.shared, list(dict.fromkeys(self.notes + looks.notes))

    def write(self, chunk: Chunk) -> None:
        order, meshes = self._order, self._meshes
        with ExitStack() as stack:
            lines = stack.enter_context(chunk.lines.open("wb"))
            rows = None if meshes else stack.enter_context(chunk.rows.open("wb"))
            for variant in self._rig.variants(chunk.indices, seed=order.seed, variation=order.variation):
                stem, vertices = f"variant_{variant.index:06}", variant.vertices
                name = stem + meshes.suffix if meshes else ARRAY_FILE
                entry = {"index": variant.index, "file": name} | self._measured(vertices)
                if meshes:
                    meshes.write(chunk.folder / name, vertices)
                if rows:
                    rows.write((self._unit * vertices).astype(ARRAY_TYPE).tobytes())
                if self._models:
                    tag = f"{self._tag}-{variant.index:06}"
                    entry["body"] = body = one_line(f"{order.mesh.stem}_{self._tag}_{stem}")
                    entry["mass"] = write_models(chunk.folder / stem, body, tag, vertices, *self._models)
                elif order.weighed:
                    entry["mass"] = order.dimensions.density * self._scales.bulk(self._unit * vertices).volume
                entry |= {"format": FORMAT, "version": FORMAT_VERSION, "up": self._rig.settings.up}
                lines.write(json.dumps(entry | {"edits": list(map(edit_to_json, variant.edits))}).encode() + b"\n")

    def _measured(self, vertices: Array) -> dict[str, object]:
        """In the axes and units of the variant's file."""
        extents = self._unit * np.ptp(vertices[self._scales.used] @ self._turn.T, axis=0)
        points = {"points": self._points(vertices).placed(self._turn, self._unit).entries()} if self._points else {}
        return {"extents": extents.tolist(), **points}


def write_chunk(chunk: Chunk) -> None:
    """For a process that has only the chunk."""
    global _latest
    folder, writer = _latest
    if writer is None or folder != chunk.folder:
        writer = Writer(chunk.order, load_rig(chunk.folder / RIG_FILE), read_mesh(chunk.order.mesh))
        _latest = chunk.folder, writer
    writer.write(chunk)


_latest: tuple[Path | None, Writer | None] = None, None  # a hidden folder belongs to one order


def _tag(order: Order, rig: Rig, files: Iterable[str]) -> str:
    """Tells this order's bodies from those of any other, whatever the meshes' files are called."""
    recipe = [order.seed, asdict(order.variation), asdict(order.dimensions), rig.settings.up, sorted(files)]
    arrays = (rig.vertices, rig.faces, rig.spine.points, *order.pieces)
    return hashlib.sha256(b"".join([json.dumps(recipe).encode(), *(each.tobytes() for each in arrays)])).hexdigest()[:8]
