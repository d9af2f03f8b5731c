"""Writes a GLB whose mesh is skinned to a rig's nodes and animated."""

import numpy as np
from scipy.spatial.transform import Rotation

from ...geometry.vectors import Array, dot, length, move
from ...model.influences import strongest
from ...model.rig import MAX_INFLUENCES, RigData
from .gltf_builder import VERTICES, GltfBuilder
from .gltf_writer import GltfWriter
from .mesh_file import MeshFile
from .writable import WritableMesh


def animated_glb(mesh: MeshFile, rig: RigData, vertices: Array, matrices: Array, fps: float) -> bytes:
    """`vertices` (N, 3) are the shape before the spine moves, and `matrices` (frames, K, 4, 4) its motions."""
    surface = WritableMesh(mesh)
    builder, primitives = GltfWriter(surface).scene(np.where(mesh.finite[:, None], vertices, 0.0))
    joints, weights = _influences(rig)
    for primitive, submesh in zip(primitives, surface.submeshes, strict=True):
        primitive["attributes"]["JOINTS_0"] = builder.accessor(joints[submesh.vertices], VERTICES)
        primitive["attributes"]["WEIGHTS_0"] = builder.accessor(weights[submesh.vertices], VERTICES)
    for node in builder.lists["nodes"]:
        node["skin"] = 0
    bones = _add_skin(builder, rig)
    _add_animation(builder, bones, move(matrices, rig.spine.points), matrices[..., :3, :3], fps)
    return builder.glb()


def _influences(rig: RigData) -> tuple[Array, Array]:
    table = strongest(rig.spine_weights)
    rows = np.repeat(np.arange(table.shape[0]), np.diff(table.indptr))
    slots = np.arange(table.nnz) - table.indptr[rows]
    joints, weights = (np.zeros((table.shape[0], MAX_INFLUENCES), kind) for kind in ("<u2", "<f4"))
    joints[rows, slots], weights[rows, slots] = table.indices, table.data
    return joints * (weights > 0), weights


def _add_skin(builder: GltfBuilder, rig: RigData) -> list[int]:
    """The bones hang side by side under one node, so that each frame's matrices are stored as they are."""
    names = [f"{branch.name} {step}" for branch in rig.spine.branches for step in range(len(branch.own_nodes))]
    points = rig.spine.points
    bones = [builder.add("nodes", {"name": n, "translation": p}) for n, p in zip(names, points.tolist(), strict=True)]
    builder.lists["scenes"][0]["nodes"].append(builder.add("nodes", {"name": "Fishbone", "children": bones}))
    unbinding = np.tile(np.eye(4), (len(points), 1, 1))
    unbinding[:, 3, :3] = -points  # glTF stores a matrix by columns
    builder.add("skins", {"joints": bones, "inverseBindMatrices": builder.accessor(unbinding)})
    return bones


def _add_animation(builder: GltfBuilder, bones: list[int], positions: Array, linears: Array, fps: float) -> None:
    scales = length(linears)
    turns = (
        Rotation.from_matrix((linears / scales[..., None]).reshape(-1, 3, 3)).as_quat().reshape(len(positions), -1, 4)
    )
    turns[1:] *= np.cumprod(np.where(dot(turns[1:], turns[:-1]) < 0, -1, 1), axis=0)[..., None]  # the short way
    times = builder.accessor(np.arange(len(positions)) / fps, bounds=True)
    samplers, channels = [], []
    for index, bone in enumerate(bones):
        grown = [] if np.allclose(scales[:, index], 1) else [("scale", scales)]
        for path, values in (("translation", positions), ("rotation", turns), *grown):
            samplers.append({"input": times, "output": builder.accessor(values[:, index])})
            channels.append({"sampler": len(samplers) - 1, "target": {"node": bone, "path": path}})
    builder.add("animations", {"name": "Fishbone", "samplers": samplers, "channels": channels})
