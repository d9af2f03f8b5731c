"""Writes a GLB whose mesh is skinned to a rig's nodes and animated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...baking.compact import Morphs
from ...baking.reel import Reel
from ...geometry.vectors import Array
from ...model.influences import strongest
from ...model.rig import MAX_INFLUENCES, RigData
from ..reels.glb import add_reels
from .gltf_builder import VERTICES, GltfBuilder
from .gltf_writer import GltfWriter, upright
from .mesh_file import MeshFile
from .writable import WritableMesh
from .writing import rebuilt_notes


@dataclass(frozen=True, eq=False)
class Take:
    """One animation: the nodes' `matrices` (F, K, 4, 4), and perhaps `morphs`, which act before them."""

    name: str
    matrices: Array
    morphs: Morphs | None = None
    loops: bool = False

    def targets(self) -> dict[str, tuple[Array, Array]]:
        """Each morph target's offsets (N, 3) and weights (F,), by a name that starts with the take's."""
        pairs = zip(self.morphs.shapes, self.morphs.weights.T, strict=True) if self.morphs else ()
        return {f"{self.name} {index + 1}" if index else self.name: pair for index, pair in enumerate(pairs)}


def skinned_notes(mesh: MeshFile) -> list[str]:
    """What `skinned_glb` leaves out. A damaged material is refused here, before any motion is made."""
    surface = GltfWriter(WritableMesh(mesh)).surface
    return rebuilt_notes(mesh, surface.submeshes, "GLB")


def skinned_glb(mesh: MeshFile, rig: RigData, vertices: Array, takes: Sequence[Take], fps: float) -> bytes:
    """`vertices` (N, 3) are the shape before the spine moves. The file is turned so that the rig's up is +Y."""
    surface, turn = WritableMesh(mesh), upright(rig.settings.up)
    vertices, takes = vertices @ turn.T, [_turned(take, turn) for take in takes]
    builder, primitives = GltfWriter(surface).scene(np.where(mesh.finite[:, None], vertices, 0.0))
    joints, weights = _influences(rig)
    morphs = [np.where(mesh.finite[:, None], shape, 0.0) for take in takes for shape, _ in take.targets().values()]
    for primitive, submesh in zip(primitives, surface.submeshes, strict=True):
        primitive["attributes"]["JOINTS_0"] = builder.accessor(joints[submesh.vertices], VERTICES)
        primitive["attributes"]["WEIGHTS_0"] = builder.accessor(weights[submesh.vertices], VERTICES)
        if targets := [builder.accessor(morph[submesh.vertices], VERTICES, bounds=True) for morph in morphs]:
            primitive["targets"] = [{"POSITION": target} for target in targets]
    shown = [node["name"] for node in builder.lists["nodes"]]
    for node in builder.lists["nodes"]:
        node["skin"] = 0
    for entry in builder.lists["meshes"] if morphs else ():
        entry["extras"] = {"targetNames": [name for take in takes for name in take.targets()]}
    bones = _add_skin(builder, rig, turn)
    add_reels(builder, [_reel(take, bones, shown, fps) for take in takes])
    return builder.glb()


def _turned(take: Take, turn: Array) -> Take:
    whole = np.eye(4)
    whole[:3, :3] = turn
    morphs = replace(take.morphs, shapes=take.morphs.shapes @ turn.T) if take.morphs else None
    return replace(take, matrices=whole @ take.matrices @ whole.T, morphs=morphs)


def _reel(take: Take, bones: list[str], meshes: list[str], fps: float) -> Reel:
    motions = dict(zip(bones, take.matrices.swapaxes(0, 1), strict=True))
    weights = {name: keys for name, (_, keys) in take.targets().items()}
    morphs = dict.fromkeys(meshes, weights) if weights else {}
    return Reel(take.name, np.arange(len(take.matrices)) / fps, motions, morphs, take.loops)


def _influences(rig: RigData) -> tuple[Array, Array]:
    table = strongest(rig.spine_weights)
    rows = np.repeat(np.arange(table.shape[0]), np.diff(table.indptr))
    slots = np.arange(table.nnz) - table.indptr[rows]
    joints, weights = (np.zeros((table.shape[0], MAX_INFLUENCES), kind) for kind in ("<u2", "<f4"))
    joints[rows, slots], weights[rows, slots] = table.indices, table.data
    return joints * (weights > 0), weights


def _add_skin(builder: GltfBuilder, rig: RigData, turn: Array) -> list[str]:
    """A bone for each node, hanging as the nodes do. Returns their names."""
    names = [f"{branch.name} {step}" for branch in rig.spine.branches for step in range(len(branch.own_nodes))]
    points, parents = rig.spine.points @ turn.T, rig.spine.parents
    offsets: list[list[float]] = (points - points[parents] * (parents >= 0)[:, None]).tolist()
    bones = [builder.add("nodes", {"name": name, "translation": at}) for name, at in zip(names, offsets, strict=True)]
    holders = [*bones, builder.add("nodes", {"name": "Fishbone"})]
    builder.lists["scenes"][0]["nodes"].append(holders[-1])
    for bone, parent in zip(bones, parents, strict=True):
        builder.lists["nodes"][holders[parent]].setdefault("children", []).append(bone)
    unbinding = np.tile(np.eye(4), (len(points), 1, 1))
    unbinding[:, 3, :3] = -points  # glTF stores a matrix by columns
    builder.add("skins", {"joints": bones, "inverseBindMatrices": builder.accessor(unbinding)})
    return names
