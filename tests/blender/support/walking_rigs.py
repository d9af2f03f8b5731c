"""A quadruped, and measures of how a mesh stands on z = 0."""

from functools import cache

import bpy
import numpy as np

from fishbone_core import Settings, extract
from fishbone_core.samples.creature import creature
from tools.demo_scene import evaluated_vertices


@cache
def quadruped():
    """It stands on z = 0 and faces -y."""
    vertices, faces = creature(0.6)
    return extract(vertices[:, [0, 2, 1]] * (1, -1, 1), faces, Settings(up="z", forward="-y"))


def shapes(mesh, frames):
    """The vertices (F, N, 3), also between whole frames."""

    def on(frame):
        bpy.context.scene.frame_set(int(frame // 1), subframe=frame % 1)
        return evaluated_vertices(mesh)

    return np.array([on(frame) for frame in frames])


def add_curve(points, closed=False):
    curve = bpy.data.objects.new("Road", bpy.data.curves.new("Road", "CURVE"))
    spline = curve.data.splines.new("POLY")
    spline.points.add(len(points) - 1)
    spline.points.foreach_set("co", np.c_[points, np.ones(len(points))].ravel())
    spline.use_cyclic_u = closed
    bpy.context.scene.collection.objects.link(curve)
    return curve
