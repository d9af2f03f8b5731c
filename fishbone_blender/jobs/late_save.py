"""A file that was saved before its simulation was complete, and is saved once more when that is done."""

from typing import Any

import bpy

from . import guard

NOTICE = "The file was saved before its simulation was done. Save again, so that it plays to its end without Fishbone."

_path = ""
_is_saving = False
_unsure_turns = 0  # Blender marks a file as saved only in its next turn, which never comes if it quits
notice = ""


def owe(path: str) -> None:
    global _path, _unsure_turns, notice
    _path, _unsure_turns, notice = path, 2, ""
    guard.call_later(_count_turn)


def _count_turn() -> float | None:
    global _unsure_turns
    _unsure_turns = max(_unsure_turns - 1, 0)
    return 0.0 if _unsure_turns else None


def forget() -> None:
    global _path, notice
    _path = notice = ""


def can_settle() -> bool:
    """Whether saving again would store just what the user has saved."""
    is_unchanged = bool(_unsure_turns) or not bpy.data.is_dirty
    return is_owed() and _path == bpy.data.filepath and is_unchanged and _knows_all_overrides()


def _knows_all_overrides() -> bool:
    """On quitting, other add-ons may be off already, and a save would drop the overrides of their properties."""
    blocks: Any = bpy.data.user_map() if bpy.data.libraries else ()
    try:
        for block in (block for block in blocks if block.override_library):
            for change in block.override_library.properties:
                block.path_resolve(change.rna_path, False)
    except ValueError:
        return False
    return True


def is_owed() -> bool:
    return bool(_path)


def is_saving() -> bool:
    return _is_saving


def settle() -> None:
    """Save again if that is safe, or else let `notice` ask for it."""
    global _path, _is_saving, notice
    is_safe, _path, notice = can_settle(), "", NOTICE
    if not is_safe:
        return
    preferences = bpy.context.preferences
    backups, were_changed = preferences.filepaths.save_version, preferences.is_dirty
    _is_saving, preferences.filepaths.save_version = True, 0  # the backup stays that of the user's earlier save
    try:
        bpy.ops.wm.save_mainfile()
        notice = ""
    except RuntimeError:
        notice = NOTICE
    finally:
        _is_saving, preferences.filepaths.save_version, preferences.is_dirty = False, backups, were_changed
