"""The tools that correct a rig. Each rigs the mesh again, and carries the edits over."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ...checks.errors import FishboneError
from ...edits.arguments import Key, index_among
from ...edits.places.carrying import carried_over
from ...extraction.correction.choices import is_same_spine, with_front_flipped, with_limb, with_passengers, with_role
from ...extraction.correction.plans import plan_of
from ...extraction.correction.refit import relabelled
from ...geometry.vectors import length
from ...model.marks import strongest_nodes
from ...model.settings import Settings, Tip
from ...rig import Rig, extract
from .bearings import Bearings
from .pointing import vertex_at
from .session import Reply, Session
from .subject import Subject, listed, several


def add_limb(
    session: Session, pixel: list[float], role: str | None = None, side: str | None = None, mirror: bool = True
) -> Reply:
    subject, rig = session.subject, session.subject.rig
    vertex = vertex_at(subject.panels, rig.faces, pixel)
    tip = Tip(tuple(rig.vertices[vertex]), role, side)
    notes = ["The mesh is not symmetric, so only this side got a limb."] * (mirror and rig.mirror is None)
    new = _rigged(subject, with_limb(rig, rig.settings, tip, mirror))
    had, has = (Counter(branch.role for branch in each.spine.branches) for each in (rig, new))
    if role != "head" and set(had - has) - {"limb"}:
        # Finding all limbs anew cost others their roles, so the new one is grown on the spine as it stands.
        kept, host = relabelled(rig, plan_of(rig)), subject.chains.branch[strongest_nodes(rig, np.array([vertex]))[0]]
        # A tip alone on a limb would rename it. With a second at its end, it splits off.
        is_on_limb = rig.spine.branches[host].parent >= 0
        settings = with_role(kept, int(host), None, None) if is_on_limb else kept.settings
        new = _rigged(subject, with_limb(rig, settings, tip, mirror))
    return _corrected(session, new, *notes)


def ride_along(session: Session, part: Key | list[Key] | None = None, pixel: list[float] | None = None) -> Reply:
    subject, rig = session.subject, session.subject.rig
    if part is None and pixel is None:
        raise FishboneError("ride_along needs a part or a pixel; give one of them.")
    names = [each.name for each in rig.parts]
    chosen = [rig.parts[index_among(key, names, "part")].vertices for key in ([] if part is None else several(part))]
    pointed = [] if pixel is None else [np.array([vertex_at(subject.panels, rig.faces, pixel)])]
    return _corrected(
        session, _rigged(session.subject, with_passengers(rig, rig.settings, np.concatenate([*chosen, *pointed])))
    )


def flip_front(session: Session) -> Reply:
    rig = replace(session.subject.rig, forward=session.subject.bearings.axes[0])  # the front that the arrows show
    return _corrected(session, _rigged(session.subject, with_front_flipped(rig, rig.settings)))


def set_role(session: Session, branch: Key, role: str | None = None, side: str | None = None) -> Reply:
    subject = session.subject
    if not (role or side):
        raise FishboneError("set_role has nothing to set; give a role or a side.")
    if len(found := subject.find_branches([branch])) > 1:
        raise FishboneError(f"{branch!r:.60} matches several branches; give one of {listed(subject.names(found))}.")
    return _corrected(session, _rigged(session.subject, with_role(subject.rig, found[0], role, side)))


def _rigged(old: Subject, settings: Settings) -> Rig:
    if settings.method == "paper":
        raise FishboneError("The paper's method takes no corrections; start again without --paper.")
    rig, forward = extract(old.rig.vertices, old.rig.faces, settings), old.bearings.axes[0]
    if settings.forward == "auto" and Bearings(rig).axes[0] @ forward < 0:
        # A new limb can tip the guess of the front, which only flip_front should change.
        return extract(rig.vertices, rig.faces, with_front_flipped(replace(rig, forward=-forward), settings))
    return rig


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
