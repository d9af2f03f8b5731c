"""Cycles, retargeting and Follow Path. Each makes an ordinary action on the joints."""

import json
from collections.abc import Iterable
from math import ceil
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, CollectionProperty, EnumProperty, FloatProperty, StringProperty

from ..core import CYCLE_DIALS, CYCLES
from ..scene.data.clock import frame_at, time_of
from ..scene.data.modes import leave_mode
from ..scene.data.steps import NO_RETURN, Steps, in_worker
from .editing import EditOperator, argument, with_properties
from .joint_operators import ensure_joints
from .reporting import counted
from .rig_change import RigChange

if TYPE_CHECKING:
    from ..core import Poser
    from ..scene.rig.handles import BlenderRig

CYCLE_HELP = {
    "walk": "Walk on the spot",
    "run": "Run or trot on the spot",
    "swim": "Send a wave from the head to the tail",
    "slither": "Wind along the ground, on the spot",
    "fly": "Beat the wings",
    "idle": "Stand, breathe and shift the weight",
}
CYCLE_ITEMS = tuple((name.upper(), name.title(), CYCLE_HELP[name]) for name in CYCLES)
GAITS = (
    ("AUTO", "Automatic", "Walk, slither, swim or fly, as the limbs allow"),
    *((name.upper(), name.title(), f"{name.title()} along the curve") for name in CYCLES if name != "idle"),
    ("GLIDE", "Glide", "Only bend with the curve, and keep exactly to it"),
)
ACTIONS = (
    ("PRESENT", "Present", "The action that the armature plays"),
    ("ALL", "All", "Every action in the file that keys its bones"),
)
FEWEST_FRAMES, FEWEST_POSES = 4, 48  # of a round; the keys are fitted to the poses
SPEED = "fishbone_speed"  # on a cycle's action: world units in a second
MATCHINGS = "matchings"  # in the rig's record: by armature, the bones that the user chose


def _dial(name: str, description: str, least: float, most: float) -> Any:
    return argument(FloatProperty, name, description, default=1.0, min=least, max=most, step=5)


DIALS = {
    "speed": _dial("Speed", "How quickly the steps or beats follow each other, over the usual", 0.1, 5.0),
    "stride": _dial("Stride", "How far each step or wave goes, over the usual", *CYCLE_DIALS["stride"]),
    "amplitude": _dial("Amplitude", "How much it lifts, bobs and swings, over the usual", *CYCLE_DIALS["amplitude"]),
}


def candidates(context: Any, kind: str) -> list[Any]:
    """The scene's armatures or curves, other than Fishbone's own."""
    from ..scene.rig.handles import ROLE

    return [obj for obj in context.scene.objects if obj.type == kind and obj.get(ROLE) in (None, "joints")]


def _chosen(context: Any, rig: "BlenderRig", name: str, kind: str) -> Any:
    """The object of that name, or else the only selected one of its kind, or else the only one."""
    from ..core import FishboneError
    from ..scene.rig.joint_record import joints_of

    found = [obj for obj in candidates(context, kind) if obj != joints_of(rig)]
    chosen = [obj for obj in found if (obj.name == name if name else obj in context.selected_objects)]
    if len(chosen := chosen if name else chosen or found) != 1:
        problem = f"The scene has no other {kind.lower()} named {name!r}" if name else f"No {kind.lower()} is chosen"
        raise FishboneError(f"{problem}; add or import one, and choose it on the Motion tab.")
    return chosen[0]


def _frame_rate(scene: Any) -> float:
    return scene.render.fps / scene.render.fps_base


def _frames_of_a_round(scene: Any, name: str, speed: float) -> int:
    return max(round(CYCLES.get(name, 1.0) * _frame_rate(scene) / speed), FEWEST_FRAMES)


def _poser(context: Any, rig: "BlenderRig") -> "Poser":
    from ..core import Poser
    from ..scene.posing.clip_actions import check_keyable
    from ..scene.rig.health import check_playable
    from ..scene.rig.storage import rest_rig

    check_playable(context, rig)
    check_keyable(rig)
    if context.mode != "POSE":
        leave_mode(context)
    return Poser(rest_rig(rig))


def _play(context: Any, rig: "BlenderRig", poser: "Poser", clip: Any, name: str, *timing: Any) -> Any:
    """The first change to the file, so all that can fail comes before it."""
    from ..scene.posing.clip_actions import Timing, play_as_action

    ensure_joints(context, rig)
    return play_as_action(rig, poser, clip, name, Timing(*timing))


