"""glTF 2 and GLB, as a viewer shows the default scene: nodes, instances, morph weights and skins applied."""

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ...checks.limits import check_limit
from ...geometry.vectors import Array, move, rotate, unit
from ...model.given_spine import Bones
from .gltf_contents import gltf_contents, gltf_credit
from .gltf_document import Document, refusal
from .gltf_materials import mapped_uv, read_materials
from .mesh_file import MeshFile, Submesh
from .polygons import vertex_indices

_TRIANGLES, _STRIP, _FAN = 4, 5, 6
INSTANCING = "EXT_mesh_gpu_instancing"


@dataclass(frozen=True, eq=False)
class Placed:
    """One primitive at one place. `matrix` (4, 4) takes it to world space, unless it has `joints` (J, 4, 4).

    It is number `slot` of its `mesh`, on one `instance` of a `node`.
    """

    name: str
    primitive: dict[str, Any]
    morph_weights: list[float]
    matrix: Array
    joints: Array | None
    owner: int
    skin: int | None
    node: int
    instance: int
    mesh: int
    slot: int


@dataclass(frozen=True, eq=False)
class Scene:
    """A file as it is shown. Each of `placed` has its indices into `vertices`, and its triangles among those."""

    document: Document
    placed: list[tuple[Placed, Array, Array]]
    vertices: Array
    faces: Array


def read_gltf(data: bytes, path: Path, within: Path | None = None) -> MeshFile:
    document = Document(data, path, within)
    placed, totals = [], Counter[str]()
    for item in _placed_primitives(document):
        placed.append(item)
        for kind, count in _declared(document, item).items():
            totals[kind] += count
            check_limit(totals[kind], kind)

    vertices, faces, submeshes, start = [np.zeros((0, 3))], [np.zeros((0, 3), int)], [], 0
    for item in placed:
        points = move(vertex_matrices(document, item), _morphed(document, item, "POSITION"))
        triangles = _triangles(document, item, len(points))
        vertices.append(points)
        faces.append(triangles + start)
        submeshes.append((item, start + np.arange(len(points)), triangles))
        start += len(points)
    rest = partial(_submeshes, document, submeshes), document.files.named, partial(_bones, document, submeshes)
    scene = Scene(document, submeshes, np.concatenate(vertices), np.concatenate(faces))
    contents = partial(gltf_contents, document.tree)
    return MeshFile(scene.vertices, scene.faces, *rest, gltf_credit(document.tree), contents, scene)


def own_nodes(tree: dict[str, Any]) -> list[dict[str, Any]]:
    """For a file that has meshes alone."""
    return [{"mesh": index} for index in range(len(tree.get("meshes", [])))]


def _declared(document: Document, item: Placed) -> dict[str, int]:
    """What a placed primitive adds to each limit. Instancing lets a tiny file declare a vast scene."""
    primitive, attributes = item.primitive, item.primitive["attributes"]
    corners = document.count(primitive.get("indices", attributes["POSITION"]))
    tables = [attributes, *itertools.compress(primitive.get("targets", []), item.morph_weights)]
    return {
        "submeshes": 1,
        "vertices": document.count(attributes["POSITION"]),
        "triangles": corners - 2 if primitive.get("mode") in (_STRIP, _FAN) else corners // 3,
        "glTF attribute values": sum(document.count(index) for table in tables for index in table.values()),
    }


def _placed_primitives(document: Document) -> Iterator[Placed]:
    nodes = document.tree.get("nodes") or own_nodes(document.tree)
    check_limit(len(nodes), "glTF nodes")
    roots = sorted(set(range(len(nodes))) - {child for node in nodes for child in node.get("children", [])})
    shown = (
        document.item("scenes", document.tree.get("scene", 0)).get("nodes", []) if "scenes" in document.tree else roots
    )
    world = world_matrices(nodes, roots)
    owners, joints_of = itertools.count(), cache(partial(_joint_matrices, document, world=world))
    surfaces_of = cache(partial(_surfaces, document))
    for index in world_matrices(nodes, shown):
        node = nodes[index]
        if "mesh" not in node or not surfaces_of(node["mesh"]):
            continue
        mesh = document.item("meshes", node["mesh"])
        name = str(node.get("name") or mesh.get("name") or f"node {index}")
        joints = joints_of(node["skin"]) if "skin" in node else None
        for instance, matrix in enumerate(world[index] @ _instance_matrices(document, node)):
            owner = next(owners)
            for slot, primitive in surfaces_of(node["mesh"]):
                skin = joints if "JOINTS_0" in primitive["attributes"] else None
                morph_weights = node.get("weights") or mesh.get("weights", [])
                place = index, instance, node["mesh"], slot
                yield Placed(name, primitive, morph_weights, matrix, skin, owner, node.get("skin"), *place)


