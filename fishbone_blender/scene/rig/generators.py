"""The user's modifiers that make geometry, and the mesh that they make."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
import numpy as np
from scipy.spatial import KDTree

from ...core import Array, FishboneError, length, listed_names
from ..data.animation import keyed_curves
from ..data.attributes import read_array
from ..data.shared_meshes import discard, own_copy
from ..nodes.builder import SHARED
from ..nodes.copy_groups import REST
from ..nodes.weight_groups import realize
from .handles import OWNER
from .mesh_layers import KEY, holding, with_geometry, write_layer
from .objects import add_nodes

# What these make depends on where the vertices are, so it would come apart after a pose.
MAKERS = ("MIRROR", "ARRAY", "SCREW", "SKIN", "NODES", "BOOLEAN", "REMESH", "DECIMATE", "VOLUME_TO_MESH")
# These follow a posed surface well, so they can go on acting after the rig, unless they give the mesh its shape.
FINISHERS = ("SUBSURF", "SOLIDIFY", "BEVEL", "WIREFRAME")
# These move in time, or are there to be posed.
MOVERS = ("ARMATURE", "HOOK", "CLOTH", "SOFT_BODY", "COLLISION", "SURFACE", "DYNAMIC_PAINT", "FLUID", "OCEAN", "WAVE")
MOVING = (*MOVERS, "BUILD", "EXPLODE", "PARTICLE_SYSTEM", "PARTICLE_INSTANCE", "MESH_CACHE", "MESH_SEQUENCE_CACHE")
TIME_NODES = ("GeometryNodeInputSceneTime", "GeometryNodeSimulationOutput")
MERGING = ("use_mirror_merge", "use_merge_vertices")
# Shares of the mesh's size.
RESHAPING = 0.03  # a finisher that moves the surface further gives the mesh its shape
LONG_EDGE = 0.25  # a cage with such edges can't bend by itself


class Maker:
    """Evaluates a mesh under some of an object's modifiers, without shape keys, in a scene of its own."""

    def __init__(self, copy: Any, layer: Any) -> None:
        self.copy, self._layer = copy, layer

    def evaluated(self, names: Sequence[str]) -> Any:
        for modifier in self.copy.modifiers:
            modifier.show_viewport = modifier.name in names
        self._layer.update()
        return self.copy.evaluated_get(self._layer.depsgraph)

    def positions(self, names: Sequence[str], start: Array) -> Array:
        """The vertices (n, 3) that are made of the mesh's own, put at `start` (N, 3)."""
        self.copy.data.vertices.foreach_set("co", start.ravel())
        self.copy.data.update()
        return _positions(self.evaluated(names).data)

    def mesh(self, names: Sequence[str]) -> Any:
        shown = self.evaluated(names)
        return bpy.data.meshes.new_from_object(shown, preserve_all_data_layers=True, depsgraph=self._layer.depsgraph)


def still_modifiers(obj: Any, switched_off: Sequence[Any] = ()) -> list[Any]:
    """The user's that are on, or among those that Fishbone has `switched_off`, and are the same on every frame."""
    drivers = obj.animation_data.drivers if obj.animation_data else ()
    paths = [curve.data_path for curve in (*keyed_curves(obj), *drivers)]
    return [
        modifier
        for modifier in obj.modifiers
        if modifier in switched_off or (modifier.show_viewport and modifier.show_render)
        if modifier.type not in MOVING and not any(path.startswith(modifier.path_from_id()) for path in paths)
        if modifier.type != "NODES" or ((tree := modifier.node_group) and SHARED not in tree and not _tells_time(tree))
    ]


def shaping_modifiers(obj: Any, mesh: Any, candidates: Sequence[Any]) -> list[str]:
    """The names of the `candidates`, up to the last without which `mesh` is not what the artist sees."""
    names, count = [modifier.name for modifier in candidates], 0
    if not any(modifier.type in MAKERS + FINISHERS for modifier in candidates):
        return []
    with _maker(obj, mesh) as maker:
        for index, modifier in enumerate(candidates):
            if modifier.type in MAKERS + FINISHERS and _shapes(maker, modifier, names[:index]):
                if _makes_curves(maker.evaluated(names[: index + 1])):
                    break
                count = index + 1
    return names[:count]


def made_mesh(obj: Any, mesh: Any, names: Sequence[str]) -> Any:
    """A new mesh: `mesh` under the named modifiers of an object, with its shape keys, settings and animation."""
    with _maker(obj, mesh) as maker, ExitStack() as cleanup:
        made_by = listed_names(names)
        if any(obj.modifiers[name].type == "NODES" for name in names):
            names = [*names, add_nodes(maker.copy, realize).name]
        cleanup.callback(discard, geometry := maker.mesh(names))
        materials = [each and each.original for each in maker.evaluated(names).data.materials]
        shapes = {}
        for block in mesh.shape_keys.key_blocks if mesh.shape_keys else ():
            shapes[block.name] = _made_shape(maker, names, _positions(mesh), read_array(block.points, "co", 3))
            if len(shapes[block.name]) != len(geometry.vertices):
                raise FishboneError(
                    f"The shape key {block.name} changes the vertices that {made_by} makes on {obj.name}; "
                    "switch the modifier off, or remove the key."
                )
        made = with_geometry(mesh, geometry)
    with holding(made) as holder:
        for name, positions in shapes.items():
            write_layer(holder, KEY + name, positions)
    if any(materials) and materials != list(made.materials):
        set_materials(made, materials)
    return made


