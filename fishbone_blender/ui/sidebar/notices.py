"""What every tab tells about the rig: warnings and modes above its controls, doubts and hints below them."""

from typing import TYPE_CHECKING, Any

from .tabs import open_tab
from .text import draw_paragraph

if TYPE_CHECKING:
    from ...scene.rig.handles import BlenderRig
    from ...scene.rig.health import Problem

RERIG, REMOVE = ("fishbone.rerig", "Re-rig"), ("fishbone.remove", "Remove Rig")
CLEAR_BAKE = ("fishbone.clear_bake", "Clear Bake")
RECOMPUTE = ("fishbone.recompute_weights", "Recompute Weights")
RESTORE_JOINTS = ("fishbone.add_joints", "Restore Joints")
# For each kind of problem, its operators and their labels.
REMEDIES = {
    "format": [("fishbone.rebuild", "Rebuild Rig")],
    "blender": [("fishbone.rebuild", "Rebuild Rig")],
    "handle": [("fishbone.rebuild", "Repair Handles")],
    "deleted mesh": [("fishbone.restore_meshes", "Restore Mesh"), REMOVE],
    "deleted part": [("fishbone.restore_meshes", "Restore Mesh"), ("fishbone.rebuild", "Go On Without It")],
    "lost mesh": [RERIG],
    "no mesh": [REMOVE],
    "replaced": [RERIG],
    "topology": [RECOMPUTE, RERIG],
    "groups": [RECOMPUTE, RERIG],
    "moved": [RERIG, ("fishbone.rebuild", "Keep Ribs and Weights")],
    "apart": [RERIG],
    "stack": [("fishbone.restore_meshes", "Restore Modifiers")],
    "doubled": [("fishbone.restore_meshes", "Switch Them Off"), CLEAR_BAKE],
    "twice": [("fishbone.restore_meshes", "Switch It Off"), RERIG],
    "modifier": [RERIG],
    "lost joints": [RESTORE_JOINTS, ("fishbone.remove_joints", "Remove Joints")],
    "moved joints": [("fishbone.follow_joints", "Move Spine to Joints"), RESTORE_JOINTS],
    "edited joints": [RESTORE_JOINTS],
    "copy": [("fishbone.separate", "Give Copy Its Own Rig")],
    "stray": [("fishbone.separate", "Sort Out Copies")],
}


def draw_warnings(layout: Any, context: Any, rig: "BlenderRig", found: list["Problem"]) -> None:
    from ...scene.rig.health import deleted_ribs

    for problem in found:
        buttons = _draw_notice(layout, context, problem.message, "ERROR", REMEDIES[problem.kind])
        if problem.kind == "handle" and 0 < len(deleted_ribs(rig)) < len(rig.ribs):
            buttons.operator("fishbone.delete_rib", text="Delete Ribs for Good").deleted = True


def draw_modes(layout: Any, context: Any, rig: "BlenderRig") -> None:
    """The way out of a mode, whichever tab is open."""
    from ...scene.rig.rest_guide import GUIDE, is_editing_rest

    if is_editing_rest(rig):
        box = layout.box()
        draw_paragraph(box, context, "Edit Rest: G moves a point. E extrudes a new branch from it.", "HAND")
        if (wire := rig.record[GUIDE]) and len(rig.record["mirror"]):
            box.prop(wire.data, "use_mirror_x", text="Mirror Left and Right")
        row = box.row(align=True)
        row.operator("fishbone.recompute_weights", text="Done", icon="CHECKMARK")
        row.operator("fishbone.cancel_rest", text="Cancel", icon="X")
    elif context.mode == "EDIT_ARMATURE" and context.active_object == rig.record.get("joints"):
        box = layout.box()
        draw_paragraph(box, context, "G moves a joint at rest. Then take the spine and weights along.", "HAND")
        box.operator("fishbone.follow_joints", icon="CHECKMARK")
    elif context.mode == "PAINT_WEIGHT":
        box = layout.box()
        box.label(text="Painting weights", icon="WPAINT_HLT")
        row = box.row(align=True)
        row.operator("fishbone.finish_painting", text="Done", icon="CHECKMARK")
        row.operator("fishbone.finish_painting", text="Cancel", icon="X").keep = False


