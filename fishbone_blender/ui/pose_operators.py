"""Reset, mirror, key, save and load a pose."""

from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import EnumProperty, StringProperty
from bpy_extras.io_utils import ExportHelper, ImportHelper

from .editing import EditOperator, Picked, argument, leading_side, picked_handles, with_properties
from .joint_operators import ensure_joints, is_posing_joints, reset_joints
from .reporting import counted

if TYPE_CHECKING:
    from ..scene.rig.handles import BlenderRig

SCOPES = (
    ("ALL", "All", "Put every handle and joint back to rest. Keys are kept"),
    ("BRANCH", "Branch", "Put the spine and all ribs of the selected branches back to rest. Keys are kept"),
    ("SELECTED", "Selected", "Put the selected handles back to rest. Keys are kept"),
)
POSE_FILE = {
    "filepath": StringProperty(name="File Path", description="The pose's JSON file", subtype="FILE_PATH"),
    "filter_glob": StringProperty(default="*.json", options={"HIDDEN"}),
}


@with_properties(scope=argument(EnumProperty, "Reset", "Which handles go back to rest", items=SCOPES))
class FISHBONE_OT_reset(EditOperator):
    bl_idname = "fishbone.reset"
    bl_label = "Reset Pose"
    bl_description = "Put handles back to rest. Keys are kept"

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        return next(text for scope, _, text in SCOPES if scope == properties.scope)

    def _edit(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        from ..scene.posing.primitives import reset_handles
        from ..scene.rig.limbs import ribs_of

        picked = Picked(rig, [], []) if is_posing_joints(context, rig) else picked_handles(context, rig)
        branches = list(range(len(rig.branches))) if given.scope == "ALL" else picked.branches
        handles = (picked.ribs, picked.spines) if given.scope == "SELECTED" else (ribs_of(rig, branches), branches)
        with self._editing(context, rig) as edit:
            reset_handles(edit.poser, edit.state, *handles)
        reset_joints(context, rig, given.scope, picked.branches)


class FISHBONE_OT_mirror(EditOperator):
    bl_idname = "fishbone.mirror"
    bl_label = "Copy to Other Side"
    bl_description = "Mirror all edits of the selected left or right branches, ribs included, onto the other side"

    def _edit(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        from ..core import FishboneError
        from ..scene.posing.primitives import mirror_pose
        from ..scene.rig.limbs import ribs_of

        branches = picked_handles(context, rig).branches
        with self._editing(context, rig, mirror=False) as edit:
            poser, state = edit.poser, edit.state
            side = leading_side(poser.rig.spine.branches[branches[0] if branches else 0])
            if not (count := mirror_pose(poser, state, ribs_of(rig, branches), branches, side)):
                raise FishboneError("Nothing selected has another side; select a handle of a left or right branch.")
        self.report({"INFO"}, f"Mirrored {counted(count, 'handle')}")


class FISHBONE_OT_key_pose(EditOperator):
    bl_idname = "fishbone.key_pose"
    bl_label = "Key Pose"
    bl_description = (
        "Key the whole pose on this frame, with points moved or tilted in Edit Mode and a move of the object"
    )

    def _edit(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        from ..scene.posing.key_pose import key_pose

        key_pose(rig, context.scene.frame_current_final)
        self.report({"INFO"}, f"Keyed the pose on frame {context.scene.frame_current}")


class FISHBONE_OT_upgrade(EditOperator):
    bl_idname = "fishbone.upgrade"
    bl_label = "Add Missing Sliders"
    bl_description = "Give the handles the sliders that are newer than this rig, or were deleted. The shape stays"

    def _edit(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        from ..core import FishboneError
        from ..scene.rigging.upgrade import is_outdated

        rig.check_editable()
        if is_outdated(rig):  # every edit starts with an upgrade, so only its failure is left to report
            raise FishboneError("This rig is damaged or from a newer Fishbone; use Rebuild Rig, or update Fishbone.")


def _pose_path(given: Any) -> str:
    from ..core import FishboneError

    if not bpy.path.basename(given.filepath):
        raise FishboneError("No file was named; choose a .json file for the pose.")
    return bpy.path.abspath(given.filepath)


@with_properties(**POSE_FILE)
class FISHBONE_OT_save_pose(ExportHelper, EditOperator):  # type: ignore[misc]
    bl_idname = "fishbone.save_pose"
    bl_label = "Save Pose"
    bl_description = "Write the pose as a JSON list of edits, which Load Pose and the command line read"
    bl_options = {"REGISTER"}
    filename_ext = ".json"

    def _edit(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        from ..core import Poser, edits_of, save_edits
        from ..scene.posing.pose import read_pose
        from ..scene.rig.storage import rest_controls

        controls = rest_controls(rig)
        edits = edits_of(Poser(controls), read_pose(rig))
        save_edits(edits, _pose_path(given), up="z", rig=controls)
        self.report({"INFO"}, f"Saved {counted(len(edits), 'edit')}")


@with_properties(**POSE_FILE)
class FISHBONE_OT_load_pose(ImportHelper, EditOperator):  # type: ignore[misc]
    bl_idname = "fishbone.load_pose"
    bl_label = "Load Pose"
    bl_description = "Replace the pose with one from a JSON list of edits. Keys are kept"
    bl_options = {"UNDO"}

    def _edit(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        from ..core import Poser, apply_edits, load_edits, placed
        from ..scene.posing.joint_keys import auto_keyed
        from ..scene.posing.joint_pose import write_joints
        from ..scene.rig.storage import rest_controls

        edits = load_edits(_pose_path(given), up="z")
        own, notes = placed(poser := Poser(rest_controls(rig)), edits)
        if (state := apply_edits(poser, own)).joints:
            ensure_joints(context, rig)
        with self._editing(context, rig, mirror=False) as edit:
            edit.state = state
        with auto_keyed(rig):
            write_joints(rig, poser, state)
        for note in notes:
            self.report({"WARNING"}, note)


CLASSES = (
    FISHBONE_OT_reset,
    FISHBONE_OT_mirror,
    FISHBONE_OT_key_pose,
    FISHBONE_OT_upgrade,
    FISHBONE_OT_save_pose,
    FISHBONE_OT_load_pose,
)
