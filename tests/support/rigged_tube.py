"""A glTF file with all that a copy must keep: a tube along Y on two joints, with a clip and a morph target."""

import json

import numpy as np
from scipy.spatial.transform import Rotation

from fishbone_core.io.meshes.gltf_builder import INDICES, VERTICES, GltfBuilder

RINGS, SIDES, RADIUS, KNEE = 21, 12, 0.1, 1.0
HEIGHTS, ANGLES = np.repeat(np.linspace(0, 2, RINGS), SIDES), np.tile(np.arange(SIDES) * 2 * np.pi / SIDES, RINGS)
NORMALS = np.c_[np.cos(ANGLES), 0 * ANGLES, np.sin(ANGLES)]
POINTS = RADIUS * NORMALS + np.outer(HEIGHTS, [0, 1, 0])
_HERE = np.arange((RINGS - 1) * SIDES)
_NEXT = _HERE - _HERE % SIDES + (_HERE + 1) % SIDES
FACES = np.r_[np.c_[_HERE, _HERE + SIDES, _NEXT], np.c_[_NEXT, _HERE + SIDES, _NEXT + SIDES]]
SHIN = np.clip((HEIGHTS - KNEE) / 0.2 + 0.5, 0, 1)
SWELL = 0.02 * NORMALS * (HEIGHTS > 1.5)[:, None]


def about_z(degrees):
    return Rotation.from_euler("z", degrees, degrees=True)


def write_tube(path, change=lambda tree: None, stands_bent=0):
    """The clip "kick" bends the knee by 90° in a second, and holds its place with a spline."""
    made = GltfBuilder()
    given = {"POSITION": POINTS, "NORMAL": NORMALS, "TANGENT": np.tile([0.0, 1, 0, -1], (len(POINTS), 1))}
    given["JOINTS_0"] = (np.c_[SHIN < 1, SHIN > 0, 0 * SHIN, 0 * SHIN] * [0, 1, 0, 0]).astype("u1")
    given["WEIGHTS_0"] = np.c_[1 - SHIN, SHIN, 0 * SHIN, 0 * SHIN]
    attributes = {name: made.accessor(values, VERTICES, bounds=name == "POSITION") for name, values in given.items()}
    swell = made.accessor(SWELL, VERTICES, bounds=True, only=np.flatnonzero(SWELL.any(axis=1)))
    indices = made.accessor(FACES.ravel().astype("u2"), INDICES)
    made.add(
        "meshes", {"primitives": [{"attributes": attributes, "indices": indices, "targets": [{"POSITION": swell}]}]}
    )
    made.lists["nodes"] = [
        {"name": "tube", "mesh": 0, "skin": 0, "extras": {"mass": 3}},
        {"name": "hip", "children": [2]},
        {"name": "knee", "translation": [0, KNEE, 0], "rotation": about_z(stands_bent).as_quat().tolist()},
    ]
    unbinding = np.array([np.eye(4)] * 2)
    unbinding[1, 3, 1] = -KNEE
    made.add("skins", {"joints": [1, 2], "inverseBindMatrices": made.accessor(unbinding)})
    times, spline = made.accessor(np.arange(2.0), bounds=True), np.outer([0, 1, 0] * 2, [0, KNEE, 0])
    samplers = [
        {"input": times, "output": made.accessor(about_z([[0], [90]]).as_quat())},
        {"input": times, "output": made.accessor(spline), "interpolation": "CUBICSPLINE"},
        {"input": times, "output": made.accessor(about_z([[0], [0]]).as_quat())},
    ]
    moved = enumerate([(2, "rotation"), (2, "translation"), (1, "rotation")])
    channels = [{"sampler": index, "target": {"node": node, "path": part}} for index, (node, part) in moved]
    made.add("animations", {"name": "kick", "samplers": samplers, "channels": channels})
    made.add("scenes", {"nodes": [0, 1]})
    made.credit("CC BY 4.0, A. Artist")
    tree = json.loads(made.gltf())
    change(tree)
    path.write_text(json.dumps(tree))
    return path