def draw_hints(layout: Any, context: Any, rig: "BlenderRig") -> None:
    """What may stay for good, and so must not push the controls down."""
    from ...scene.rig.health import is_coarse, problems

    if rig.is_copy(context.active_object) and not problems(context, rig):
        hint = "This copy shows its original's pose and motion."
        _draw_notice(layout, context, hint, "INFO", REMEDIES["copy"])
    elif rig.obstacle_to_posing:
        _draw_link(layout, context, rig)
    elif rig.is_baked:
        hint = "This rig is baked, so its handles and dials do not move the mesh."
        _draw_notice(layout, context, hint, "INFO", [CLEAR_BAKE])
    elif is_coarse(rig) and not rig.obstacle_to_editing and not problems(context, rig):
        hint = "This mesh has too few vertices to bend smoothly."
        _draw_notice(layout, context, hint, "INFO", [("fishbone.subdivide", "Subdivide and Re-rig")])


def draw_linked_instance(layout: Any, context: Any) -> bool:
    """File > Link gives an empty that shows the collection. Says whether the active object is one with a rig."""
    from ...scene.rig.handles import find_rig

    shown = context.active_object and context.active_object.instance_collection
    rig = next(filter(None, map(find_rig, shown.all_objects)), None) if shown and shown.library else None
    if rig:
        _draw_link(layout, context, rig)
    return bool(rig)


def _draw_link(layout: Any, context: Any, rig: "BlenderRig") -> None:
    more = " Until then, its motion ends where it does in that file." if rig.record.get("motion") else ""
    buttons = [("object.make_override_library", "Make Library Override")]
    _draw_notice(layout, context, f"{rig.obstacle_to_posing}.{more}", "LINKED", buttons)


def draw_doubts(layout: Any, context: Any, rig: "BlenderRig") -> None:
    """What may be wrong although nothing is damaged."""
    from ...scene.rig.carriers import carrying_skeletons
    from ...scene.rig.rest_guide import is_editing_rest
    from ...scene.rig.skeletons import posed_skeletons

    for doubt in rig.doubts:
        draw_paragraph(layout.box(), context, doubt, "ERROR")
    followed = [] if is_editing_rest(rig) else carrying_skeletons(rig)
    for skeleton in [each for each in posed_skeletons(rig) if each not in followed]:
        box = layout.box()
        hint = f"{skeleton.name} poses this mesh, but the handles sit on its rest shape. Rest Position lines them up."
        draw_paragraph(box, context, hint, "INFO")
        box.row().prop(skeleton.data, "pose_position", expand=True)


def draw_damaged_rigs(layout: Any, context: Any) -> None:
    """Deleting a handle or a mesh leaves nothing selected, so its rig's own warning would not show."""
    from ...scene.rig.handles import find_rig
    from ...scene.rig.health import problems

    for rig in filter(None, dict.fromkeys(map(find_rig, context.scene.objects))):
        for problem in problems(context, rig)[:1]:
            hint = f"Select a mesh or handle of {rig.armature.name} for the remedy."
            _draw_notice(layout, context, f"{problem.message} {hint}", "ERROR", [])


def _draw_notice(layout: Any, context: Any, text: str, icon: str, buttons: list[tuple[str, str]]) -> Any:
    """Returns the column of the buttons."""
    box = layout.box()
    message = box.column()
    message.alert = icon == "ERROR"
    draw_paragraph(message, context, text, icon)
    column = box.column(align=True)
    for operator, label in buttons:
        if (operator, label) != CLEAR_BAKE or open_tab(context) != "OUTPUT":  # that tab has its own
            column.operator(operator, text=label)
    return column
