"""Make or remake a rig, cancel the making, and remove a rig."""

from collections.abc import Sequence
from contextlib import closing
from typing import TYPE_CHECKING, Any

import bpy

from ..jobs import rig_job
from ..jobs.stepped_job import SteppedJob
from ..scene.data.children import worn_meshes
from ..scene.data.steps import Steps, between, finish
from . import motion_handlers
from .choices import NEW_ROOTS, ROOTS, given_choices, operator_arguments, settings_for
from .first_tab import open_sidebar, show_first_tab
from .preferences import torch_python
from .progress import follow, show_progress
from .reporting import Outcome, allowed_unless, counted, reporting_errors
from .selection import active_rig, selected_meshes, selected_orphans
from .stepped import SteppedOperator, advance, start_steps, take_event

if TYPE_CHECKING:
    from ..scene.rig.handles import BlenderRig

POLL_SECONDS = 0.05
NEEDS_OBJECT_MODE = "Switch to Object Mode first"
NEEDS_A_RIG = "Select a rigged mesh or one of its handles"


def obstacle_to_rigging(context: bpy.types.Context) -> str:
    """Why rigging cannot start, or nothing."""
    return _obstacle_to_a_job(context) or ("" if selected_meshes(context) else "Select one or more meshes")


def obstacle_to_changing(context: bpy.types.Context, on_copies: bool = False, on_overrides: bool = False) -> str:
    """Why the active rig can't be remade, or nothing. Done from a copy, that would change the original."""
    if not (rig := active_rig(context)):
        return NEEDS_A_RIG
    if obstacle := rig.obstacle_to_posing if on_overrides else rig.obstacle_to_editing:
        return obstacle
    return "Give this copy its own rig first" if not on_copies and _is_on_a_copy(context) else ""


def _is_on_a_copy(context: bpy.types.Context) -> bool:
    rig = active_rig(context)
    return bool(rig and (rig.is_copy(context.active_object) or rig.is_stray(context.active_object)))


def _obstacle_to_a_job(context: bpy.types.Context) -> str:
    if rig_job.running():
        return "Another mesh is being rigged"
    return "" if context.mode == "OBJECT" else NEEDS_OBJECT_MODE