def _playing(rig: "BlenderRig") -> str:
    from ..scene.posing.clip_actions import playing_action

    return action.name if (action := playing_action(rig)) else ""


def _tell(operator: Any, rig: "BlenderRig", done: str, earlier: str, notes: Iterable[str]) -> None:
    from ..scene.rig.skeletons import posed_skeletons

    is_kept = earlier != _playing(rig) and earlier in bpy.data.actions
    operator.report({"INFO"}, f"{done}. {earlier} is kept in the Action Editor" if is_kept else done)
    doubled = (f"{own.name} moves the mesh as well; set it to Rest Position." for own in posed_skeletons(rig))
    for note in dict.fromkeys([*notes, *doubled]):
        operator.report({"WARNING"}, note)


@with_properties(name=argument(EnumProperty, "Cycle", "What it does", items=CYCLE_ITEMS), **DIALS)
class FISHBONE_OT_cycle(EditOperator):
    bl_idname = "fishbone.cycle"
    bl_label = "Cycle"
    bl_description = "Make a looping action from the roles of the limbs"

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        return f"{CYCLE_HELP[properties.name.lower()]}, as a new looping action. Joints are added if there are none"

    def _edit(self, context: Any, rig: "BlenderRig", given: Any) -> None:
        from ..core import cycle, length

        name, scene, earlier, poser = given.name.lower(), context.scene, _playing(rig), _poser(context, rig)
        frames = _frames_of_a_round(scene, name, given.speed)
        per_frame = ceil(FEWEST_POSES / frames)
        clip = cycle(poser, name, frames * per_frame, *_dials(given))
        speed = float(length(rig.rig_to_world()[:3, :3] @ clip.velocity)) * per_frame * _frame_rate(scene)
        action = _play(
            context, rig, poser, clip, name.title(), round(time_of(scene, scene.frame_start)), per_frame, True
        )
        action[SPEED] = speed
        travel = f", and travels {speed:.3g} units a second" if speed else ""
        _tell(self, rig, f"{action.name} loops in {frames} frames{travel}", earlier, clip.notes)


def _dials(given: Any) -> list[float]:
    """Single precision can put a dial just beyond its end."""
    return [min(max(getattr(given, name), least), most) for name, (least, most) in CYCLE_DIALS.items()]


@with_properties(
    curve=argument(StringProperty, "Curve", "The name of the curve object to travel along", hidden=True),
    gait=argument(EnumProperty, "Gait", "How it travels", items=GAITS),
    **DIALS,
    reverse=argument(BoolProperty, "Reverse", "Start at the curve's other end"),
)
class FISHBONE_OT_follow_path(RigChange):
    bl_idname = "fishbone.follow_path"
    bl_label = "Follow Path"
    bl_description = "Travel along a curve and bend with it, with the steps matched to the distance, as a new action"
    bl_options = {"REGISTER", "UNDO"}
    serves_overrides = keeps_mode = True

    def change(self, context: Any, rig: "BlenderRig") -> Steps[None]:
        import numpy as np

        from ..core import follow_path, move, usual_gait
        from ..scene.posing.sources import read_path

        given: Any = self.properties
        scene, curve, earlier = context.scene, _chosen(context, rig, given.curve, "CURVE"), _playing(rig)
        poser, to_rig = _poser(context, rig), np.linalg.inv(rig.rig_to_world())
        points, is_closed = read_path(curve)
        gait = usual_gait(poser.rig.spine.branches) if given.gait == "AUTO" else given.gait.lower()
        points = move(to_rig, points[::-1] if given.reverse else points)
        frames = _frames_of_a_round(scene, gait, given.speed)
        given.curve, name = curve.name, f"Along {curve.name}"
        clip = yield from in_worker(follow_path, poser, points, is_closed, gait, frames, *_dials(given))
        yield NO_RETURN
        yield 0.5
        start = round(time_of(scene, scene.frame_start))
        action = _play(context, rig, poser, clip, name, start, 1, is_closed)
        scene.frame_end = max(scene.frame_end, ceil(frame_at(scene, start + len(clip) - 1)))
        several = [f"{curve.name} has several splines, and the first is followed."] * (len(curve.data.splines) > 1)
        _tell(self, rig, f"{action.name} takes {len(clip)} frames", earlier, [*clip.notes, *several])