def set_materials(mesh: Any, materials: Sequence[Any]) -> None:
    """The faces keep their numbers, which clearing the list would reset."""
    while len(mesh.materials) > len(materials):
        mesh.materials.pop()
    for index, material in enumerate(materials):
        if index < len(mesh.materials):
            mesh.materials[index] = material
        else:
            mesh.materials.append(material)


@contextmanager
def _maker(obj: Any, mesh: Any) -> Iterator[Maker]:
    known = {*bpy.data.actions, *bpy.data.node_groups, *bpy.data.shape_keys}
    scene, copy = bpy.data.scenes.new("Fishbone Modifiers"), obj.copy()
    copy.data = own_copy(mesh)
    try:
        copy.pop(OWNER, None)
        copy.shape_key_clear()
        copy.animation_data_clear()
        copy.hide_viewport = copy.add_rest_position_attribute = False
        if any(modifier.type == "NODES" and _reads_rest(modifier.node_group) for modifier in copy.modifiers):
            copy.add_rest_position_attribute = obj.add_rest_position_attribute
        scene.frame_current = bpy.context.scene.frame_current
        scene.collection.objects.link(copy)
        yield Maker(copy, scene.view_layers[0])
    finally:
        added = {*bpy.data.actions, *bpy.data.node_groups} - known
        bpy.data.batch_remove([copy, copy.data, scene, *added])
        bpy.data.batch_remove([keys for keys in bpy.data.shape_keys if keys not in known and not keys.user])


def _shapes(maker: Maker, modifier: Any, earlier: list[str]) -> bool:
    before = maker.evaluated(earlier).data
    points, counts = _positions(before), _counts(before)
    edges = read_array(before.edges, "vertices", 2, np.int32)
    size = _size(points)
    longest = np.nanmax(length(points[edges[:, 0]] - points[edges[:, 1]]), initial=0)
    if modifier.type == "SUBSURF":
        if not modifier.levels or longest < RESHAPING * size:  # no vertex moves further than along its edges
            return False
        if longest > LONG_EDGE * size:
            return True
    after = maker.evaluated([*earlier, modifier.name]).data
    if counts == _counts(after):
        return False
    if modifier.type in MAKERS or not counts[2]:
        return True
    made = _positions(after)
    if not np.isfinite(made).all() or not np.isfinite(points).all() or not len(made):
        return False
    grown = max((made.max(axis=0) - points.max(axis=0)).max(), (points.min(axis=0) - made.min(axis=0)).max())
    left = length(made[: len(points)] - points).max() if modifier.type == "SUBSURF" else 0
    return bool(max(grown, left) > RESHAPING * size)


def _made_shape(maker: Maker, names: Sequence[str], basis: Array, shape: Array) -> Array:
    """A key that pulls a seam open would have more vertices than the basis, so its seam is merged as the basis's."""
    made, rest = maker.positions(names, shape), maker.positions(names, basis)
    if len(made) == len(rest):
        return made
    switches = [(each, name) for each in maker.copy.modifiers for name in MERGING if getattr(each, name, False)]
    for modifier, name in switches:
        setattr(modifier, name, False)
    open_shape, open_rest = maker.positions(names, shape), maker.positions(names, basis)
    for modifier, name in switches:
        setattr(modifier, name, True)
    if len(open_shape) != len(open_rest) or not np.isfinite(rest).all():
        return made
    merged_into, offsets = KDTree(rest).query(open_rest)[1], np.zeros_like(rest)
    np.add.at(offsets, merged_into, open_shape - open_rest)
    return rest + offsets / np.maximum(np.bincount(merged_into, minlength=len(rest)), 1)[:, None].astype(np.float32)


def _makes_curves(shown: Any) -> bool:
    """Or anything else that a mesh can't hold."""
    geometry = shown.evaluated_geometry()
    return any((geometry.curves, geometry.pointcloud, geometry.volume, geometry.grease_pencil))


def _nodes(tree: Any) -> Iterator[Any]:
    for node in tree.nodes if tree else ():
        yield node
        yield from _nodes(getattr(node, "node_tree", None))


def _tells_time(tree: Any) -> bool:
    is_keyed = tree.animation_data and (tree.animation_data.action or tree.animation_data.drivers)
    return bool(is_keyed) or any(node.bl_idname in TIME_NODES for node in _nodes(tree))


def _reads_rest(tree: Any) -> bool:
    named = (node for node in _nodes(tree) if node.bl_idname == "GeometryNodeInputNamedAttribute")
    return bool(tree) and SHARED not in tree and any(node.inputs["Name"].default_value == REST for node in named)


def _positions(mesh: Any) -> Array:
    return read_array(mesh.vertices, "co", 3)


def _counts(mesh: Any) -> tuple[int, int, int]:
    return len(mesh.vertices), len(mesh.edges), len(mesh.polygons)


def _size(points: Array) -> float:
    finite = points[np.isfinite(points).all(axis=1)]
    return float(length(np.ptp(finite, axis=0))) if len(finite) else 0.0