class JobOperator(bpy.types.Operator):
    """Runs a job in the background when clicked, and to its end when called from a script."""

    bl_options = {"REGISTER", "UNDO"}
    _building: SteppedJob | None = None

    def _new_job(self, context: bpy.types.Context) -> rig_job.RigJob:
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> Outcome:
        return reporting_errors(self, lambda: self._rig_and_wait(context))

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        return reporting_errors(self, lambda: self._start(context))

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if self._building and not self._building.closed:
            outcome = take_event(self, self._building, event)
            return {"PASS_THROUGH"} if event.type == "TIMER" and "RUNNING_MODAL" in outcome else outcome
        escaped = event.type == "ESC" and event.value == "PRESS"
        if escaped or self._job.closed:
            self._job.close()
            self.report({"INFO"}, "Rigging cancelled")
            return {"CANCELLED"} if escaped else {"CANCELLED", "PASS_THROUGH"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        return reporting_errors(self, lambda: self._step(context))

    def cancel(self, context: bpy.types.Context) -> None:
        self._job.close()
        if self._building:
            self._building.close()

    def _rig_and_wait(self, context: bpy.types.Context) -> Outcome:
        with closing(self._new_job(context)) as self._job:
            finish(self._reported(self._job.steps(context)))
        return {"FINISHED"}

    def _start(self, context: bpy.types.Context) -> Outcome:
        self._job = self._new_job(context)
        follow(self, context, self._job, POLL_SECONDS)
        return {"RUNNING_MODAL"}

    def _step(self, context: bpy.types.Context) -> Outcome:
        if self._job.poll():
            if not (reason := rig_job.reason_to_wait(context)):
                building = between(rig_job.WORKER_SHARE, 1, self._job.building(bpy.context))
                self._building = start_steps(context, self._reported(building), "Building the rig")
                return advance(self, self._building) - {"RUNNING_MODAL"} or {"PASS_THROUGH"}
            self._job.stage = reason
        show_progress(self._job.stage, rig_job.WORKER_SHARE * self._job.done)
        return {"PASS_THROUGH"}

    def _reported(self, steps: Steps["BlenderRig"]) -> Steps[None]:
        from ..scene.rigging.replace import lost_notes

        self._report(rig := (yield from steps))
        for note in lost_notes(rig):
            self.report({"WARNING"}, note)
        if self._job.notice:
            self.report({"WARNING"}, self._job.notice)

    def _report(self, rig: "BlenderRig") -> None:
        sizes = f"{counted(len(rig.ribs), 'rib')} on {counted(len(rig.branches), 'branch', 'branches')}"
        doubts = f"; the sidebar shows {counted(len(rig.doubts), 'doubt')}" if rig.doubts else ""
        self.report({"INFO"}, f"Rigged with {sizes}{doubts}")


class FISHBONE_OT_rig(JobOperator):
    bl_idname = "fishbone.rig"
    bl_label = "Rig with Fishbone"
    bl_description = "Give the selected meshes one rig: ribs to reshape them and a spine to bend them"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed_unless(cls, obstacle_to_rigging(context))

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        open_sidebar(context)
        return JobOperator.invoke(self, context, event)

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if "FINISHED" in (outcome := JobOperator.modal(self, context, event)):
            show_first_tab(context)
        return outcome

    def _new_job(self, context: bpy.types.Context) -> rig_job.RigJob:
        for obj in selected_orphans(context):
            from ..scene.rigging.copies import free_copy

            free_copy(obj, None)
        return start_job(selected_meshes(context), given_choices(self))


class FISHBONE_OT_rerig(JobOperator):
    bl_idname = "fishbone.rerig"
    bl_label = "Re-rig"
    bl_description = "Find the ribs, spine and weights anew. Sliders, keys, pins and children keep their places"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed_unless(cls, _obstacle_to_a_job(context) or obstacle_to_changing(context))

    def _new_job(self, context: bpy.types.Context) -> rig_job.RigJob:
        rig = active_rig(context)
        return start_job(rig.scene_meshes, given_choices(self), rig)


FISHBONE_OT_rig.__annotations__ = operator_arguments(NEW_ROOTS)
FISHBONE_OT_rerig.__annotations__ = operator_arguments(ROOTS)


def start_job(
    objects: Sequence[bpy.types.Object], choices: dict[str, Any] | None = None, rig: "BlenderRig | None" = None
) -> rig_job.RigJob:
    """Start to rig some meshes, or to replace their `rig`, with the user's choices and preferences.

    A first rig also takes the meshes that these wear, which ride along.
    """
    from ..scene.data.bone_props import body_first

    objects, worn = (objects, []) if rig else (body_first(objects), worn_meshes(objects))

    def settings() -> Any:
        from ..scene.rigging.riders import with_worn_parts

        return with_worn_parts(settings_for(bpy.context, choices or {}, objects, rig), objects, worn)

    return rig_job.RigJob([*objects, *worn], settings, rig, *torch_python())


class FISHBONE_OT_cancel(bpy.types.Operator):
    bl_idname = "fishbone.cancel"
    bl_label = "Cancel"
    bl_description = "Stop rigging or simulating, and leave the scene as it is"
    bl_options = {"INTERNAL"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed_unless(cls, "" if rig_job.running() or motion_handlers.progress else "Nothing is being rigged")

    def execute(self, context: bpy.types.Context) -> Outcome:
        if rig_job.running():
            rig_job.cancel()
        else:
            motion_handlers.stop_simulating()
            self.report({"INFO"}, "The simulation waits for the next change, and the shape is not exact until then")
        return {"FINISHED"}


class FISHBONE_OT_remove(SteppedOperator):
    bl_idname = "fishbone.remove"
    bl_label = "Remove Rig"
    bl_description = "Delete the ribs, spine and weights, and give back the meshes as they were before rigging"
    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if context.mode != "OBJECT":
            return allowed_unless(cls, NEEDS_OBJECT_MODE)
        return allowed_unless(cls, "" if selected_orphans(context) else obstacle_to_changing(context, on_copies=True))

    def steps(self, context: bpy.types.Context) -> Steps[None]:
        from ..scene.nodes.builder import remove_unused_shared
        from ..scene.rigging.belongings import sort_out_strays
        from ..scene.rigging.copies import free_copy, selected_copies, separate_copies
        from ..scene.rigging.remove import remove_rig

        if rig := active_rig(context):
            rig.check_editable()
        if rig and not _is_on_a_copy(context):
            meshes = rig.scene_meshes
            yield from separate_copies.steps(context, rig)
            notes = remove_rig(rig)
        else:
            meshes = selected_copies(context, rig) if rig else selected_orphans(context)
            notes = [note for obj in meshes for note in free_copy(obj, rig)]
            sort_out_strays(rig) if rig else remove_unused_shared()
        for note in notes:
            self.report({"WARNING"}, note)
        select_meshes(context, meshes)


def register_keys() -> None:
    """Esc reaches a job through its operator, but the simulation has none."""
    if config := bpy.context.window_manager.keyconfigs.addon:
        config.keymaps.new(name="Window").keymap_items.new(FISHBONE_OT_cancel.bl_idname, "ESC", "PRESS")


def unregister_keys() -> None:
    config: Any = bpy.context.window_manager.keyconfigs.addon
    if config and (keymap := config.keymaps.get("Window")):
        for item in [item for item in keymap.keymap_items if item.idname == FISHBONE_OT_cancel.bl_idname]:
            keymap.keymap_items.remove(item)


def select_meshes(context: bpy.types.Context, meshes: list[bpy.types.Object]) -> None:
    """Select a removed rig's meshes, since the active object may have been one of its handles."""
    visible = [mesh for mesh in meshes if mesh.visible_get()]
    for mesh in visible:
        mesh.select_set(True)
    if visible and context.view_layer.objects.active not in visible:
        context.view_layer.objects.active = visible[0]


CLASSES = (FISHBONE_OT_rig, FISHBONE_OT_rerig, FISHBONE_OT_cancel, FISHBONE_OT_remove)
