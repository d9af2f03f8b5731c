"""A mesh with its rig, and what the page needs to draw it."""

from itertools import count
from typing import Any

import numpy as np

from ...edits.pose import Pose, Poser
from ...geometry.areas import area_vectors
from ...geometry.vectors import Array, dot, unit
from ...io.meshes import MeshFile
from ...io.meshes.gltf_writer import GltfWriter, upright
from ...io.meshes.writable import WritableMesh
from ...io.meshes.writing import missing_notes
from ...model.colours import branch_colour
from ...model.pairs import rib_branches
from ...rig import Rig

CREASE = np.cos(np.radians(35))  # a face that leans this far from its corner's normal lies at an edge
FACETED = 0.15  # the share of such corners from which a mesh without normals is drawn flat
_serials = count(1)


class Model:
    """The page draws in view space: upright, standing on the origin, and 1 long. `turn` (3, 3) leads there.

    A point is a vertex as one submesh uses it. `still` is the mesh at rest as a GLB, with its points in order.
    """

    def __init__(self, name: str, source: MeshFile, rig: Rig) -> None:
        self.name, self.source, self.rig, self.poser, self.serial = name, source, rig, Poser(rig), next(_serials)
        self.surface, self.turn = WritableMesh(source), upright(rig.settings.up)
        self.rib_branches = rib_branches(rig)
        seen = self.surface.rest[self.surface.sources[self.surface.faces.ravel()]] @ self.turn.T
        low, high = seen.min(axis=0), seen.max(axis=0)
        self.size = float((high - low).max())
        self._origin = np.where([False, True, False], low, (low + high) / 2)
        self._is_smooth = self.surface.has("normals") or not _is_faceted(self.surface)
        self.still = GltfWriter(self.surface).scene(self.in_view(self.surface.rest))[0].glb()

    def in_view(self, points: Array) -> Array:
        return (points @ self.turn.T - self._origin) / self.size

    def from_view(self, shift: Array) -> Array:
        return shift @ self.turn * self.size

    def arrays(self, pose: Pose) -> bytes:
        """Single floats in view space: the ribs' points, the nodes, the mesh's points, and any normals."""
        vertices = np.where(self.source.finite[:, None], pose.vertices, 0.0)
        places = [*(rib.points for rib in pose.ribs), pose.spine.points, vertices.take(self.surface.sources, 0)]
        normals = [self.surface.normals(vertices) @ self.turn.T] if self._is_smooth else []
        return b"".join(each.astype("<f4").tobytes() for each in [self.in_view(np.concatenate(places)), *normals])

    def described(self) -> dict[str, Any]:
        rig = self.rig
        missing = missing_notes(name for material in self.surface.materials for name in material.missing)
        return {
            "name": self.name,
            "vertices": len(rig.vertices),
            "smooth": self._is_smooth,
            "up": rig.settings.up,
            "forward": None if rig.forward is None else (self.turn @ rig.forward).tolist(),
            "sideways": None if rig.mirror is None else (self.turn @ rig.mirror[:3]).tolist(),
            "notes": [*(note.replace("the copy lacks it", "it is not shown") for note in missing), *rig.notes],
            "doubts": list(rig.doubts),
            "branches": [
                {
                    "name": branch.name,
                    "parent": branch.parent,
                    "partner": branch.partner,
                    "nodes": [int(node) for node in branch.nodes],
                    "colour": "#" + bytes(round(255 * part) for part in branch_colour(index)).hex(),
                    "reaches": branch.role != "floor" and (branch.parent >= 0 or branch.role != "body"),
                }
                for index, branch in enumerate(rig.spine.branches)
            ],
            "ribs": [
                {"name": rib.name, "branch": branch, "closed": bool(rib.closed), "points": len(rib.points)}
                for rib, branch in zip(rig.ribs, self.rib_branches, strict=True)
            ],
            "nodes": len(rig.spine.points),
        }


def _is_faceted(surface: WritableMesh) -> bool:
    faces = unit(area_vectors(surface.rest[surface.sources], surface.faces))
    return bool((dot(surface.normals(surface.rest)[surface.faces], faces[:, None]) < CREASE).mean() > FACETED)
