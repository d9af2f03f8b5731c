"""Plays GLB and FBX files in three.js. To install it: `npm install --prefix build/gltf three`."""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
from folders import ROOT
from scipy.spatial import KDTree

THREE = ROOT / "build" / "gltf" / "node_modules" / "three"


def clip_lengths(path):
    """Seconds by the name of each clip, in the file's order."""
    return _run(path, [])[0]


def played(path, clip, times, loops=True):
    """By the name of each mesh's node, its world vertices (T, N, 3) at `times` in seconds. The clip None is no clip.

    With `loops` the clip's end is its start again, as in three.js by default. Without, its last pose is held.
    """
    return played_clips(path, {clip: times}, loops)[clip]


def played_clips(path, times_by_clip, loops=True):
    """What `played` gives for each of several clips, from one start of node."""
    steps = [{"clip": clip, "time": float(at), "loops": loops} for clip, times in times_by_clip.items() for at in times]
    meshes, found, start = _run(path, steps)[1], {}, 0
    for clip, times in times_by_clip.items():
        found[clip] = {name: vertices[start : start + len(times)] for name, vertices in meshes.items()}
        start += len(times)
    return found


def y_up(points):
    """Points (..., 3) of Blender's world in a file's."""
    return np.asarray(points)[..., [0, 2, 1]] * [1, 1, -1]


def gap(found, wanted):
    """The farthest that a vertex (T, N, 3) strays from its partner in (T, M, 3), in either direction.

    The order is free and vertices may be split, but each keeps one partner through all the times.
    """
    found, wanted = (np.array(each, float, ndmin=3) for each in (found, wanted))
    assert len(found) == len(wanted) and np.isfinite(found).all()
    return max(_strayed(found, wanted), _strayed(wanted, found))


def gap_to_blender(found, wanted):
    """`gap` between what `played` gives, for one mesh or all together, and Blender's world vertices (T, M, 3)."""
    return gap(np.concatenate(list(found.values()), axis=1) if isinstance(found, dict) else found, y_up(wanted))


def _strayed(these, those):
    paths, others = (each.swapaxes(0, 1).reshape(each.shape[1], -1) for each in (these, those))
    return np.linalg.norm(these - those[:, KDTree(others).query(paths)[1]], axis=-1).max()


def _run(path, steps):
    if not (shutil.which("node") and THREE.is_dir()):
        pytest.skip("three.js is not installed")
    with tempfile.TemporaryDirectory() as output:
        request = json.dumps({"folder": str(THREE), "file": str(path), "steps": steps, "output": output})
        command = ["node", Path(__file__).with_suffix(".mjs")]
        done = subprocess.run(command, input=request, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stderr
        found = json.loads(Path(output, "found").read_text(encoding="utf-8"))
        owners = np.array([name for name, count in found["meshes"] for _ in range(count)])
        places = np.fromfile(Path(output, "places")).reshape(len(steps), len(owners), 3)
    return dict(found["clips"]), {name: places[:, owners == name] for name, _ in found["meshes"]}
