"""The version of the stored rig, and everything that differs between Blender 4.5 and 5."""

from typing import Any

import bpy

FORMAT_VERSION = 2


def _identifier(modifier: Any, name: str) -> str:
    return next(item.identifier for item in modifier.node_group.interface.items_tree if item.name == name)


def set_input(modifier: Any, name: str, value: Any) -> None:
    """Set an input of a node modifier. The caller tags the object for update."""
    if hasattr(modifier, "properties"):
        getattr(modifier.properties.inputs, _identifier(modifier, name)).value = value
    else:
        modifier[_identifier(modifier, name)] = value


def get_input(modifier: Any, name: str) -> Any:
    """An input of a node modifier."""
    if hasattr(modifier, "properties"):
        return getattr(modifier.properties.inputs, _identifier(modifier, name)).value
    return modifier.get(_identifier(modifier, name))


def input_path(modifier: Any, name: str) -> str:
    """The data path, from its object, of an input of a node modifier."""
    identifier = _identifier(modifier, name)
    tail = f".properties.inputs.{identifier}.value" if hasattr(modifier, "properties") else f'["{identifier}"]'
    return f'modifiers["{bpy.utils.escape_identifier(modifier.name)}"]{tail}'


def match_wildcards(node: Any) -> None:
    """Let a Remove Named Attribute node take a pattern."""
    if "Pattern Mode" in node.inputs:
        node.inputs["Pattern Mode"].default_value = "Wildcard"
    else:
        node.pattern_mode = "WILDCARD"


def input_property(modifier: Any, name: str) -> tuple[Any, str]:
    """An input of a node modifier, as the owner and the property that a layout draws."""
    identifier = _identifier(modifier, name)
    if hasattr(modifier, "properties"):
        return getattr(modifier.properties.inputs, identifier), "value"
    return modifier, f'["{identifier}"]'
