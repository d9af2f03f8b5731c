"""Writes a GLB whose mesh is skinned to a rig's nodes and animated."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ...geometry.vectors import Array, dot, length, move
from ...model.influences import strongest
from ...model.rig import MAX_INFLUENCES, RigData, Spine
from .gltf_builder import VERTICES, GltfBuilder
from .gltf_writer import GltfWriter
from .mesh_file import MeshFile
from .writable import WritableMesh


@dataclass(frozen=True, eq=False)
class Take:
    """One animation: the nodes' `matrices` (F, K, 4, 4), and perhaps a `morph` (N, 3) with its `weights` (F,)."""

    name: str
    matrices: Array
    morph: Array | None = None
    weights: Array | None = None


def skinned_glb(mesh: MeshFile, rig: RigData, vertices: Array, takes: Sequence[Take], fps: float) -> bytes:
    """`vertices` (N, 3) are the shape before the spine moves."""
    surface = WritableMesh(mesh)
    builder, primitives = GltfWriter(surface).scene(np.where(mesh.finite[:, None], vertices, 0.0))
    joints, weights = _influences(rig)
    morphs = [np.where(mesh.finite[:, None], take.morph, 0.0) for take in takes if take.morph is not None]
    for primitive, submesh in zip(primitives, surface.submeshes, strict=True):
        primitive["attributes"]["JOINTS_0"] = builder.accessor(joints[submesh.vertices], VERTICES)
        primitive["attributes"]["WEIGHTS_0"] = builder.accessor(weights[submesh.vertices], VERTICES)
        if targets := [builder.accessor(morph[submesh.vertices], VERTICES, bounds=True) for morph in morphs]:
            primitive["targets"] = [{"POSITION": target} for target in targets]
    shown = range(len(builder.lists["nodes"]))
    for node in builder.lists["nodes"]:
        node["skin"] = 0
    bones, morphing = _add_skin(builder, rig), [take for take in takes if take.morph is not None]
    for take in takes:
        tracks = list(_bone_tracks(bones, rig.spine, take.matrices))
        if take.weights is not None:
            mix = np.outer(take.weights, [other is take for other in morphing]).ravel()
            tracks += [(node, "weights", mix) for node in shown]
        _add_animation(builder, take.name, np.arange(len(take.matrices)) / fps, tracks)
    return builder.glb()


def _influences(rig: RigData) -> tuple[Array, Array]:
    table = strongest(rig.spine_weights)
    rows = np.repeat(np.arange(table.shape[0]), np.diff(table.indptr))
    slots = np.arange(table.nnz) - table.indptr[rows]
    joints, weights = (np.zeros((table.shape[0], MAX_INFLUENCES), kind) for kind in ("<u2", "<f4"))
    joints[rows, slots], weights[rows, slots] = table.indices, table.data
    return joints * (weights > 0), weights


def _add_skin(builder: GltfBuilder, rig: RigData) -> list[int]:
    """A bone for each node, hanging as the nodes do."""
    names = [f"{branch.name} {step}" for branch in rig.spine.branches for step in range(len(branch.own_nodes))]
    points, parents = rig.spine.points, rig.spine.parents
    offsets = (points - points[parents] * (parents >= 0)[:, None]).tolist()
    bones = [builder.add("nodes", {"name": name, "translation": at}) for name, at in zip(names, offsets, strict=True)]
    holders = [*bones, builder.add("nodes", {"name": "Fishbone"})]
    builder.lists["scenes"][0]["nodes"].append(holders[-1])
    for bone, parent in zip(bones, parents, strict=True):
        builder.lists["nodes"][holders[parent]].setdefault("children", []).append(bone)
    unbinding = np.tile(np.eye(4), (len(points), 1, 1))
    unbinding[:, 3, :3] = -points  # glTF stores a matrix by columns
    builder.add("skins", {"joints": bones, "inverseBindMatrices": builder.accessor(unbinding)})
    return bones


def _bone_tracks(bones: list[int], spine: Spine, matrices: Array) -> Iterator[tuple[int, str, Array]]:
    local, hung = matrices.copy(), spine.parents >= 0
    local[..., :3, 3] = move(matrices, spine.points)
    local[:, hung] = np.linalg.solve(local[:, spine.parents[hung]], local[:, hung])
    positions, linears = local[..., :3, 3], local[..., :3, :3]
    scales = length(linears)
    turns = Rotation.from_matrix((linears / scales[..., None]).reshape(-1, 3, 3)).as_quat().reshape(len(scales), -1, 4)
    turns[1:] *= np.cumprod(np.where(dot(turns[1:], turns[:-1]) < 0, -1, 1), axis=0)[..., None]  # the short way
    for index, bone in enumerate(bones):
        yield bone, "translation", positions[:, index]
        yield bone, "rotation", turns[:, index]
        if not np.allclose(scales[:, index], 1):
            yield bone, "scale", scales[:, index]


def _add_animation(builder: GltfBuilder, name: str, times: Array, tracks: list[tuple[int, str, Array]]) -> None:
    keys = builder.accessor(times, bounds=True)
    samplers = [{"input": keys, "output": builder.accessor(values)} for _, _, values in tracks]
    channels = [{"sampler": at, "target": {"node": node, "path": path}} for at, (node, path, _) in enumerate(tracks)]
    builder.add("animations", {"name": name, "samplers": samplers, "channels": channels})
