"""Objects on a table in MuJoCo, and parallel jaws that try to lift one. Metres, kilograms and seconds."""

from collections.abc import Sequence

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

from fishbone_core.geometry.vectors import Array
from fishbone_core.programs.variant_files.body import Body

MASS = 0.3  # of every object, since a depth picture can't show weight
OPENING, FINGER_LENGTH, FINGER_WIDTH, FINGER_THICKNESS = 0.11, 0.05, 0.02, 0.008
GRIP, FRICTION = 8.0, 0.4  # newtons on each finger, and the pads' friction
CLOSING_SPEED = 0.25
LIFT, LEAST_RISE = 0.1, 0.05
STEP, CLOSING, LIFTING, HOLDING = 0.005, 0.3, 0.3, 0.3
GATHERING, LONGEST_SETTLING, GLANCE = 0.25, 2.0, 0.1
PULL, PULL_SHARE = 6.0, 0.2  # clutter slides together at this many times its distance a second, by so much each step
STILL = 0.005  # the most that any position or quaternion changes between two glances
UPRIGHT = 0.5  # the share of objects that start as they were scanned; the rest fall from any attitude


def _finger(name: str, side: int) -> str:
    return f"""<body name="{name}" pos="{side * (OPENING + FINGER_THICKNESS) / 2} 0 {FINGER_LENGTH / 2}" gravcomp="1">
      <joint name="{name}" type="slide" axis="{-side} 0 0" range="0 {OPENING / 2}" armature="0.5"
        damping="{GRIP / CLOSING_SPEED}"/>
      <geom class="hand" size="{FINGER_THICKNESS / 2} {FINGER_WIDTH / 2} {FINGER_LENGTH / 2}" mass="0.05"/></body>"""


# The hand's origin is between its fingertips. Its palm is a column, so it covers all that it sweeps on the way down.
WORLD = f"""<mujoco>
  <compiler usethread="false"/>
  <size memory="8M"/>
  <option timestep="{STEP}" integrator="implicitfast" cone="elliptic" impratio="10" tolerance="1e-5"/>
  <default><geom solref="0.01 1" friction="0.3"/>
    <default class="hand">
      <geom type="box" contype="0" priority="1" condim="4" friction="{FRICTION} 0.002"/></default></default>
  <worldbody>
    <geom type="plane" size="0 0 1" contype="0" priority="1" condim="6" friction="0.5 0.002 0.001"/>
    <body name="hand" pos="0 0 2" gravcomp="1">
      <joint name="lift" type="slide" axis="0 0 1"/>
      <geom class="hand" pos="0 0 {FINGER_LENGTH + 0.25}" size="{OPENING / 2 + FINGER_THICKNESS} 0.015 0.25" mass="5"/>
      {_finger("left", -1)}{_finger("right", 1)}</body></worldbody>
  <equality><joint joint1="left" joint2="right" solref="0.01 1"/></equality>
  <actuator><position joint="lift" kp="20000" dampratio="1"/><motor joint="left"/><motor joint="right"/></actuator>
</mujoco>"""
TABLE, HAND, LEFT, RIGHT, FIRST_OBJECT = range(5)  # the bodies, in MuJoCo's order
HAND_JOINTS = 3