@with_properties(
    bone=StringProperty(name="Bone", description="Any bone of the limb that drives this branch. Clear it for none"),
)
class FishboneMatch(bpy.types.PropertyGroup):
    """A branch's `name`, with the `bone` that drives it."""


@with_properties(
    source=argument(StringProperty, "Source", "The name of the armature object to take the motion from", hidden=True),
    actions=argument(EnumProperty, "Actions", "Which of the armature's actions to take", items=ACTIONS),
    root_motion=argument(BoolProperty, "Root Motion", "Travel as the source does. Off, stay on the spot", default=True),
    matching=argument(CollectionProperty, "Matching", "The source's bone for each branch", type=FishboneMatch),
    found=argument(StringProperty, "Found", "The rows that were not chosen by hand", hidden=True, default="{}"),
)
class FISHBONE_OT_retarget(RigChange):
    bl_idname = "fishbone.retarget"
    bl_label = "Retarget"
    bl_description = "Take another armature's motion, as a new action. The redo panel shows the matching"
    bl_options = {"REGISTER", "UNDO"}
    serves_overrides = keeps_mode = True

    def draw(self, context: Any) -> None:
        layout, given = self.layout, self.properties
        layout.use_property_split = True
        layout.row().prop(given, "actions", expand=True)
        layout.prop(given, "root_motion")
        if source := context.scene.objects.get(given.source):  # type: ignore[attr-defined]
            column = layout.column(align=True)
            for match in given.matching:  # type: ignore[attr-defined]
                row = column.row()
                row.alert = not match.bone
                row.prop_search(match, "bone", source.data, "bones", text=match.name, translate=False)

    def change(self, context: Any, rig: "BlenderRig") -> Steps[None]:
        from ..core import retarget
        from ..scene.posing.sources import read_performance

        given: Any = self.properties
        source, earlier = _chosen(context, rig, given.source, "ARMATURE"), _playing(rig)
        poser, stored = _poser(context, rig), json.loads(rig.record.get(MATCHINGS, "{}"))
        rows, found = {match.name: match.bone or None for match in given.matching}, json.loads(given.found)
        chosen = {name: bone for name, bone in rows.items() if (name, bone) not in found.items()}
        if not given.matching:
            before, bones = stored.get(source.name, {}).items(), {None, *source.pose.bones.keys()}
            chosen = {name: bone for name, bone in before if name in rig.branch_names and bone in bones}
        clips, actions = list[Any](), _actions_of(source, given.actions == "ALL")
        for each in actions:
            yield len(clips) / len(actions) / 2
            performance, start = read_performance(context.scene, source, each)
            clips.append((retarget(poser, performance, chosen, given.root_motion), each.name, start))
        yield NO_RETURN
        for done, (clip, name, start) in enumerate(clips):
            yield (1 + done / len(clips)) / 2
            _play(context, rig, poser, clip, f"{rig.scene_meshes[0].name} {name}"[:59], start)
        rig.record[MATCHINGS], given.source = json.dumps(stored | {source.name: chosen}), source.name
        given.matching.clear()
        for name, bone in (clip.matching | chosen).items():
            match = given.matching.add()
            match.name, match.bone = name, bone or ""
        given.found = json.dumps({name: bone for name, bone in clip.matching.items() if name not in chosen})
        notes = [note for each, _, _ in clips for note in each.notes]
        _tell(self, rig, f"Took {counted(len(clips), 'action')} from {source.name}", earlier, notes)


def _actions_of(source: Any, takes_all: bool) -> list[Any]:
    """The present one comes last, so that it plays."""
    from ..core import FishboneError
    from ..scene.data.animation import is_clip
    from ..scene.posing.sources import fitting_slot, present_action

    present = present_action(source)
    others = [each for each in bpy.data.actions if each != present and not is_clip(each)] if takes_all else []
    actions = [*(each for each in others if fitting_slot(each, source)), *filter(None, [present])]
    if not actions or not source.pose.bones:
        raise FishboneError(f"{source.name} plays no action on bones; give it one in the Action Editor.")
    return actions


CLASSES = (FishboneMatch, FISHBONE_OT_cycle, FISHBONE_OT_follow_path, FISHBONE_OT_retarget)
