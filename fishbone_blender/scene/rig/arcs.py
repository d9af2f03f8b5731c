"""What the solver adds to keyed spine points, so that they swing on arcs: an animated attribute of its mesh."""

from typing import Any

import numpy as np

from ...core import Array
from ..data.attributes import read_attribute, write_attribute
from ..nodes.solver_groups import ARC
from .handles import BlenderRig

__all__ = ["ARC", "arc_path", "clear_arcs", "read_arcs"]


def arc_path(node: int) -> str:
    return f'attributes["{ARC}"].data[{node}].vector'


def read_arcs(blender_rig: BlenderRig, count: int) -> Array:
    """The shift (K, 3) of each of `count` nodes on this frame, in rig space."""
    solver = blender_rig.record.get("solver")
    if not solver or ARC not in solver.data.attributes or len(solver.data.vertices) != count:
        return np.zeros((count, 3), np.float32)
    return read_attribute(solver.data, ARC)


def clear_arcs(mesh: Any, nodes: Any = slice(None)) -> None:
    """A value stays when its F-curve stops playing. Those that still play are set again by Blender."""
    if ARC in mesh.attributes and (shifts := read_attribute(mesh, ARC))[nodes].any():
        shifts[nodes] = 0
        write_attribute(mesh, ARC, shifts)
        mesh.update_tag()