def _surfaces(document: Document, mesh: int) -> list[tuple[int, dict[str, Any]]]:
    primitives = enumerate(document.item("meshes", mesh)["primitives"])
    return [(slot, primitive) for slot, primitive in primitives if _is_surface(document, primitive)]


def _is_surface(document: Document, primitive: dict[str, Any]) -> bool:
    if primitive.get("mode", _TRIANGLES) not in (_TRIANGLES, _STRIP, _FAN) or "POSITION" not in primitive["attributes"]:
        return False
    positions = primitive["attributes"]["POSITION"]
    if positions not in document.packed and not {"bufferView", "sparse"} & set(document.item("accessors", positions)):
        for extension in primitive.get("extensions", {}):
            raise refusal(extension)
        raise ValueError("a mesh has no positions")
    return True


def world_matrices(nodes: list[dict[str, Any]], roots: list[int]) -> dict[int, Array]:
    """For each node under the roots, parents first."""
    world: dict[int, Array] = {}
    waiting = [(root, np.eye(4)) for root in reversed(roots)]
    while waiting:
        index, parent = waiting.pop()
        if index in world or index < 0:
            raise ValueError("its nodes are not a tree")
        node = nodes[index]
        own = np.reshape(node["matrix"], (4, 4)).T if "matrix" in node else compose(node)[0]
        world[index] = parent @ own
        waiting += [(child, world[index]) for child in reversed(node.get("children", []))]
    return world


def compose(parts: dict[str, Any]) -> Array:
    """Matrices (n, 4, 4) from a translation, rotation and scale, each optional, and one or n of each."""
    turns = Rotation.from_quat(np.reshape(parts.get("rotation", (0, 0, 0, 1)), (-1, 4))).as_matrix()
    linear = turns * np.reshape(parts.get("scale", (1, 1, 1)), (-1, 1, 3))
    shifts = np.reshape(parts.get("translation", (0, 0, 0)), (-1, 3))
    matrices = np.tile(np.eye(4), (max(len(linear), len(shifts)), 1, 1))
    matrices[:, :3, :3], matrices[:, :3, 3] = linear, shifts
    return matrices


def _instance_matrices(document: Document, node: dict[str, Any]) -> Array:
    attributes = node.get("extensions", {}).get(INSTANCING, {}).get("attributes", {})
    for index in attributes.values():
        check_limit(document.count(index), "submeshes")
    return compose({name.lower(): document.accessor(index) for name, index in attributes.items()})


def _joint_matrices(document: Document, index: int, world: dict[int, Array]) -> Array:
    skin = document.item("skins", index)
    joints = np.array([world[joint] for joint in skin["joints"]])
    if "inverseBindMatrices" not in skin:
        return joints
    check_limit(document.count(skin["inverseBindMatrices"]), "glTF nodes")
    return joints @ document.accessor(skin["inverseBindMatrices"]).reshape(-1, 4, 4).swapaxes(1, 2)[: len(joints)]


def vertex_matrices(document: Document, item: Placed) -> Array:
    """One matrix (4, 4) to world space, or one for each skinned vertex. A skinned mesh ignores its own node."""
    if item.joints is None:
        return item.matrix
    joints, weights = influences(document, item)
    blended = np.zeros((len(joints), 4, 4))
    for joint, share in zip(joints.T, weights.T, strict=True):
        blended += share[:, None, None] * item.joints[joint]
    return blended


def influences(document: Document, item: Placed) -> tuple[Array, Array]:
    """As viewers use them: each vertex's weights add up to 1."""
    joints, weights = _stored_influences(document, item)
    weights[~weights.any(axis=1), 0] = 1.0
    return joints, weights / weights.sum(axis=1, keepdims=True)


