"""A button for each branch. It is no list, since a list hides its end and takes the wheel from the sidebar."""

from collections import Counter
from collections.abc import Sequence
from math import ceil
from typing import TYPE_CHECKING, Any

import bpy

from ..editing import Picked, picked_handles
from ..reporting import counted
from ..selection import active_rig
from .text import ICON_WIDTH, fit_in_a_row, panel_width
from .widgets import RIB_ICON, SPINE_ICON, draw_button, enabled_if

if TYPE_CHECKING:
    from ...core import Branch
    from ...scene.rig.handles import BlenderRig

NAME_ROWS, ROLE_ROWS, MOST_IN_A_ROW = 5, 1, 4
MENU_ROWS, MENU_COLUMNS = 20, 8  # with more branches than these hold, the columns grow


def packed(groups: Sequence[Sequence[Any]], labels: Any, width: float) -> list[list[Any]]:
    """Rows of keys whose `labels[key]` fit side by side. A group stays in one row if it can."""

    def fit(keys: Sequence[Any]) -> bool:
        return len(keys) <= MOST_IN_A_ROW and fit_in_a_row([labels[key] for key in keys], width)

    rows: list[list[Any]] = []
    for group in groups:
        for keys in [group] if fit(group) else [[key] for key in group]:
            if rows and fit([*rows[-1], *keys]):
                rows[-1] += keys
            else:
                rows.append([*keys])
    return rows


def name_rows(branches: Sequence["Branch"], width: float) -> list[list[int]]:
    """The branches that get a button: the middle ones, then the pairs. The commonest roles give way first."""
    names, roles = [branch.name for branch in branches], Counter(branch.role for branch in branches)
    while True:
        shown = [(index, branch) for index, branch in enumerate(branches) if branch.role in roles]
        singles = [[index] for index, branch in shown if branch.partner < 0]
        pairs = [[index, branch.partner] for index, branch in shown if branch.partner >= 0 and branch.side == "L"]
        pairs.sort(key=lambda pair: branches[pair[0]].role)
        if len(shown) <= NAME_ROWS * MOST_IN_A_ROW:
            rows = packed(singles, names, width) + packed(pairs, names, width)
            if len(rows) <= NAME_ROWS:
                return rows
        del roles[max(reversed(roles), key=roles.__getitem__)]


def _role_label(role: str, count: int) -> str:
    word = role.replace("_", " ").title()
    plural = word[:-1] + "ies" if word.endswith("y") else word + ("es" if word.endswith("ch") else "s")
    return counted(count, word, plural)


def _draw_branch(layout: Any, index: int, **look: Any) -> None:
    # Buttons, because selecting must be an undo step for a redo panel to find the same selection.
    draw_button(layout, "fishbone.select", {"translate": False, **look}, branch=index, handles="SPINE", reveal=False)


def _draw_role(layout: Any, role: str, branches: list[int], **look: Any) -> None:
    look |= {"text": _role_label(role, len(branches)), "translate": False}
    draw_button(layout, "fishbone.select", look, kind=role, handles="SPINE", reveal=False)


def draw_branches(layout: Any, context: Any, shown: Picked) -> None:
    """The buttons, and under them a row that names what is being edited."""
    from ...scene.rig.limbs import branches_by_kind
    from ...scene.rig.rest_guide import is_editing_rest

    rig, width = shown.rig, panel_width(context)
    names, lit = rig.branch_names, set(shown.branches)
    layout = enabled_if(layout, not is_editing_rest(rig)).column()
    column = layout.column(align=True)
    for indices in name_rows(rig.rest_branches, width):
        row = column.row(align=True)
        for index in indices:
            _draw_branch(row, index, text=names[index], depress=index in lit)
    by_role = dict(sorted(branches_by_kind(rig).items(), key=lambda each: -len(each[1])))
    labels = {role: _role_label(role, len(branches)) for role, branches in by_role.items()}
    for roles in packed([[role] for role in by_role], labels, width)[:ROLE_ROWS]:
        row = column.row(align=True)
        for role in roles:
            _draw_role(row, role, by_role[role], depress=lit.issuperset(by_role[role]))
    _draw_selection(layout.row(align=True), context, shown)


def _draw_selection(row: Any, context: Any, shown: Picked) -> None:
    rig, first = shown.rig, shown.branches[0] if shown.branches else 0
    count = len(rig.branch_names)
    title = selection_title(shown, panel_width(context) - 4.5 * ICON_WIDTH)
    row.menu("FISHBONE_MT_branches", text=title, icon=RIB_ICON if shown.ribs else SPINE_ICON, translate=False)
    for step, icon in ((-1, "TRIA_LEFT"), (1, "TRIA_RIGHT")):
        _draw_branch(enabled_if(row, count > 1), (first + step) % count, text="", icon=icon)
    ribs_of = {} if picked_handles(context, rig).branches else {"branch": first}
    draw_button(row, "fishbone.select", {"text": "", "icon": RIB_ICON}, handles="RIBS", reveal=False, **ribs_of)


def selection_title(shown: Picked, width: float) -> str:
    """A name if one handle is selected and its name fits, or else a count."""
    if shown.ribs:
        names, count = [shown.rig.rib_names[rib] for rib in shown.ribs], counted(len(shown.ribs), "rib")
    else:
        names = [shown.rig.branch_names[branch] for branch in shown.branches]
        count = counted(len(names), "branch", "branches") if names else "No branch"
    return names[0] if len(names) == 1 and fit_in_a_row(names, width) else count


class FISHBONE_MT_branches(bpy.types.Menu):
    bl_label = "Branches"
    bl_description = "Choose from all branches of the rig. Shift extends"
    bl_options = {"SEARCH_ON_KEY_PRESS"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return active_rig(context) is not None

    def draw(self, context: bpy.types.Context) -> None:
        _draw_menu(self.layout.row(), active_rig(context))


def _draw_menu(columns: Any, rig: "BlenderRig") -> None:
    from ...scene.rig.limbs import branches_by_kind

    names = rig.branch_names
    length = ceil(len(names) / min(ceil(len(names) / MENU_ROWS), MENU_COLUMNS))
    for start in range(0, len(names), length):
        column = columns.column()
        for index in range(start, min(start + length, len(names))):
            _draw_branch(column, index, text=names[index])
    column = columns.column()
    for role, branches in branches_by_kind(rig).items():
        _draw_role(column, role, branches)


CLASSES = (FISHBONE_MT_branches,)
