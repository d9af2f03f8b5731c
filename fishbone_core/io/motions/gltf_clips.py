"""The animations of a glTF file, on its skeleton in the pose in which that was bound."""

from collections import Counter
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...animation.performance import Performance
from ...animation.retargeting.words import CONTROL, says
from ...checks.limits import check_limit
from ...geometry.vectors import Array, move
from ..meshes.gltf import compose
from ..meshes.gltf_document import Document
from .sampling import between_keys, frame_times, in_world

PARTS = ("translation", "rotation", "scale")
LEAST_WEIGHT = 0.05  # a bone that holds no vertex by more deforms nothing


class GltfClips:
    def __init__(self, data: bytes, path: Path) -> None:
        self._document = Document(data, path)
        self._nodes, self._clips = (self._document.tree.get(kind, []) for kind in ("nodes", "animations"))
        check_limit(len(self._nodes), "glTF nodes")
        names = [str(clip.get("name") or f"clip {index}") for index, clip in enumerate(self._clips)]
        counts = Counter(names)
        self.names = [name if counts[name] == 1 else f"{name} {index}" for index, name in enumerate(names)]
        self._parents = np.full(len(self._nodes), -1)
        for index, node in enumerate(self._nodes):
            self._parents[node.get("children", [])] = index

    def performance(self, clip: int, fps: float) -> Performance:
        samplers, read = self._clips[clip]["samplers"], self._document.accessor
        tracks = [
            (channel["target"], samplers[channel["sampler"]], read(samplers[channel["sampler"]]["input"])[:, 0])
            for channel in self._clips[clip]["channels"]
            if channel["target"].get("path") in PARTS and "node" in channel["target"]
        ]
        keys = np.concatenate([keys for _, _, keys in tracks] or [np.zeros(1)]).astype(float)
        times, nodes = frame_times(keys.min(), keys.max(), fps, len(self._nodes)), [*map(dict, self._nodes)]
        for target, sampler, keys in tracks:
            style, values = sampler.get("interpolation"), read(sampler["output"]).astype(float)
            values, is_turn = values[1::3] if style == "CUBICSPLINE" else values, target["path"] == "rotation"
            nodes[target["node"]][target["path"]] = between_keys(times, keys, values, is_turn, style == "STEP")
        local = np.stack([np.broadcast_to(_local(node), (len(times), 4, 4)) for node in nodes], axis=1)
        rest, tails, deforms = self._bound
        motions = in_world(local, self._parents) @ np.linalg.pinv(rest)
        if not np.isfinite(motions).all():
            raise ValueError("a key is not finite")
        names = [str(node.get("name") or f"node {index}") for index, node in enumerate(nodes)]
        return Performance(names, self._parents, rest[:, :3, 3], tails, deforms, motions, np.eye(3)[1])

    def surfaces(self) -> list[tuple[Array, Array, Array, Array]]:
        """For each skinned primitive: its bound vertices (n, 3), their nodes and weights (n, 4), and its indices."""
        read, found = self._document.accessor, []
        for mesh, skin in {(node.get("mesh"), node.get("skin")) for node in self._nodes}:
            for each in self._document.item("meshes", mesh)["primitives"] if None not in (mesh, skin) else ():
                own, (joints, to_world, _) = each["attributes"], self._skins[skin]
                if {"POSITION", "JOINTS_0", "WEIGHTS_0"} <= own.keys():
                    points, weights = (np.nan_to_num(read(own[name])) for name in ("POSITION", "WEIGHTS_0"))
                    corners = read(each["indices"])[:, 0] if "indices" in each else np.arange(len(points))
                    found.append((move(to_world, points), joints[read(own["JOINTS_0"])], weights, corners))
        return found

    @cached_property
    def _standing(self) -> Array:
        """Each node's matrix (B, 4, 4) as the file leaves it, which may be any pose."""
        return in_world(np.concatenate([_local(node) for node in self._nodes]), self._parents)

    @cached_property
    def _skins(self) -> list[tuple[Array, Array, Array]]:
        """For each: its joints, the matrix (4, 4) that places its meshes, and the joints' matrices when bound."""
        skins = []
        for skin in self._document.tree.get("skins", []):
            joints, binds = np.array(skin["joints"]), np.tile(np.eye(4), (len(skin["joints"]), 1, 1))
            if "inverseBindMatrices" in skin:
                binds[:] = self._document.accessor(skin["inverseBindMatrices"]).reshape(-1, 4, 4)[: len(joints)]
            top, binds = int(np.isin(self._parents[joints], joints).argmin()), binds.swapaxes(1, 2)
            to_world = self._standing[joints[top]] @ binds[top]
            bound = to_world @ np.linalg.inv(binds) if "inverseBindMatrices" in skin else self._standing[joints]
            skins.append((joints, to_world, bound))
        return skins

    @cached_property
    def _bound(self) -> tuple[Array, Array, Array]:
        """Each node's matrix at rest (B, 4, 4), the end (B, 3) of the surface that it holds, and whether it has any."""
        rest, (deforms, is_joint) = self._standing.copy(), np.zeros((2, len(self._nodes)), bool)
        for joints, _, bound in self._skins:
            rest[joints], is_joint[joints] = bound, True
        sums, tails = np.zeros((len(rest), 4)), np.full((len(rest), 3), np.nan)
        for points, nodes, weights, _ in self.surfaces():
            deforms[nodes[weights > LEAST_WEIGHT]] = True
            np.add.at(sums, nodes, weights[..., None] * np.c_[points, np.ones(len(points))][:, None])
        tails[deforms] = 2 * sums[deforms, :3] / sums[deforms, 3:] - rest[deforms, :3, 3]
        if deforms.sum() < 2:  # a clip without its character
            is_bone = is_joint if is_joint.any() else np.array(["mesh" not in node for node in self._nodes])
            deforms = is_bone & ~np.array([says(str(node.get("name", "")), CONTROL) for node in self._nodes])
        return rest, tails, deforms


def _local(node: dict[str, Any]) -> Array:
    """Matrices (n, 4, 4): one, or one for each frame."""
    return np.reshape(node["matrix"], (1, 4, 4)).swapaxes(1, 2).astype(float) if "matrix" in node else compose(node)
