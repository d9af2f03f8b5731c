"""Writes a deformed glTF file as the file that it was: only shapes, and the places of joints, are new."""

import copy
from pathlib import Path

import numpy as np

from ...geometry.vectors import Array
from .gltf import Scene, world_matrices
from .gltf_builder import VERTICES, GltfBuilder
from .gltf_pivots import Binding, Pivots
from .gltf_shapes import StoredShape
from .gltf_template import Entry, Template, own_sampler, turned_quaternions
from .surface_maps import SurfaceMaps
from .writable import WritableMesh

SAME_SHAPE = 1e-6  # of the scene's size; instances that differ by less still share their mesh


class GltfKeeper:
    """The copy's default pose shows the given vertices, after a `turn` (3, 3) and a `scale`."""

    def __init__(self, scene: Scene, surface: WritableMesh, turn: Array, scale: float) -> None:
        self._surface, self._scale, self._document = surface, scale, scene.document
        self._template = template = Template(scene.document)
        holders = [
            template.instances[item.node][item.instance] if item.node in template.instances else item.node
            for item, _, _ in scene.placed
        ]
        found = world_matrices(template.nodes, template.roots)
        world = np.array([found[index] for index in range(len(template.nodes))])
        self._pivots = Pivots(scene, template.nodes, world, holders, {node for _, _, node, _ in template.channels()})
        self._bindings = [self._binding(skin, world) for skin in template.tree.get("skins", [])]

        self._shapes = dict[int, list[StoredShape]]()  # by node
        drawn = [(placed, node) for placed, node in zip(scene.placed, holders, strict=True) if len(placed[2])]
        for ((item, vertices, _), node), span in zip(drawn, surface.spans, strict=True):
            self._shapes.setdefault(node, []).append(StoredShape(scene.document, item, vertices, span))
        shapes = [shape for shapes in self._shapes.values() for shape in shapes]
        self._maps = None
        if any(shape.needs_maps for shape in shapes):
            lengths = np.concatenate([shape.morph_lengths() for shape in shapes])
            reach = float(np.quantile(lengths, 0.9)) if len(lengths) else 0.0
            self._maps = SurfaceMaps(surface.rest[surface.sources], surface.faces, reach)
        self._has_normals = surface.has("normals")
        self._grain = SAME_SHAPE * (np.ptp(surface.rest, axis=0).max() or 1.0)

        self._turn, self._turned = turn, template.restate(turn, scale)
        self._is_turned = np.isin(self._pivots.movers, list(self._turned))
        self._strip_meshes()
        self._fixed = self._with_fixed_data()
        self.notes = self._notes()

    @property
    def missing(self) -> list[str]:
        return self._template.missing

    def files(self, path: Path, vertices: Array) -> dict[Path, bytes]:
        builder, pivots, moved = self._fixed.copy(), self._pivots, vertices - self._surface.rest
        shifts = pivots.shifts(moved)
        self._move_nodes(builder, pivots.steps(shifts))
        carried = {}
        for index, binding in enumerate(self._bindings):
            unbinding, carried[index] = binding(shifts)
            unbinding[:, :3, 3] *= self._scale
            stored = builder.accessor(unbinding.swapaxes(1, 2))
            builder.change("skins", index, {"inverseBindMatrices": stored})
        self._shape_meshes(builder, vertices, moved, shifts, {k: pivots.weights @ v for k, v in carried.items()})
        return {path: builder.glb() if path.suffix.lower() == ".glb" else builder.gltf()}

    def _move_nodes(self, builder: GltfBuilder, steps: Array) -> None:
        steps = self._scale * np.where(self._is_turned[:, None], steps @ self._turn.T, steps)
        for index, step in zip(self._pivots.movers.tolist(), steps, strict=True):
            node = builder.lists["nodes"][index]
            if "matrix" in node:
                builder.change("nodes", index, {"matrix": (node["matrix"] + np.r_[np.zeros(12), step, 0]).tolist()})
            elif step.any():
                builder.change("nodes", index, {"translation": (step + node.get("translation", 0)).tolist()})
        if len(self._keys):
            keys = self._keys + np.r_[steps, np.zeros((1, 3))][self._key_movers]
            builder.fill_view(self._key_view, keys.astype("<f4").tobytes())

    def _shape_meshes(
        self, builder: GltfBuilder, vertices: Array, moved: Array, shifts: Array, skinned: dict[int, Array]
    ) -> None:
        """`skinned` is how far each skin's joints alone carry the vertices."""
        surface, made, free = self._surface, dict[tuple[int, bytes], int](), set(self._replaced)
        normals = surface.normals(vertices) if self._has_normals else np.zeros((0, 3))
        maps = self._maps(vertices[surface.sources]) if self._maps else np.zeros((0, 3, 3))
        for node, shapes in self._shapes.items():
            source, left = self._template.nodes[node]["mesh"], []
            for shape in shapes:
                skin = None if shape.item.joints is None else shape.item.skin
                left.append(moved[shape.vertices] - (shifts[node] if skin is None else skinned[skin][shape.vertices]))
            own = [shape.own_offsets(offsets) for shape, offsets in zip(shapes, left, strict=True)]
            key = source, self._likeness(shapes[0], own) if source in self._shared else b""
            if key not in made:
                mesh = self._bare[source] | {"primitives": list(self._bare[source]["primitives"])}
                for shape, offsets in zip(shapes, own, strict=True):
                    bare = mesh["primitives"][shape.item.slot]
                    mesh["primitives"][shape.item.slot] = shape.stored(
                        builder, bare, offsets, normals, maps, self._scale
                    )
                made[key] = builder.change("meshes", source, mesh) if source in free else builder.add("meshes", mesh)
                free.discard(source)
            if made[key] != source:
                builder.change("nodes", node, {"mesh": made[key]})

    def _likeness(self, shape: StoredShape, offsets: list[Array]) -> bytes:
        """Equal for instances that can still share their mesh."""
        grain = self._shared[shape.item.mesh]
        steps = np.concatenate(offsets).ravel() / grain
        return (np.r_[steps.round(), shape.item.morph_weights if steps.round().any() else []] + 0.0).tobytes()

    def _binding(self, skin: Entry, world: Array) -> Binding:
        unbinding = np.tile(np.eye(4), (len(skin["joints"]), 1, 1))
        if "inverseBindMatrices" in skin:
            stored = self._document.accessor(skin.pop("inverseBindMatrices"))
            unbinding[:] = stored.reshape(-1, 4, 4).swapaxes(1, 2)[: len(unbinding)]
        return Binding(skin["joints"], unbinding, world, self._pivots)

    def _strip_meshes(self) -> None:
        """A mesh that a hidden node uses too stays as it is, and the shown nodes get new ones."""
        nodes, meshes = self._template.nodes, self._template.tree["meshes"]
        self._bare, self._shared = dict[int, Entry](), dict[int, float]()
        for node, shapes in self._shapes.items():
            if (source := nodes[node]["mesh"]) in self._bare:
                self._shared[source] = float(np.abs(shapes[0].own_offsets(np.eye(3)[:1] * self._grain)).max()) or 1.0
                continue
            self._bare[source] = copy.deepcopy(meshes[source])
            for shape in shapes:
                shape.strip(self._bare[source]["primitives"][shape.item.slot])
        hidden = {node["mesh"] for index, node in enumerate(nodes) if "mesh" in node and index not in self._shapes}
        self._replaced, self._hidden = self._bare.keys() - hidden, hidden
        for source in self._replaced:
            meshes[source] = self._bare[source]

    def _with_fixed_data(self) -> GltfBuilder:
        """All that the copies share. The keys of the movers' translations lie in one view, which each copy fills."""
        template, read = self._template, self._document.accessor
        rows = {node: row for row, node in enumerate(self._pivots.movers.tolist())}
        restated, keyed = list[tuple[Entry, str, Array]](), list[tuple[Entry, Array, Array]]()
        for clip, channel, node, path in template.channels():
            if path == "translation" and (node in rows or node in self._turned or self._scale != 1):
                sampler = own_sampler(clip, channel)
                keys = self._scale * read(sampler.pop("output")).astype(float).reshape(-1, 3)
                movers = np.full(len(keys), rows.get(node, -1))
                if sampler.get("interpolation") == "CUBICSPLINE":
                    movers[0::3] = movers[2::3] = -1  # tangents
                keyed.append((sampler, keys @ self._turn.T if node in self._turned else keys, movers))
            elif path == "rotation" and node in self._turned:
                sampler = own_sampler(clip, channel)
                restated.append((sampler, "output", turned_quaternions(self._turn, read(sampler.pop("output")))))
        meshes = {id(mesh): mesh for mesh in (*template.tree["meshes"], *self._bare.values())}.values()
        for primitive in (each for mesh in meshes for each in mesh["primitives"] if self._scale != 1):
            for table in (primitive["attributes"], *primitive.get("targets", [])):
                if "POSITION" in table:
                    restated.append((table, "POSITION", self._scale * read(table.pop("POSITION")).astype(float)))

        builder = template.builder()
        for table, key, values in restated:
            table[key] = builder.accessor(values, *[VERTICES] * (key == "POSITION"), bounds=key == "POSITION")
        self._keys = np.concatenate([np.zeros((0, 3)), *(keys for _, keys, _ in keyed)])
        self._key_movers = np.concatenate([np.zeros(0, int), *(movers for _, _, movers in keyed)])
        self._key_view, start = builder.add("bufferViews", {}) if keyed else -1, 0
        for sampler, keys, _ in keyed:
            place = {"bufferView": self._key_view, "byteOffset": 12 * start, "count": len(keys)}
            sampler["output"] = builder.add("accessors", place | {"componentType": 5126, "type": "VEC3"})
            start += len(keys)
        return builder

    def _notes(self) -> list[str]:
        deformed = {(shape.item.mesh, shape.item.slot) for shapes in self._shapes.values() for shape in shapes}
        in_all = sum(len(self._bare[source]["primitives"]) for source in self._bare)
        notes = {
            "Points, lines and meshes outside the file's default scene are kept, but not deformed.": (
                self._hidden or in_all > len(deformed)
            ),
            "Instances that are deformed differently each get a mesh of their own.": self._shared,
            "GPU instances became nodes, with only their transforms.": self._template.instances,
        }
        return [note for note, applies in notes.items() if applies]
