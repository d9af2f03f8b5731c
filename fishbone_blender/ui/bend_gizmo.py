"""The gizmo on the active spine: a ring for its bend's angle, one for the direction, and a dot where it starts."""

from typing import Any

import bpy
from mathutils import Matrix, Vector

from .handle_settings import active_spine
from .steer_operators import selected_spines

# Blender's gizmo, our operator, a colour and a size. The dot is last, so that it is picked before a ring behind it.
PARTS = {
    "axis": ("GIZMO_GT_dial_3d", "fishbone.bend_by", (1.0, 0.85, 0.2), 0.62),
    "swivel": ("GIZMO_GT_dial_3d", "fishbone.turn_bend", (0.3, 0.85, 1.0), 0.38),
    "start": ("GIZMO_GT_move_3d", "fishbone.slide_bend", (1.0, 1.0, 1.0), 0.09),
}
TOOLS_WITH_RINGS = ("builtin.rotate", "builtin.scale", "builtin.transform")
LINE_WIDTH, OPACITY = 3.0, 0.8


class FISHBONE_GGT_bend(bpy.types.GizmoGroup):
    bl_idname = "FISHBONE_GGT_bend"
    bl_label = "Fishbone Bend"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"3D", "PERSISTENT"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        handle = active_spine(context)
        is_wanted = handle and context.window_manager.fishbone_handles.show_gizmo and not handle.library
        if not is_wanted or handle not in selected_spines(context):
            return False
        tool = context.workspace.tools.from_space_view3d_mode("OBJECT")
        return not tool or tool.idname not in TOOLS_WITH_RINGS

    def setup(self, context: Any) -> None:
        for name, (kind, operator, colour, size) in PARTS.items():
            gizmo: Any = self.gizmos.new(kind)
            gizmo.target_set_operator(operator)
            gizmo.color, gizmo.alpha, gizmo.color_highlight, gizmo.alpha_highlight = colour, OPACITY, (1, 1, 1), 1
            gizmo.scale_basis, gizmo.line_width, gizmo.use_draw_modal = size, LINE_WIDTH, name != "start"
            if name == "start":
                gizmo.draw_options, gizmo.select_bias = {"FILL", "FILL_SELECT", "ALIGN_VIEW"}, 10

    def draw_prepare(self, context: Any) -> None:
        from ..scene.data.versions import FORMAT_VERSION
        from ..scene.rig.bend_frame import bend_frame
        from ..scene.rig.handles import find_rig

        rig, frame = find_rig(handle := active_spine(context)), None
        if rig and rig.version <= FORMAT_VERSION and not rig.is_baked:
            frame = bend_frame(rig, handle, context.view_layer.depsgraph)
        for name, gizmo in zip(PARTS, self.gizmos, strict=True):
            gizmo.hide = not frame
            if frame:
                turn = None if name == "start" else Vector(getattr(frame, name)).to_track_quat("Z", "Y")
                gizmo.matrix_basis = Matrix.LocRotScale(frame.start.tolist(), turn, None)


CLASSES = (FISHBONE_GGT_bend,)
