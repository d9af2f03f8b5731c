"""Rigs what the artist sees: until Remove Rig, an object holds the mesh that its modifiers make, and they are off."""

import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import bpy

from ...core import FishboneError, listed_names
from ..data.settings import mesh_settings
from ..data.shared_meshes import discard_unused, own_copy
from ..rig.generators import made_mesh, set_materials, shaping_modifiers, still_modifiers
from ..rig.handles import OWNER, BlenderRig
from ..rig.mesh_layers import FACES, KEY, digests, holding, read_layers, same_layers, with_geometry, write_layer
from ..rig.skin import strip_mesh
from ..rig.source_record import SOURCE, changed_modifiers, modifier_settings, source_of, taken_modifiers

ROUNDING = 1e-5
TOPOLOGY = {FACES, "EDGE INT32_2D:.edge_verts", "CORNER INT:.corner_vert", "CORNER INT:.corner_edge"}
RENDER_LEVELS = "Fishbone Render Levels"


class Swap(NamedTuple):
    """`made` is `source` under the `taken` modifiers. The `freed` ones were taken before, and are no longer."""

    obj: Any
    source: Any
    made: Any
    taken: list[str]
    freed: list[str]


@contextmanager
def planned_swaps(objects: Sequence[Any], blender_rig: BlenderRig | None) -> Iterator[list[Swap]]:
    """For the objects whose mesh is not what they show. The meshes that find no use are deleted afterwards."""
    with ExitStack() as cleanup:
        editable = (obj for obj in objects if obj.type == "MESH" and obj.is_editable and obj.data.is_editable)
        local = (obj for obj in editable if not obj.override_library)
        yield [swap for obj in local if (swap := _plan(obj, blender_rig, cleanup))]


@contextmanager
def swapped(swaps: Sequence[Swap], for_good: bool) -> Iterator[None]:
    """Give the objects the meshes that they show: during the block, or if that succeeds, `for_good`."""
    replaced = [swap.obj.data for swap in swaps]
    with ExitStack() as undo:
        for obj, _, made, taken, freed in swaps:
            undo.callback(_set_mesh, obj, obj.data)
            _set_mesh(obj, made)
            for name in taken + freed:
                undo.callback(_switch, obj.modifiers[name], obj.modifiers[name].show_viewport)
                _switch(obj.modifiers[name], name in freed)
        yield
        if not for_good:
            return
        undo.pop_all()
    for swap, mesh in zip(swaps, replaced, strict=True):
        record = mesh.get(SOURCE)
        earlier = record["mesh"] if record else None
        _remember(swap, record["name"] if record else mesh.name)
        discard_unused(mesh)
        discard_unused(earlier)


def taken_notes(objects: Sequence[Any], swaps: Sequence[Swap]) -> list[str]:
    earlier = (modifier.name for obj in objects for modifier in taken_modifiers(obj))
    taken = list(dict.fromkeys([*earlier, *(name for swap in swaps for name in swap.taken)]))
    return [f"The rigged mesh includes {listed_names(taken)}, switched off until Remove Rig."] * bool(taken)


def give_back(obj: Any) -> list[str]:
    """Give an object with no rig its own mesh and modifiers again. Where that would lose work, say so instead."""
    while record := source_of(obj):
        made, earlier, name, taken = obj.data, record["mesh"], record["name"], taken_modifiers(obj)
        if not (source := _source_with_changes(obj, made)):
            return _keep_made(obj)
        _set_mesh(obj, source)
        _drop_render_levels(obj)
        for modifier in taken:
            _switch(modifier, True)
        discard_unused(made)
        discard_unused(earlier)
        if name not in bpy.data.meshes:
            source.name = name
    return []


def _keep_made(obj: Any) -> list[str]:
    record, names = source_of(obj), [modifier.name for modifier in taken_modifiers(obj)]
    source = record["mesh"]
    del obj.data[SOURCE]
    if not source:
        return []
    source.use_fake_user = True
    what = f"{listed_names(names)} stays applied, and switched off" if names else "its modifiers stay applied"
    return [f"The mesh of {obj.name} has changed, so {what}. The earlier one is kept as {source.name}."]


