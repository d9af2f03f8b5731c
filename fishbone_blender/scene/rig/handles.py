"""Finds the rig that an object belongs to, and the rig's objects."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import bpy
import numpy as np

from ...core import RIB_POINTS, Array, Branch, FishboneError, Settings, branches_from_format_1
from ..data.children import OWNER as OWNER
from ..data.evaluation import evaluate
from ..data.meshes import check_scale
from ..data.versions import FORMAT_VERSION
from .bake_record import bake_of

ROLE = "fishbone_role"  # on the objects that a rig adds: "rib", "spine", "joints" or "helper"
RECORD = "fishbone"  # on the armature: the rest rig, and pointers to all the objects
SOURCES_KEY = "twins"  # in the record: the hidden objects that the solver reads in place of the spine's handles
LINKED = "This rig is linked from another file. To pose it, give its collection a Library Override"
OVERRIDDEN = "This rig's mesh, spine and weights are linked from another file. Change them there, or append the rig"


@dataclass(frozen=True)
class BlenderRig:
    """A view of a rig in the open file. Undo replaces what it points to, so get a new one for each use.

    An object that was removed from the file is None in its list.
    """

    armature: Any

    @property
    def record(self) -> Any:
        return self.armature[RECORD]

    @property
    def meshes(self) -> list[Any]:
        return self.objects("meshes")

    @property
    def scene_meshes(self) -> list[Any]:
        """The meshes that the user has not deleted. The rig's pointer keeps a deleted one in the file."""
        return [obj for obj in self.meshes if obj and obj.users_scene]

    @property
    def is_baked(self) -> bool:
        return any(map(bake_of, self.scene_meshes))

    @property
    def ribs(self) -> list[Any]:
        return self.objects("ribs")

    @property
    def branches(self) -> list[Any]:
        return self.objects("branches")

    @property
    def collection(self) -> Any:
        return self.record.get("collection")

    @property
    def collections(self) -> list[Any]:
        """Those that the rig made and that still exist, its own last."""
        folders = [child for child in self.collection.children if ROLE in child] if self.collection else []
        if not self.collection:  # it was deleted, and those in it moved up
            ends = filter(None, (*self.branches[:1], *self.ribs[:1]))
            folders = [each for obj in ends for each in obj.users_collection if ROLE in each]
        return [each for each in (*folders, self.record.get("helpers"), self.collection) if each]

    @property
    def hides_handles(self) -> bool:
        return bool(self.collection and self.collection.hide_viewport)

    @property
    def rib_names(self) -> list[str]:
        return json.loads(self.record["rib_names"])

    @property
    def branch_names(self) -> list[str]:
        return json.loads(self.record["branch_names"])

    @property
    def rest_branches(self) -> tuple[Branch, ...]:
        """The core's branches, with their roles and sides. Format 1 is migrated on reading: it may be linked."""
        record = self.record
        branches = tuple(
            Branch(name, tuple(nodes), int(parent), toward, int(handedness), tuple(stiff))
            for name, nodes, parent, toward, handedness, stiff in zip(
                self.branch_names,
                json.loads(record["branch_nodes"]),
                record["branch_parents"],
                np.array(record["branch_toward"]).reshape(-1, 3),
                record["branch_handedness"],
                json.loads(record["branch_stiff"]),
                strict=True,
            )
        )
        if "branch_roles" not in record:
            return branches_from_format_1(branches)
        roles, sides = json.loads(record["branch_roles"]), json.loads(record["branch_sides"])
        pivots = json.loads(record["branch_pivots"]) if "branch_pivots" in record else [()] * len(branches)
        return tuple(
            replace(branch, role=role, side=side, partner=int(partner), pivots=tuple(own))
            for branch, role, side, partner, own in zip(
                branches, roles, sides, record["branch_partners"], pivots, strict=True
            )
        )

    @property
    def own_nodes(self) -> list[list[int]]:
        """For each branch, the nodes that its handle has points for."""
        chains = zip(json.loads(self.record["branch_nodes"]), self.record["branch_parents"], strict=True)
        return [nodes[int(parent >= 0) :] for nodes, parent in chains]

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(json.loads(self.record["notes"]))

    @property
    def doubts(self) -> tuple[str, ...]:
        return tuple(json.loads(self.record.get("doubts", "[]")))

    @property
    def tip_branches(self) -> list[int]:
        """For each tip in the settings, the branch that holds it."""
        return [int(branch) for branch in self.record.get("tip_branches", ())]

    @property
    def passenger_names(self) -> list[str]:
        """For each passenger in the settings, the name of its mesh, or of its part where the rig has one mesh."""
        return json.loads(self.record.get("passenger_names", "[]"))

    @property
    def settings(self) -> Settings:
        stored = json.loads(self.record["settings"])
        known: dict[str, Any] = {
            field.name: tuple(stored[field.name]) if isinstance(stored[field.name], list) else stored[field.name]
            for field in fields(Settings)
            if field.name in stored
        }
        return Settings(**known)

    @property
    def node_count(self) -> int:
        return len(self.record["node_parents"])

    @property
    def bone_names(self) -> list[str]:
        """For each node, the name of its bone and of its vertex group."""
        bones = (bone for bone in self.armature.data.bones if "node" in bone)
        return [bone.name for bone in sorted(bones, key=lambda bone: bone["node"])]

    @property
    def version(self) -> int:
        """The version of the arrangement in the file."""
        return self.record["version"]

    @property
    def blender_version(self) -> tuple[int, ...]:
        """The Blender that built the rig."""
        return tuple(self.record["blender_version"])

    def rig_to_world(self) -> Array:
        """The matrix (4, 4) from rig space, which was world space at the moment of rigging, to world space now.

        It can be inverted: a rig that is scaled to nothing raises a FishboneError.
        """
        evaluate()
        check_scale(self.armature.parent or self.armature)
        shift = np.eye(4)
        shift[:3, 3] = -np.array(self.record["origin"])
        armature, placement = self.armature, self.armature.matrix_world
        if armature.parent:  # after an undo, the hidden armature's own world matrix can be stale
            placement = armature.parent.matrix_world @ armature.matrix_parent_inverse @ armature.matrix_basis
        return np.array(placement, float) @ shift

    def objects(self, kind: str) -> list[Any]:
        return list(self.record[kind].values()) if kind in self.record else []

    def set_objects(self, kind: str, objects: Sequence[Any]) -> None:
        self.record[kind] = {str(index): obj for index, obj in enumerate(objects)}

    def handles(self) -> list[tuple[str, Any, int]]:
        """Each rib's and then each branch's name, handle, and the number of points that it should have."""
        counts = [RIB_POINTS] * len(self.record["rib_nodes"]) + [len(nodes) for nodes in self.own_nodes]
        return list(zip(self.rib_names + self.branch_names, self.ribs + self.branches, counts, strict=True))

    def members(self) -> list[Any]:
        """Every object that points to this rig, the user's copies of meshes and handles included."""
        return [obj for obj in bpy.data.objects if obj.get(OWNER) == self.armature]

    def copies(self) -> list[Any]:
        """The user's duplicates of this rig's meshes. They have no handles of their own, and follow these."""
        own = set(self.meshes)
        return [obj for obj in self.members() if obj.type == "MESH" and ROLE not in obj and obj not in own]

    def is_copy(self, obj: Any) -> bool:
        """Whether an object is one of `copies`, without searching the file."""
        is_mesh = find_rig(obj) == self and obj.type == "MESH" and ROLE not in obj and obj not in self.meshes
        return is_mesh and not (obj.override_library and obj.override_library.reference in self.meshes)

    def is_stray(self, obj: Any) -> bool:
        """Whether an object is the user's duplicate of a handle or of the joints, which moves nothing."""
        is_control = find_rig(obj) == self and obj.get(ROLE) in ("rib", "spine", "joints")
        return is_control and obj not in (*self.ribs, *self.branches, self.record.get("joints"))

    def check_version(self) -> None:
        if self.version > FORMAT_VERSION:
            raise FishboneError("This rig was made by a newer Fishbone; update the extension to edit it.")

    @property
    def obstacle_to_posing(self) -> str:
        """Why the sliders, keys and dials can't be changed in this file, or nothing."""
        return LINKED if self.armature.library else ""

    @property
    def obstacle_to_editing(self) -> str:
        """Why the ribs, spine, weights and meshes can't be changed in this file, or nothing."""
        return OVERRIDDEN if self.armature.library or self.armature.override_library else ""

    def check_posable(self) -> None:
        self.check_version()
        if self.obstacle_to_posing:
            raise FishboneError(f"{self.obstacle_to_posing}.")

    def check_editable(self) -> None:
        self.check_version()
        if self.obstacle_to_editing:
            raise FishboneError(f"{self.obstacle_to_editing}.")


def check_unrigged(objects: Sequence[Any]) -> None:
    for obj in objects:
        if find_rig(obj):
            raise FishboneError(f"{obj.name} already has a rig; use Re-rig, or remove that one first.")


def find_rig(obj: Any) -> BlenderRig | None:
    """The rig of a rigged mesh, a handle or a helper."""
    armature = obj.get(OWNER) if obj else None
    return BlenderRig(armature) if isinstance(armature, bpy.types.Object) and armature.get(RECORD) is not None else None
