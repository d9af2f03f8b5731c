"""A rig's library override.

Blender builds an override anew from its source whenever it reads the file, and custom properties come back as they
are there: pointers lead to the linked objects, and new entries are gone. This puts both right.
"""

import json
from collections.abc import Mapping
from typing import Any

import bpy

from ..data.overrides import make_editable, own_data
from .handles import OWNER, RECORD, SOURCES_KEY, BlenderRig
from .sliders import TEMPLATE
from .templates import list_templates, listed_outlines

ADOPTED = "fishbone_adopted"  # on the armature, and so gone exactly when the override is built anew
CHANGES = "fishbone_changes"  # a registered text on each object, which Blender does keep
MOTION_SETTINGS = "fishbone_motion"
POINTED_TO = {"OBJECT": "objects", "COLLECTION": "collections", "ACTION": "actions"}
OWN_KEYS = ("fishbone", "motion_")  # how the names of Fishbone's custom properties start, apart from the sliders


def adopt(blender_rig: BlenderRig) -> None:
    """Tie the overridden objects to each other, give them their stored changes, and let their sliders be set."""
    own = _overrides(blender_rig)
    for obj in _members(blender_rig, own):
        make_editable(obj)
        _repoint(obj, own)
        _restore(obj, json.loads(getattr(obj, CHANGES) or "[]"))
        open_sliders(obj)
        _open_dials(obj)
    if outlines := listed_outlines(blender_rig):
        for rib in blender_rig.ribs:
            if rib and TEMPLATE in rib:
                list_templates(rib, outlines)
    blender_rig.armature[ADOPTED] = True


def open_sliders(obj: Any) -> None:
    """Let the sidebar set an override's custom properties. Blender itself then keeps those that the source has."""
    for key in _own_keys(obj) if obj.override_library else ():
        if not isinstance(obj[key], str | bpy.types.ID) and not hasattr(obj[key], "keys"):
            obj.property_overridable_library_set(f'["{bpy.utils.escape_identifier(key)}"]', True)


def _open_dials(obj: Any) -> None:
    """If the source never had motion, Blender 5 would store the dials as one change, which it then can't read."""
    override = obj.override_library
    for each in (obj, override.reference):
        getattr(each, MOTION_SETTINGS)  # which makes them
    for change in [change for change in override.properties if change.rna_path == MOTION_SETTINGS]:
        override.properties.remove(change)


def own_curve(blender_rig: BlenderRig, handle: Any) -> Any:
    """A handle's curve, to be changed. On an override it first becomes local, also for the handle's source."""
    if (before := handle.data) != own_data(handle):
        for source in blender_rig.objects(SOURCES_KEY):
            if source and source.data == before:
                source.data = handle.data
                own_data(blender_rig.record["solver"])  # which holds the arcs between keys
    return handle.data


def own_keyed_data(blender_rig: BlenderRig) -> None:
    """Curves whose points have keys in the source could otherwise play no other action than that one."""
    for handle in blender_rig.ribs + blender_rig.branches if blender_rig.armature.override_library else ():
        if handle and handle.data.animation_data:
            own_curve(blender_rig, handle)


def store_changes(blender_rig: BlenderRig) -> None:
    """Note what Blender would forget."""
    own = _overrides(blender_rig)
    for obj in _members(blender_rig, own):
        source = obj.override_library.reference
        keys = {key for key in (*_own_keys(obj), *_own_keys(source)) if key.startswith(OWN_KEYS)} - {RECORD, ADOPTED}
        changes = [_change(obj, source, own, key) for key in sorted(keys)]
        if RECORD in obj:
            entries = sorted({*obj[RECORD].keys(), *source[RECORD].keys()})
            changes += [_change(obj[RECORD], source[RECORD], own, key, is_entry=True) for key in entries]
        text = json.dumps(kept) if (kept := [change for change in changes if change]) else ""
        if getattr(obj, CHANGES) != text:
            setattr(obj, CHANGES, text)


def _overrides(blender_rig: BlenderRig) -> dict[Any, Any]:
    """For each linked object and collection, what stands for it. One source can have many overrides."""
    root = blender_rig.armature.override_library.hierarchy_root
    blocks: Any = (block for block in (*bpy.data.objects, *bpy.data.collections) if block.override_library)
    return {
        block.override_library.reference: block for block in blocks if block.override_library.hierarchy_root == root
    }


def _members(blender_rig: BlenderRig, own: Mapping[Any, Any]) -> list[Any]:
    source = blender_rig.armature.override_library.reference
    return [block for linked, block in own.items() if block.id_type == "OBJECT" and linked.get(OWNER) == source]


def _own_keys(obj: Any) -> list[str]:
    """Blender 4.5 lists registered properties among the custom ones."""
    return [key for key in obj.keys() if key not in obj.bl_rna.properties]  # noqa: SIM118


def _repoint(holder: Any, own: Mapping[Any, Any]) -> None:
    for key in _own_keys(holder) if isinstance(holder, bpy.types.ID) else list(holder.keys()):
        if isinstance(value := holder[key], bpy.types.ID):
            if value in own:
                holder[key] = own[value]
        elif hasattr(value, "keys"):
            _repoint(value, own)


def _change(holder: Any, source: Any, own: Mapping[Any, Any], key: str, is_entry: bool = False) -> dict[str, Any]:
    """How a property, or an entry of the record, differs from the source's. One that was deleted has no value."""
    place = {"key": key, "is_entry": is_entry}
    if key not in holder:
        return place
    value = _plain(holder[key], own)
    if key in source and value == _plain(source[key], own):
        return {}
    looks = holder.id_properties_ui(key).as_dict() if not is_entry and isinstance(value, float) else {}
    return place | {"value": value, "looks": looks}


def _plain(value: Any, own: Mapping[Any, Any]) -> Any:
    """For JSON. A pointer goes by name, which can't change between a save and the next reading."""
    if isinstance(value, bpy.types.ID):
        block = own.get(value, value)
        return {"id_type": block.id_type, "name": block.name, "library": block.library and block.library.name}
    if hasattr(value, "keys"):
        return {key: _plain(each, own) for key, each in value.items()}
    if isinstance(value, list):
        return [_plain(each, own) for each in value]
    return value.to_list() if hasattr(value, "to_list") else value


def _from_plain(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    if "id_type" not in value:
        return {key: _from_plain(each) for key, each in value.items()}
    blocks = getattr(bpy.data, POINTED_TO.get(value["id_type"], ""), ())
    wanted = value["name"], value["library"]
    return next((block for block in blocks if (block.name, block.library and block.library.name) == wanted), None)


def _restore(obj: Any, changes: list[dict[str, Any]]) -> None:
    for change in changes:
        holder, key = obj[RECORD] if change["is_entry"] else obj, change["key"]
        holder.pop(key, None)
        if "value" in change:
            holder[key] = _from_plain(change["value"])
            if change["looks"]:
                holder.id_properties_ui(key).update(**change["looks"])
