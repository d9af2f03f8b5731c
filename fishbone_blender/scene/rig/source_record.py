"""What a mesh that modifiers made remembers of them, and of the mesh that they made it of."""

import json
from typing import Any

from ..data.settings import plain_settings
from ..data.versions import get_input

SOURCE = "fishbone_source"  # on such mesh data


def source_of(obj: Any) -> Any:
    """The record on a mesh object's data, or None."""
    return obj.data.get(SOURCE)


def taken_modifiers(obj: Any) -> list[Any]:
    """Those of an object's modifiers that are part of its mesh already."""
    record = source_of(obj)
    return [each for each in obj.modifiers if record and str(each.persistent_uid) in record["modifiers"]]


def changed_modifiers(obj: Any) -> list[str]:
    """The names of taken modifiers whose settings are no longer those that made the mesh."""

    def is_changed(modifier: Any) -> bool:
        then, now = json.loads(source_of(obj)["modifiers"][str(modifier.persistent_uid)]), modifier_settings(modifier)
        return any(then[name] != now[name] for name in then.keys() & now.keys())  # versions of Blender have others

    return [modifier.name for modifier in taken_modifiers(obj) if is_changed(modifier)]


def modifier_settings(modifier: Any) -> dict[str, str]:
    settings = {
        name: value
        for name, value in plain_settings(modifier).items()
        if not name.startswith(("show_", "open_", "use_pin", "use_apply_on", "bake_"))
    }
    tree = modifier.type == "NODES" and modifier.node_group
    for item in tree.interface.items_tree if tree else ():
        if getattr(item, "in_out", "") == "INPUT" and item.socket_type.startswith(("NodeSocketInt", "NodeSocketFloat")):
            settings[item.identifier] = repr(get_input(modifier, item.name))
    return settings
