"""The tools that correct a rig. Each rigs the mesh again, and carries the edits over."""

from dataclasses import replace

import numpy as np

from ...checks.errors import FishboneError
from ...edits.arguments import Key, index_among
from ...edits.places.carrying import carried_over
from ...extraction.correction.choices import is_same_spine, with_passengers, with_role
from ...geometry.vectors import length
from ...rig import Rig
from ..rerigging import front_flipped, limb_added, rigged_again
from .pointing import vertex_at
from .session import Reply, Session
from .subject import Subject, listed, several


def add_limb(
    session: Session, pixel: list[float], role: str | None = None, side: str | None = None, mirror: bool = True
) -> Reply:
    subject, rig = session.subject, session.subject.rig
    vertex = vertex_at(subject.panels, rig.faces, pixel)
    notes = ["The mesh is not symmetric, so only this side got a limb."] * (mirror and rig.mirror is None)
    return _corrected(session, limb_added(rig, vertex, role, side, mirror), *notes)


def ride_along(session: Session, part: Key | list[Key] | None = None, pixel: list[float] | None = None) -> Reply:
    subject, rig = session.subject, session.subject.rig
    if part is None and pixel is None:
        raise FishboneError("ride_along needs a part or a pixel; give one of them.")
    names = [each.name for each in rig.parts]
    chosen = [rig.parts[index_among(key, names, "part")].vertices for key in ([] if part is None else several(part))]
    pointed = [] if pixel is None else [np.array([vertex_at(subject.panels, rig.faces, pixel)])]
    return _corrected(
        session, rigged_again(rig, with_passengers(rig, rig.settings, np.concatenate([*chosen, *pointed])))
    )


def flip_front(session: Session) -> Reply:
    return _corrected(session, front_flipped(session.subject.rig))


def set_role(session: Session, branch: Key, role: str | None = None, side: str | None = None) -> Reply:
    subject = session.subject
    if not (role or side):
        raise FishboneError("set_role has nothing to set; give a role or a side.")
    if len(found := subject.find_branches([branch])) > 1:
        raise FishboneError(f"{branch!r:.60} matches several branches; give one of {listed(subject.names(found))}.")
    return _corrected(session, rigged_again(subject.rig, with_role(subject.rig, found[0], role, side)))


def _corrected(session: Session, rig: Rig, *remarks: str) -> Reply:
    old = session.subject
    new = Subject(old.path, old.source, rig)
    edits, notes = carried_over(old.poser, new.poser, old.edits)
    new.set_steps([edits])
    new.earlier, new.is_corrected, new.view, new.dials = old, True, old.view, old.dials
    session.subject = new
    was, now = ([branch.name for branch in each.rig.spine.branches] for each in (old, new))
    lines = ["Rigged again. Nothing is selected, and ribs and joints may have new names."]
    for word, names in (("New", [n for n in now if n not in was]), ("Gone", [n for n in was if n not in now])):
        lines += [f"{word}: {listed(names)}."] * bool(names)
    lines += ["No branch changed; undo takes the correction back."] * int(is_same_spine(old.rig, new.rig))
    if old.edits:
        slip = length(new.pose.vertices - old.pose.vertices)[new.surface].max() / new.bearings.size
        lines.append(f"The steps so far were carried over: the surface differs by at most {slip:.3f}.")
    overview = session.list_spine_branches()
    return replace(overview, text="\n".join([*lines, *remarks, *notes, overview.text]))
