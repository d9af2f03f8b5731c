"""What a user would try with `variants --physics` in MuJoCo: a scene of their own, with default options."""

from pathlib import Path
from xml.etree import ElementTree

import mujoco
import numpy as np
import trimesh
from scipy import ndimage
from scipy.spatial import Delaunay

FLOORS = {"plane": 'type="plane" size="5 5 1"', "box": 'type="box" size="1 1 0.05" pos="0 0 -0.05"'}
SECONDS, WATCHED = 2.0, 0.1
BALL, FINGER, PIXEL = 0.012, 0.005, 0.0015  # two radii, and the grain of a shadow, in metres
STILL = 0.001, 0.05  # metres and radians a second, on every step of the time that is watched


def scene(file: Path, floor: str = "plane", more: str = "") -> tuple[mujoco.MjModel, mujoco.MjData]:
    text = f'<mujoco><include file="{file.resolve()}"/><worldbody><geom {FLOORS[floor]}/>{more}</worldbody></mujoco>'
    (path := file.with_name("scene.xml")).write_text(text)
    model = mujoco.MjModel.from_xml_path(str(path))
    return model, mujoco.MjData(model)


def rests(file: Path, floor: str = "plane", drop: float = 0.0) -> bool:
    model, data = scene(file, floor)
    data.qpos[2] += drop
    mujoco.mj_step(model, data, round((SECONDS - WATCHED) / model.opt.timestep))
    speeds = []
    for _ in range(round(WATCHED / model.opt.timestep)):
        mujoco.mj_step(model, data)
        speeds.append(np.linalg.norm(data.qvel.reshape(2, 3), axis=1))
    return bool((np.max(speeds, axis=0) < STILL).all() and data.xipos[1, 2] > 0)


def surface_of(file: Path) -> np.ndarray:
    """Points (n, 3) all over the visible surface of a model, where its body stands."""
    mesh = trimesh.load_mesh(file.with_name(f"{file.stem}_visual.obj"), process=False)
    place = np.array(ElementTree.parse(file).find(".//body").get("pos").split(), float)
    return trimesh.sample.sample_surface(mesh, 40_000, seed=0)[0] + place


def catches_ball(file: Path, surface: np.ndarray) -> bool:
    """Whether a ball that falls through the middle of the rim ends up inside, in the lower half of the mug."""
    height = surface[:, 2].max()
    middle = _widest_hole(surface[surface[:, 2] > 0.6 * height, :2])[0]
    ball = f'<body pos="{middle[0]} {middle[1]} {height + 2 * BALL}"><freejoint/><geom size="{BALL}"/></body>'
    model, data = scene(file, more=ball)
    mujoco.mj_step(model, data, round(0.5 / model.opt.timestep))
    turn, lowest = data.xmat[1].reshape(3, 3), surface[:, 2].min()
    place = (data.xpos[2] - data.xpos[1]) @ turn + model.body_pos[1]
    touched = {model.geom_bodyid[geom] for pair in data.contact.geom if model.ngeom - 1 in pair for geom in pair}
    inside = Delaunay(surface[::20]).find_simplex(place) >= 0
    return bool(inside and lowest < place[2] < height / 2 and 0 not in touched)


def fits_finger(file: Path, surface: np.ndarray) -> bool:
    """Whether a rod through the widest gap that shows from the side touches nothing."""
    views = [np.array([[np.cos(a), np.sin(a), 0], [0, 0, 1]]) for a in np.radians(np.arange(0, 180, 15))]
    view, (middle, _) = max(((view, _widest_hole(surface @ view.T)) for view in views), key=lambda each: each[1][1])
    ends = " ".join(map(str, np.ravel(middle @ view + np.outer([-0.3, 0.3], np.cross(*view)))))
    model, data = scene(file, more=f'<geom name="finger" type="capsule" size="{FINGER}" fromto="{ends}"/>')
    mujoco.mj_forward(model, data)
    return model.geom("finger").id not in data.contact.geom


def _widest_hole(points: np.ndarray) -> tuple[np.ndarray, float]:
    """The middle and the radius of the largest circle that fits in a hole of a shadow, given as points (n, 2)."""
    cells = ((points - points.min(axis=0)) / PIXEL).astype(int)
    shadow = np.zeros(cells.max(axis=0) + 1, bool)
    shadow[tuple(cells.T)] = True
    room = ndimage.distance_transform_edt(ndimage.binary_fill_holes(shadow) & ~shadow)
    if not room.any():
        return points.mean(axis=0), 0.0
    best = np.argwhere(room == room.max())
    return points.min(axis=0) + PIXEL * (best[len(best) // 2] + 0.5), PIXEL * room.max()
