"""Edit lists as JSON. Angles are in degrees there, and offsets in the space of a mesh with a stated up axis."""

import json
from collections.abc import Iterable
from dataclasses import MISSING, Field, fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..checks.errors import FishboneError
from ..checks.limits import LIMITS, check_limit, parse_json
from ..checks.options import check_choice, check_kind, check_path
from ..edits.arguments import index_among, numbers
from ..edits.compose import KINDS, Edit, RibEdit, apply_edits, listed
from ..edits.joint_edits import Turn
from ..edits.origin import Origin
from ..edits.places.lists import placed_with_warnings
from ..edits.places.matching import controls
from ..edits.pose import Poser
from ..geometry.vectors import Array, swing
from ..model.rig import RigData
from ..model.settings import AXES, axis_vector
from ..model.sliders import SLIDERS
from .atomic import replacing
from .list_places import places_text, read_places

FORMAT, FORMAT_VERSION = "fishbone-edits", 2
UNITS = {(slider.edit, slider.argument): slider.unit for slider in SLIDERS.values()}
UNITS |= {("Turn", "rotation"): "angle", ("Turn", "offset"): "length", ("Reach", "target"): "length"}


def save_edits(
    edits: Iterable[Edit], path: str | PathLike[str], *, up: str | None = None, rig: RigData | None = None
) -> None:
    """Write edits. With their `rig`, the list stores places, and so fits any other rig of the same mesh.

    `up` is the rig's up axis: by default that of `rig`, or else "y". An older file stays whole if this fails.
    """
    check_kind(rig, "rig", RigData | None, "the Rig that the edits are for")
    up = up if up is not None else rig.settings.up if rig else "y"
    check_choice(up, "up", AXES)
    edits, origin = _of_one_rig(listed(edits), rig)
    try:
        lines = ",\n".join(f"  {json.dumps(edit_to_json(edit), allow_nan=False)}" for edit in edits)
    except (TypeError, ValueError) as error:
        raise FishboneError(f"The edits can't be saved ({error}); give edits that hold finite numbers.") from None
    version, places = FORMAT_VERSION, ""
    if origin and origin.controls:
        shaped = apply_edits(Poser(origin.controls), [edit for edit in edits if isinstance(edit, RibEdit)]).ribs
        outlined = shaped.point_offsets.any(axis=(1, 2)) | shaped.drag.any(axis=1) | (shaped.blend != 0)
        places = f', "places": {places_text(origin.controls, np.flatnonzero(outlined).tolist())}'
    elif origin:
        version = 1  # its indices and names are still those of that version
    text = f'{{"format": "{FORMAT}", "version": {version}, "up": "{up}", "edits": [\n{lines}\n]{places}}}\n'
    edits_from_json(json.loads(text), up)  # a list that would not load must not replace one that does
    with replacing(path) as temporary:
        Path(temporary).write_text(text, encoding="utf-8")


def _of_one_rig(edits: list[Edit], rig: RigData | None) -> tuple[list[Edit], Origin | None]:
    if rig:
        poser = Poser(rig)
        own = [_by_name(poser, edit) for edit in placed_with_warnings(poser, edits)]
        apply_edits(poser, own)  # a wrong target is reported now
        return own, Origin(controls(rig.ribs, rig.spine)) if rig.ribs else None
    origins = {edit.origin for edit in edits}
    if len(origins) > 1 and any(origin and origin.controls for origin in origins):
        raise FishboneError("The edits come from several lists or rigs; give save_edits the rig that they are for.")
    return edits, origins.pop() if len(origins) == 1 else None


def _by_name(poser: Poser, edit: Edit) -> Edit:
    """A joint's name says what it is on any rig, so a list needs no places for it."""
    if not isinstance(edit, Turn):
        return edit
    names = [joint.name for joint in poser.tree.joints]
    return replace(edit, joint=names[index_among(edit.joint, names, "joint")])


