"""Which keys count as a loop."""

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.scene.data.animation import action_curves, write_samples
from bl_ext.user_default.fishbone.scene.output.clip_loops import loop_gap

TURN = np.linspace(0, 2 * np.pi, 13)


@pytest.mark.parametrize(
    ("path", "columns", "gap"),
    [
        ("location", [np.sin(TURN), np.cos(TURN)], 0),
        ("location", [np.sin(TURN[:-1]), np.cos(TURN[:-1])], 1),
        ("location", [np.sin(TURN), TURN], None),
        ("location", [np.minimum(TURN, 0.1)], None),
        ("rotation_euler", [TURN], 0),
        ("rotation_quaternion", [np.cos(TURN / 2), np.sin(TURN / 2)], 0),
    ],
)
def test_a_loop_comes_back_or_stops_one_key_short(path, columns, gap):
    obj, frames = bpy.data.objects.new("Keyed", None), np.arange(len(columns[0]))
    for axis, values in enumerate(columns):
        write_samples(obj, path, axis, frames, values)
    assert loop_gap([list(action_curves(obj).values())], 0, frames[-1]) == gap
