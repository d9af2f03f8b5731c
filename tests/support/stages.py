"""The first stages of extraction on their own, and plain parts to build their shapes from."""

from types import SimpleNamespace

import numpy as np
import shapes

from fishbone_core import Settings
from fishbone_core.extraction.surface.assembly import assemble
from fishbone_core.extraction.surface.cleaning import clean
from fishbone_core.extraction.surface.guide import guide_for
from fishbone_core.extraction.surface.proxy import build_proxy

UP = np.array([0.0, 1.0, 0.0])


def proxy_of(vertices, faces):
    """The clean `mesh`, its `proxy`, and the patches' `points` in the space of the vertices."""
    mesh = clean(vertices, faces)
    proxy = build_proxy(mesh)
    return SimpleNamespace(mesh=mesh, proxy=proxy, points=mesh.to_caller(proxy.points))


def assembled(vertices, faces, kind="auto"):
    """As `proxy_of`, with the `assembly`, and each patch's `part` numbered in the order of the vertices."""
    made = proxy_of(vertices, faces)
    made.assembly = assemble(made.proxy, guide_for(Settings(kind=kind), made.mesh))
    firsts = np.unique(made.mesh.part[made.mesh.point_of], return_index=True)[1]
    made.part = np.argsort(np.argsort(firsts))[made.proxy.part]
    return made


def rod(start, end, radius, rings=21, sides=12):
    return shapes.sweep(np.linspace(start, end, rings), radius, sides)


def ball_at(centre, radii, subdivisions=3):
    vertices, faces = shapes.ball(subdivisions)
    return vertices * radii + centre, faces


def sheet(width, depth, rows=21, columns=21):
    """Flat and level, centred on the origin."""
    z, x = np.meshgrid(np.linspace(-0.5, 0.5, rows), np.linspace(-0.5, 0.5, columns), indexing="ij")
    return np.c_[width * x.ravel(), 0 * x.ravel(), depth * z.ravel()], shapes.grid_faces(rows, columns)
