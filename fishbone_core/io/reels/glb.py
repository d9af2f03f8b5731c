"""Adds reels to a GLB, as its animations."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...baking.reel import Reel
from ...geometry.vectors import Array
from ..meshes.gltf_builder import GltfBuilder
from .tracks import Node, Tracks, tracks_of
from .transforms import UNMOVED, Transform, taken_apart


def glb_with_reels(still: bytes, reels: Sequence[Reel], notes: list[str] | None = None) -> bytes:
    """The file with one animation for each reel. Whatever it can't hold exactly is added to `notes`."""
    builder = GltfBuilder.reopened(still)
    add_reels(builder, reels, notes)
    return builder.glb()


def add_reels(builder: GltfBuilder, reels: Sequence[Reel], notes: list[str] | None = None) -> None:
    nodes = list(_nodes(builder.lists))
    for tracks in tracks_of(nodes, reels, notes):
        _add_animation(builder, nodes, tracks)


def _add_animation(builder: GltfBuilder, nodes: list[Node], tracks: Tracks) -> None:
    times, inputs, samplers = np.asarray(tracks.reel.times, float), dict[int, int](), list[dict[str, int]]()
    ends, channels = np.unique(times[[0, -1]]), []
    for node, path, values in _channels(nodes, tracks):
        keys, entry = ends if len(values) == 1 else times, builder.lists["nodes"][node]
        if len(keys) not in inputs:
            inputs[len(keys)] = builder.accessor(keys, bounds=True)
        values = np.broadcast_to(values, (len(keys), values.shape[1]))
        output = builder.sparse_accessor(values.ravel()) if path == "weights" else builder.accessor(values)
        channels.append({"sampler": len(samplers), "target": {"node": node, "path": path}})
        samplers.append({"input": inputs[len(keys)], "output": output})
        if entry.pop("matrix", None):  # a node that has one may not be animated
            entry |= {part: row[0].tolist() for part, row in nodes[node].rest._asdict().items()}
    extras = {"loop": bool(tracks.reel.loops)}
    builder.add("animations", {"name": tracks.reel.name, "samplers": samplers, "channels": channels, "extras": extras})


def _nodes(lists: dict[str, list[Any]]) -> Iterator[Node]:
    entries = lists.get("nodes", [])
    parents = {child: index for index, entry in enumerate(entries) for child in entry.get("children", [])}
    bones = {joint for skin in lists.get("skins", []) for joint in skin["joints"]}
    for index, entry in enumerate(entries):
        if "matrix" in entry:
            rest = taken_apart(np.array(entry["matrix"], float).reshape(1, 4, 4).swapaxes(1, 2))
        else:
            rest = Transform(
                *(np.array(entry.get(part, row), float, ndmin=2) for part, row in UNMOVED._asdict().items())
            )
        weights = _weights(entry, lists["meshes"][entry["mesh"]]) if "mesh" in entry else ()
        yield Node(entry.get("name", ""), parents.get(index, -1), rest, index in bones, "skin" in entry, weights)


def _weights(node: dict[str, Any], mesh: dict[str, Any]) -> tuple[tuple[str, float], ...]:
    count = len(mesh["primitives"][0].get("targets", []))
    names = mesh.get("extras", {}).get("targetNames") or map(str, range(count))
    return tuple(zip(names, node.get("weights") or mesh.get("weights") or [0.0] * count, strict=False))


def _channels(nodes: list[Node], tracks: Tracks) -> list[tuple[int, str, Array]]:
    """Each has values (F or 1, width)."""
    channels = [(node, part, values) for (node, part), values in tracks.parts.items()]
    for node in dict.fromkeys(node for node, _ in tracks.weights):
        columns = (tracks.weights.get((node, target), [rest]) for target, (_, rest) in enumerate(nodes[node].weights))
        channels.append((node, "weights", np.stack(np.broadcast_arrays(*columns), axis=1, dtype=float)))
    return channels