def _plan(obj: Any, blender_rig: BlenderRig | None, cleanup: ExitStack) -> Swap | None:
    obj.update_from_editmode()
    present, source, before = obj.data, None, taken_modifiers(obj)
    if not before and not (names := shaping_modifiers(obj, present, still_modifiers(obj))):
        return None
    if blender_rig:
        cleanup.callback(discard_unused, present := own_copy(present))
        with holding(present) as holder:
            strip_mesh(holder, blender_rig)
    if before:
        source = _source_with_changes(obj, present)
        cleanup.callback(discard_unused, source)
        before = before if source else []
        names = shaping_modifiers(obj, source or present, still_modifiers(obj, before))
    source, freed = source or present, [modifier.name for modifier in before if modifier.name not in names]
    if not names:
        return Swap(obj, source, source, [], freed) if freed else None
    cleanup.callback(discard_unused, made := made_mesh(obj, source, names))
    made.pop(SOURCE, None)
    is_as_it_was = names == [each.name for each in before if not each.show_viewport] and not changed_modifiers(obj)
    if is_as_it_was and same_layers(read_layers(made), read_layers(present), ROUNDING):
        return None
    return Swap(obj, source, made, names, freed)


def _remember(swap: Swap, name: str) -> None:
    obj, modifiers = swap.obj, [swap.obj.modifiers[each] for each in swap.taken]
    _drop_render_levels(obj)
    if not modifiers:
        return
    with holding(plain := own_copy(swap.made)) as holder:
        strip_mesh(holder, BlenderRig(obj[OWNER]))
    swap.made.name = f"{name} Whole"
    swap.made[SOURCE] = {
        "mesh": swap.source,
        "name": name,
        "modifiers": {str(each.persistent_uid): json.dumps(modifier_settings(each)) for each in modifiers},
        "layers": json.dumps(digests(read_layers(plain))),
        "has_own_materials": list(swap.made.materials) != list(swap.source.materials),
    }
    discard_unused(plain)
    if finer := sum(each.render_levels - each.levels for each in modifiers if each.type == "SUBSURF"):
        _add_render_levels(obj, modifiers[-1], finer)


def _source_with_changes(obj: Any, made: Any) -> Any:
    """The mesh of which the taken modifiers make `made`, as the user has changed it, or None if there is none.

    Modifiers put the original elements first, so the start of each changed layer is tried, and then checked.
    """
    record, names = made[SOURCE], [modifier.name for modifier in taken_modifiers(obj)]
    if not (source := record["mesh"]) or len(names) < len(record["modifiers"]):
        return None
    layers, then = read_layers(made), json.loads(record["layers"])
    now = digests(layers)
    changed = [label for label in {**then, **now} if now.get(label) != then.get(label)]
    same_materials = record["has_own_materials"] or list(made.materials) == list(source.materials)
    if not changed and same_materials and mesh_settings(made) == mesh_settings(source):
        return source
    if TOPOLOGY & set(changed):
        return None
    tried, own = with_geometry(made, source), read_layers(source)
    del tried[SOURCE]
    if SOURCE in source:
        tried[SOURCE] = source[SOURCE].to_dict()
    if record["has_own_materials"]:
        set_materials(tried, source.materials)
    with holding(tried) as holder:
        for label in sorted(changed, key=layers.__contains__):  # first those that go, since a name may be used anew
            write_layer(holder, label, layers.get(label))
        for label in own.keys() & layers.keys() - set(changed):
            if label.startswith(KEY):
                write_layer(holder, label, own[label])
    if not changed or _makes(obj, tried, names, layers):
        return tried
    discard_unused(tried)
    return None


def _makes(obj: Any, source: Any, names: list[str], layers: dict[str, Any]) -> bool:
    try:
        made = made_mesh(obj, source, names)
    except FishboneError:
        return False
    try:
        return same_layers(read_layers(made), layers, ROUNDING)
    finally:
        discard_unused(made)


def _add_render_levels(obj: Any, after: Any, levels: int) -> None:
    """The mesh has the viewport's subdivisions, and a render had more."""
    if levels > 0:
        active, finer = obj.modifiers.active, obj.modifiers.new(RENDER_LEVELS, "SUBSURF")
        finer.levels, finer.render_levels, finer.show_viewport, finer.show_expanded = 0, levels, False, False
        obj.modifiers.move(obj.modifiers.find(finer.name), obj.modifiers.find(after.name) + 1)
        obj.modifiers.active = active


def _drop_render_levels(obj: Any) -> None:
    if finer := obj.modifiers.get(RENDER_LEVELS):
        obj.modifiers.remove(finer)


def _set_mesh(obj: Any, mesh: Any) -> None:
    key = obj.active_shape_key_index
    obj.data = mesh
    if obj.active_shape_key_index != key:
        obj.active_shape_key_index = key


def _switch(modifier: Any, is_on: bool) -> None:
    modifier.show_viewport = modifier.show_render = is_on