def _stored_influences(document: Document, item: Placed) -> tuple[Array, Array]:
    """For each vertex of a skinned primitive, some joints of its skin and their weights."""
    attributes = item.primitive["attributes"]
    sets = [name.removeprefix("JOINTS") for name in attributes if name.startswith("JOINTS_")]
    joints, weights = (
        np.hstack([document.accessor(attributes[kind + n]) for n in sets]) for kind in ("JOINTS", "WEIGHTS")
    )
    return joints, weights.astype(float)


def _bones(document: Document, placed: list[tuple[Placed, Array, Array]]) -> Bones | None:
    """Every node counts as a bone. Those that are no joint get no weight."""
    import scipy.sparse as sp

    entries = []
    for item, vertices, _ in placed:
        if item.joints is not None and item.skin is not None:
            joints, weights = _stored_influences(document, item)
            columns = np.array(document.item("skins", item.skin)["joints"])[joints]
            entries.append((weights.ravel(), np.repeat(vertices, joints.shape[1]), columns.ravel()))
    if not entries:
        return None
    nodes = document.tree["nodes"]
    parents = np.full(len(nodes), -1)
    for index, node in enumerate(nodes):
        parents[node.get("children", [])] = index
    world = world_matrices(nodes, np.flatnonzero(parents < 0).tolist())
    heads = np.array([world.get(index, np.eye(4))[:3, 3] for index in range(len(nodes))])
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    table = sp.csr_matrix((values, (rows, columns)), (sum(len(own) for _, own, _ in placed), len(nodes)))
    return Bones([str(node.get("name", "")) for node in nodes], heads, parents, table)


def _morphed(document: Document, item: Placed, attribute: str) -> Array:
    values = document.accessor(item.primitive["attributes"][attribute]).astype(float)
    for target, weight in zip(item.primitive.get("targets", []), item.morph_weights, strict=False):
        if weight and attribute in target:
            values += float(weight) * document.accessor(target[attribute])
    return values


def _triangles(document: Document, item: Placed, count: int) -> Array:
    primitive = item.primitive
    indices = (
        vertex_indices(document.accessor(primitive["indices"])[:, 0], count)
        if "indices" in primitive
        else np.arange(count)
    )
    step = np.arange(len(indices) - 2)
    if primitive.get("mode") == _STRIP:
        indices = indices[np.c_[step, step + 1 + step % 2, step + 2 - step % 2]]
    elif primitive.get("mode") == _FAN:
        indices = indices[np.c_[0 * step, step + 1, step + 2]]
    mirrored = np.linalg.det(item.matrix if item.joints is None else item.joints[0]) < 0
    return indices.reshape(-1, 3)[:, :: -1 if mirrored else 1]


def _submeshes(document: Document, placed: list[tuple[Placed, Array, Array]]) -> list[Submesh]:
    used = {item.primitive["material"] for item, _, _ in placed if "material" in item.primitive}
    (materials, mappings), submeshes = read_materials(document, used), []
    for item, vertices, faces in placed:
        attributes, normals = item.primitive["attributes"], None
        names = itertools.takewhile(attributes.__contains__, (f"TEXCOORD_{index}" for index in itertools.count()))
        given = [document.accessor(attributes[name]) for name in names]
        mapped = mapped_uv(given, mappings.get(item.primitive.get("material", -1), []))
        uv_sets = tuple(uv * [1.0, -1.0] + [0, 1] for uv in mapped)
        if "NORMAL" in attributes:
            inverse = np.linalg.pinv(vertex_matrices(document, item)[..., :3, :3])
            normals = unit(rotate(inverse.swapaxes(-1, -2), _morphed(document, item, "NORMAL")))
        colours = document.accessor(attributes["COLOR_0"]) if "COLOR_0" in attributes else None
        looks = uv_sets[0] if uv_sets else None, normals, colours, materials.get(item.primitive.get("material", -1))
        submeshes.append(
            Submesh(item.name, vertices, faces, *looks, uv_sets[1:], linear_colours=True, owner=item.owner)
        )
    return submeshes
