"""What the user can set on a mesh apart from its geometry, as values that can be compared."""

from typing import Any

import bpy

OWN_PREFIX = "fishbone"  # starts the names of Fishbone's custom properties
PLAIN = ("BOOLEAN", "INT", "FLOAT", "ENUM", "STRING")
# They say nothing about what a block holds, or only how it is shown or selected.
IDLE = {"name", "tag", "use_fake_user", "use_extra_user", "is_runtime_data", "select", "active", "is_active"}
IDLE |= {"texspace_location", "texspace_size", "use_paint_mask", "use_paint_mask_vertex", "is_valid"}


def plain_settings(item: Any) -> dict[str, str]:
    """The numbers, switches and words that can be set on any of Blender's structures."""
    return {
        prop.identifier: repr(tuple(value) if getattr(prop, "is_array", False) else value)
        for prop in item.bl_rna.properties
        if prop.type in PLAIN and not prop.is_readonly and prop.identifier not in IDLE
        if not isinstance(value := getattr(item, prop.identifier), set)
    }


def mesh_settings(mesh: Any) -> list[Any]:
    """Options, custom properties, the sliders of shape keys, and the animation of all these."""
    keys, maps = mesh.shape_keys, mesh.uv_layers
    blocks = [
        (block.name, block.relative_key.name, plain_settings(block)) for block in (keys.key_blocks if keys else ())
    ]
    chosen = (maps.active_index, [each.active_render for each in maps], mesh.attributes.default_color_name)
    owners = [each for each in (mesh, keys) if each]
    stored = [(plain_settings(each), custom_properties(each), _animation(each, owners)) for each in owners]
    return [mesh.texture_mesh, chosen, blocks, stored]


def custom_properties(block: Any) -> dict[str, Any]:
    """The user's."""
    return {name: _unwrapped(value) for name, value in block.items() if not name.startswith(OWN_PREFIX)}


def _unwrapped(value: Any) -> Any:
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if hasattr(value, "to_list"):
        return value.to_list()
    return list(map(_unwrapped, value)) if isinstance(value, list) else value


def _animation(block: Any, owners: list[bpy.types.ID]) -> Any:
    played = block.animation_data
    if not played or not (played.action or played.drivers or played.nla_tracks):
        return None
    tracks = [
        (track.name, plain_settings(track), [(strip.action, plain_settings(strip)) for strip in track.strips])
        for track in played.nla_tracks
    ]
    return played.action, plain_settings(played), tracks, [_driver(curve, owners) for curve in played.drivers]


def _driver(curve: Any, owners: list[bpy.types.ID]) -> Any:
    targets = [
        (variable.name, variable.type, plain_settings(target), target.id not in owners and target.id)
        for variable in curve.driver.variables
        for target in variable.targets
    ]
    parts = (curve, curve.driver, *curve.keyframe_points, *curve.modifiers)
    return targets, list(map(plain_settings, parts))