class Table:
    """The bodies, dropped at random and left to settle. Every trial starts from that scene."""

    def __init__(self, bodies: Sequence[Body], random: np.random.Generator, *, upright: float = UPRIGHT) -> None:
        self._bodies, self._model = bodies, _model_of(bodies)
        self._data = data = mujoco.MjData(self._model)
        places, speeds = data.qpos[HAND_JOINTS:].reshape(-1, 7), data.qvel[HAND_JOINTS:].reshape(-1, 6)
        bearings = np.arange(len(bodies)) * 2 * np.pi / len(bodies)
        outward = np.c_[np.cos(bearings), np.sin(bearings)] * (len(bodies) > 1)
        for body, place, way in zip(bodies, places, outward, strict=True):
            yaw, tumble = Rotation.from_rotvec([0, 0, random.uniform(0, 2 * np.pi)]), random.normal(size=4)
            turn = yaw if random.random() < upright else Rotation.from_quat(tumble)
            points = body.vertices @ turn.as_matrix().T
            # Each starts inside its own slice of the table, so none overlaps another.
            half = np.pi / max(len(bodies), 2)
            clear = (np.abs(points[:, :2] @ [-way[1], way[0]]) / np.tan(half) - points[:, :2] @ way).max()
            place[:] = [*(way * clear), 0.001 - points[:, 2].min(), *np.roll(turn.as_quat(), 1)]
        for _ in range(round(GATHERING / STEP) if len(bodies) > 1 else 0):
            speeds[:, :2] += PULL_SHARE * (-PULL * places[:, :2] - speeds[:, :2])
            mujoco.mj_step(self._model, data)
        for glance in range(round(LONGEST_SETTLING / GLANCE)):
            before = places.copy()
            mujoco.mj_step(self._model, data, round(GLANCE / STEP))
            if glance and np.abs(places - before).max() < STILL:
                break
        mujoco.mj_kinematics(self._model, data)
        self._start = data.qpos.copy()
        self._frames = data.xmat[FIRST_OBJECT:].reshape(-1, 3, 3).copy(), data.xpos[FIRST_OBJECT:].copy()

    def triangles(self) -> Array:
        """The scene's true surfaces (F, 3, 3), which the camera sees."""
        placed = zip(self._bodies, *self._frames, strict=True)
        return np.concatenate([(body.vertices @ turn.T + shift)[body.faces] for body, turn, shift in placed])

    def lifts(self, grasp: Array) -> bool:
        """Whether the hand comes down freely to x, y, z and yaw, closes, and then lifts and holds any object."""
        model, data = self._model, self._data
        model.body_pos[HAND], model.body_quat[HAND] = grasp[:3], [np.cos(grasp[3] / 2), 0, 0, np.sin(grasp[3] / 2)]
        mujoco.mj_resetData(model, data)
        data.qpos[:] = self._start
        mujoco.mj_fwdPosition(model, data)
        if self._touching(HAND) | self._touching(LEFT) | self._touching(RIGHT):
            return False
        heights = data.xipos[:, 2].copy()
        data.ctrl[1:] = GRIP
        mujoco.mj_step(model, data, round(CLOSING / STEP))
        for done in np.linspace(0, 1, round(LIFTING / STEP / 3) + 1)[1:]:
            data.ctrl[0] = LIFT * (1 - np.cos(np.pi * done)) / 2
            mujoco.mj_step(model, data, 3)
        if (data.xipos[:, 2] - heights)[FIRST_OBJECT:].max() < LEAST_RISE:
            return False
        mujoco.mj_step(model, data, round(HOLDING / STEP))
        held = (self._touching(LEFT) | self._touching(RIGHT)) - self._touching(TABLE)
        return any(data.xipos[body, 2] - heights[body] > LEAST_RISE for body in held)

    def _touching(self, body: int) -> set[int]:
        pairs = self._model.geom_bodyid[self._data.contact.geom]
        return set(pairs[:, ::-1][pairs == body].tolist())


def _model_of(bodies: Sequence[Body]) -> mujoco.MjModel:
    spec = mujoco.MjSpec.from_string(WORLD)
    for index, body in enumerate(bodies):
        inertia = (body.inertia * MASS / body.mass)[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
        free = spec.worldbody.add_body(mass=MASS, ipos=body.centre, fullinertia=inertia, explicitinertial=True)
        free.add_freejoint()
        for number, piece in enumerate(body.pieces):
            mesh = spec.add_mesh(name=f"{index}_{number}", inertia=mujoco.mjtMeshInertia.mjMESH_INERTIA_SHELL)
            mesh.uservert, mesh.userface = piece.vertices.ravel().tolist(), piece.faces.ravel().tolist()
            free.add_geom(type=mujoco.mjtGeom.mjGEOM_MESH, meshname=mesh.name)
    return spec.compile()
