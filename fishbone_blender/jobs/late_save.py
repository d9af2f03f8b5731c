"""A file that was saved before its simulation was complete, and is saved once more when that is done."""

import bpy

NOTICE = "The file was saved before its simulation was done. Save again, so that it plays to its end without Fishbone."

_path = ""
_is_saving = False
notice = ""


def owe(path: str) -> None:
    global _path, notice
    _path, notice = path, ""


def forget() -> None:
    owe("")


def is_owed() -> bool:
    return bool(_path)


def is_saving() -> bool:
    return _is_saving


def settle() -> None:
    """Save again, unless that would store changes which the user has not saved. Then `notice` asks for it."""
    global _path, _is_saving, notice
    path, _path, notice = _path, "", NOTICE
    if bpy.data.is_dirty or path != bpy.data.filepath:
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
