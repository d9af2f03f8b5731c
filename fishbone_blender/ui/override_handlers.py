"""When library overrides of rigs are put right, and their changes stored."""

from typing import Any

import bpy

from ..jobs import guard


def _armatures() -> list[Any]:
    # Looked for by hand, so that a file with no such rig never loads scipy.
    objects: Any = bpy.data.objects if bpy.data.libraries else ()
    return [obj for obj in objects if obj.override_library and "fishbone" in obj and "fishbone_rig" in obj]


def adopt_overrides(*_: object) -> None:
    """Those that were made, read or reloaded since the last call."""
    for armature in _armatures():
        from ..scene.data.versions import FORMAT_VERSION
        from ..scene.rig.handles import BlenderRig
        from ..scene.rig.overridden import ADOPTED, adopt

        if ADOPTED not in armature and not armature.library and BlenderRig(armature).version <= FORMAT_VERSION:
            adopt(BlenderRig(armature))


def store_overrides(*_: object) -> None:
    for armature in _armatures():
        from ..scene.rig.handles import BlenderRig
        from ..scene.rig.overridden import ADOPTED, store_changes

        if ADOPTED in armature:
            store_changes(BlenderRig(armature))


def register() -> None:
    options: Any = {"options": {"HIDDEN"}, "override": {"LIBRARY_OVERRIDABLE"}}
    bpy.types.Object.fishbone_changes = bpy.props.StringProperty(**options)  # type: ignore[attr-defined]
    for event in ("load_post", "depsgraph_update_post", "frame_change_pre", "save_pre"):
        guard.add_handler(event, adopt_overrides, afterwards=adopt_overrides)
    # Also under a render, which reads none of this: otherwise a save would lose work.
    guard.add_observer("save_pre", store_overrides)


def unregister() -> None:
    del bpy.types.Object.fishbone_changes  # type: ignore[attr-defined]