def load_edits(path: str | PathLike[str], *, up: str = "y") -> list[Edit]:
    """Read edits for a rig whose up axis is `up`, turning offsets that were saved under another.

    They remember which rig they were saved from, and find their places when they are applied.
    """
    check_path(path)
    check_choice(up, "up", AXES)
    try:
        with Path(path).open("rb") as file:
            data = file.read(LIMITS["edit list bytes"] + 1)
        check_limit(len(data), "edit list bytes", remedy="give a list of edits, not a mesh")
        if not data.strip():
            raise FishboneError("it is empty; save the pose again.")
        return edits_from_json(parse_json(data), up)
    except OSError as error:
        raise FishboneError(f"Can't read {path}: {error.strerror}; check the path.") from error
    except ValueError as error:
        cause = str(error)[:100]
        raise FishboneError(f"{path} is not valid JSON ({cause}); correct it, or save the pose again.") from None
    except FishboneError as error:
        raise FishboneError(f"{path}: {error}") from None


def edit_to_json(edit: Edit) -> dict[str, Any]:
    """An edit as plain data, without the arguments that are at their defaults."""
    entry: dict[str, Any] = {"edit": type(edit).__name__}
    for field in _arguments(edit):
        value = _plain(getattr(edit, field.name))
        if field.default is MISSING or value != _plain(field.default):
            is_angle = UNITS.get((entry["edit"], field.name)) == "angle"
            entry[field.name] = np.degrees(value).round(10).tolist() if is_angle else value
    return entry


def edits_from_json(document: Any, up: str) -> list[Edit]:
    """Edits from a parsed file. A bare list counts as the first version, for the rig's own up axis."""
    if isinstance(document, list):
        document = {"version": 1, "edits": document}
    if not isinstance(document, dict) or document.get("format", FORMAT) != FORMAT or "edits" not in document:
        raise FishboneError('it is not an edit list; give {"version": 1, "edits": [...]}.')
    version, entries = document.get("version"), document["edits"]
    version = int(version) if isinstance(version, float) and version.is_integer() else version
    if type(version) is not int or version < 1:
        raise FishboneError(f'its version is {version!r:.30}; add "version": {FORMAT_VERSION}.')
    if version > FORMAT_VERSION:
        raise FishboneError("it was written by a newer Fishbone; update Fishbone.")
    if not isinstance(entries, list):
        raise FishboneError('"edits" is not a list; save the pose again.')
    check_limit(len(entries), "edits", remedy="save the pose again")
    saved_up = document.get("up", up)
    check_choice(saved_up, "up", AXES)
    turn = swing(axis_vector(saved_up), axis_vector(up)).round()
    origin = Origin() if version == 1 else None
    if "places" in document:
        origin = Origin(read_places(document["places"], turn))
    edits = []
    for number, entry in enumerate(entries, 1):
        try:
            edits.append(replace(edit_from_json(entry, turn), origin=origin))
        except FishboneError as error:
            raise FishboneError(f"edit {number}: {error}") from None
    return edits


def edit_from_json(entry: Any, turn: Array | None = None) -> Edit:
    """One edit, with its offsets turned by a rotation (3, 3). Its values are checked when it is applied."""
    name = entry.get("edit") if isinstance(entry, dict) else None
    if not isinstance(name, str) or name not in KINDS:
        raise FishboneError(f'"edit" is {name!r:.40}; choose one of {", ".join(KINDS)}.')
    target, *optional = allowed = [field.name for field in _arguments(KINDS[name])]
    given = {key: value for key, value in entry.items() if key != "edit"}
    required = [field.name for field in fields(KINDS[name]) if field.default is MISSING]
    for key in [*given, *required]:
        if key not in allowed or key not in given:
            fault = f"has no {key!r:.40}" if key in given else f"needs {key!r}"
            raise FishboneError(f"{name} {fault}; give {target} and any of {', '.join(optional)}.")
    for key, value in given.items():
        unit = UNITS.get((name, key))
        if unit == "angle" and value is not None:
            given[key] = np.radians(numbers(value, key, (-1,) if isinstance(value, list) else ())).tolist()
            if name == "Turn" and turn is not None:  # its axis is a direction in rig space
                given[key] = (turn @ numbers(given[key], key, (3,))).tolist()
        elif unit == "length" and value is not None and turn is not None:
            given[key] = (numbers(value, key, (-1, 3) if key == "offsets" else (3,)) @ turn.T).tolist()
    return KINDS[name](**given)


def _arguments(edit: Any) -> list[Field[Any]]:
    return [field for field in fields(edit) if field.name != "origin"]


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [_plain(item) for item in value] if isinstance(value, list | tuple | range | set) else value
