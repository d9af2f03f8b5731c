"""Makes sliders of any location, rotation or scale that a spine's handle is given, as by a gizmo or a script.

The handle's own transform goes back to rest at once, so a pose is held in one place only.
"""

from typing import TYPE_CHECKING, Any

import bpy
from mathutils import Matrix

from ..jobs import guard
from ..scene.data.evaluation import evaluate
from .editing import pose_edit

if TYPE_CHECKING:
    from ..scene.posing.steering import Steering

PAUSE = 0.05  # seconds between looks at whether the user has let go
CHANNELS = ("location", "rotation_", "scale")
AT_REST = Matrix()


class _Drag:
    """Blender's transform that is under way. `steerings` go by their armature's session_uid."""

    operator = 0
    steerings: dict[int, "Steering"] = {}


def _running_transform() -> Any:
    windows: Any = bpy.context.window_manager.windows
    running = (each for window in windows for each in window.modal_operators if each)
    return next((each for each in running if each.bl_idname.startswith("TRANSFORM")), None)


def _after_evaluating(_: Any, depsgraph: Any) -> None:
    # Looked for by hand, and among few objects, since this runs after every edit.
    updated = (each.id.original for each in depsgraph.updates if each.is_updated_geometry and each.is_updated_transform)
    updated = (block for block in updated if block.id_type == "OBJECT")
    moved = [obj for obj in updated if obj.get("fishbone_role") == "spine" and obj.matrix_basis != AT_REST]
    if moved and bpy.context.view_layer == depsgraph.view_layer:
        _take(moved)


def _take(handles: list[Any]) -> None:
    import numpy as np

    from ..core import FishboneError
    from ..scene.posing.steering import Steering
    from ..scene.rig.handles import find_rig
    from .steer_operators import selected_spines

    transform, context = _running_transform(), bpy.context
    if transform and transform.as_pointer() != _Drag.operator:
        _end()
    for handle in handles:
        if not (rig := find_rig(handle)) or handle not in rig.branches or handle.library:
            continue
        if _is_animated(handle) and not (transform or _is_auto_keyed(handle)):
            continue
        try:
            steering = _Drag.steerings.get(rig.armature.session_uid) or Steering(pose_edit(context, rig), [])
        except FishboneError:  # the sidebar warns of a damaged rig already
            continue
        _Drag.steerings[rig.armature.session_uid], branch = steering, rig.branches.index(handle)
        location, turn, scale = handle.matrix_basis.decompose()
        if _is_auto_keyed(handle) and not (transform and _is_animated(handle)) and branch not in steering.branches:
            steering.branches.append(branch)
        handle.matrix_basis = AT_REST
        is_finite = np.isfinite([*location, *turn, *scale]).all()
        if is_finite and (not handle.select_get() or selected_spines(context)):
            # Scaling several about their middle also moves them apart.
            is_resized = handle.select_get() and (scale - AT_REST.to_scale()).length > 1e-5
            steering.take_transform(branch, np.array(location) * (not is_resized), turn, np.array(scale))
    if transform:
        _Drag.operator = transform.as_pointer()
        for steering in _Drag.steerings.values():
            steering.edit.show()
        guard.call_later(_end_if_let_go, PAUSE)
    else:
        _end()


def _is_animated(handle: Any) -> bool:
    """Keys or drivers would put the transform back on every frame. It then moves only the handle's children."""
    from ..scene.data.animation import keyed_curves

    drivers = handle.animation_data.drivers if handle.animation_data else ()
    return any(curve.data_path.startswith(CHANNELS) for curve in (*keyed_curves(handle), *drivers))


def _is_auto_keyed(handle: Any) -> bool:
    return bpy.context.scene.tool_settings.use_keyframe_insert_auto and handle.select_get()


def _end_if_let_go() -> float | None:
    if _running_transform():
        return PAUSE
    evaluate()  # timers come before the evaluation that shows the last move
    _end()
    return None


def _end() -> None:
    """Only a transform that was confirmed joins the list of operators. Its keys on the handles are not wanted."""
    from ..scene.data.animation import remove_curves

    done: Any = bpy.context.window_manager.operators
    is_cancelled = _Drag.operator and _Drag.operator not in [each.as_pointer() for each in done[-1:]]
    steerings = list(_Drag.steerings.values())
    _forget()
    for steering in steerings:
        if is_cancelled:
            steering.edit.cancel()
            continue
        for branch in steering.branches:
            for channel in CHANNELS:
                remove_curves(steering.edit.rig.branches[branch], channel)
        steering.edit.finish()


def _forget(*_: object) -> None:
    _Drag.operator, _Drag.steerings = 0, {}


def register() -> None:
    guard.add_handler("depsgraph_update_post", _after_evaluating)
    for event in ("undo_pre", "redo_pre", "load_pre"):
        guard.add_observer(event, _forget)
