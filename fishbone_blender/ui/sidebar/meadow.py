"""The dials of a meadow, which are the inputs of its modifier."""

from typing import Any

import bpy

from ...scene.data.meadows import meadow_modifier
from ...scene.data.versions import get_input, input_property
from ..meadow_tools import is_paused, original_of, shown_meadow
from .tabs import SidebarPanel, open_tab

ON_A_GRID, ON_A_SURFACE = ("Spacing", "Jitter"), ("Steepest", "Align")
GROUPS = (("Count", "Seed"), ("Size", "Size Spread", "Turn"), ("Speed", "Follow Wind", "Waves", "Phases"))


class FISHBONE_PT_meadow(SidebarPanel):
    bl_label = "Meadow"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return bool(meadow_modifier(context.active_object) or (open_tab(context) == "OUTPUT" and shown_meadow(context)))

    def draw(self, context: Any) -> None:
        layout, modifier = self.layout, meadow_modifier(shown_meadow(context))
        inputs = {item.name for item in modifier.node_group.interface.items_tree}  # the user may have edited the group
        row, rig = layout.row(align=True), original_of(context, modifier.id_data)
        shown = bool(rig and not is_paused(rig))
        row.operator("fishbone.toggle_original", icon="HIDE_OFF" if shown else "HIDE_ON", depress=shown)
        row.operator("fishbone.remove_meadow", text="Remove", icon="TRASH")
        for names in GROUPS:
            _draw_dials(layout, modifier, names, inputs)
        if "Surface" in inputs:
            layout.prop_search(*input_property(modifier, "Surface"), bpy.data, "objects", text="Surface")
            surface = get_input(modifier, "Surface")
            if surface and "Vertex Group" in inputs:
                layout.prop_search(*input_property(modifier, "Vertex Group"), surface, "vertex_groups", text="Group")
            _draw_dials(layout, modifier, ON_A_SURFACE if surface else ON_A_GRID, inputs)


def _draw_dials(layout: Any, modifier: Any, names: tuple[str, ...], inputs: set[str]) -> None:
    column = layout.column(align=True)
    for name in filter(inputs.__contains__, names):
        column.prop(*input_property(modifier, name), text=name)


CLASSES = (FISHBONE_PT_meadow,)
