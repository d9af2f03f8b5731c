"""Roles, sides and pairs in a .blend, starting from one that the first release saved.

In that file the ears were renamed to horns, a rib of the left front leg deleted, and the front legs bent and twisted.
"""

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.scene.motion.settings import OVERRIDES
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.scene.rig.limbs import branches_by_kind
from file_states import warnings
from folders import FIXTURES
from scene_rigs import assert_near

from tools.demo_scene import evaluated_vertices, select_only

FOLDER = FIXTURES / "format-1"
FRONT_L, FRONT_R = 3, 4


@pytest.fixture
def obj():
    bpy.ops.wm.open_mainfile(filepath=str(FOLDER / "creature.blend"))
    return bpy.data.objects["Creature"]


def meanings(obj):
    return [(branch.role, branch.side, branch.partner) for branch in find_rig(obj).rest_branches]


def rename(obj, branch, **arguments):
    select_only([find_rig(obj).branches[branch]])
    bpy.ops.fishbone.rename_branch(**arguments)


def test_an_old_rig_has_its_shape_and_the_pairs_that_its_names_gave(obj):
    assert not warnings()
    assert_near(evaluated_vertices(obj), np.load(FOLDER / "creature-vertices.npz")["posed"], 1e-5)
    assert branches_by_kind(find_rig(obj)) == {"limb": [1, 2], "leg": [3, 4, 5, 6]}
    assert [partner for _, _, partner in meanings(obj)] == [-1, 2, 1, 4, 3, 6, 5, -1]
    handle = bpy.data.objects["front_leg_rib_3.L"]
    handle.scale = (2, 2, 2)
    select_only([handle])
    bpy.ops.fishbone.mirror()
    assert {rib.name for rib in find_rig(obj).ribs if rib.scale.x > 1.5} == {handle.name, "front_leg_rib_3.R"}


def test_renaming_a_bent_leg_moves_no_vertex_and_it_stays_a_right_leg(obj, tmp_path):
    shape, before = evaluated_vertices(obj), meanings(obj)
    rename(obj, FRONT_R, name="paw")
    rename(obj, 7, name="brush")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "renamed.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "renamed.blend"))
    obj = bpy.data.objects["Creature"]
    rig = find_rig(obj)
    assert (rig.version, rig.branch_names[FRONT_R], meanings(obj)) == (2, "paw", before)
    assert_near(evaluated_vertices(obj), shape, 1e-6)

    bpy.ops.fishbone.select(kind="leg", handles="SPINE")
    assert set(bpy.context.selected_objects) == set(rig.branches[3:7])
    bpy.ops.fishbone.preset(name="TAIL")
    assert [handle.name for handle in rig.branches if OVERRIDES["stiffness"] not in handle] == ["brush"]


def test_a_renamed_active_branch_leads_the_mirror(obj):
    rename(obj, FRONT_R, name="paw")
    left, right = find_rig(obj).branches[FRONT_L : FRONT_R + 1]
    left["bend"], right["bend"] = 0.25, 0.5
    select_only([left, right])
    bpy.context.view_layer.objects.active = right
    bpy.ops.fishbone.mirror()
    assert (left["bend"], right["bend"]) == (0.5, 0.5)


def test_rerig_keeps_the_name_and_the_pose_of_a_renamed_branch(obj):
    rename(obj, FRONT_R, name="paw")
    bpy.data.objects["paw_rib_3"].scale = (2, 2, 2)
    bpy.ops.fishbone.rerig()
    rig = find_rig(obj)
    handle = rig.branches[rig.branch_names.index("paw")]
    assert (handle.name, handle["bend"]) == ("paw", pytest.approx(0.8))
    assert [rib.name for rib in rig.ribs if rib.scale.x > 1.5] == ["paw_rib_3"]


def test_an_old_rig_knows_its_front_from_its_left_and_can_be_flipped(obj):
    assert find_rig(obj).doubts == ()
    select_only([obj])
    bpy.ops.fishbone.flip_front()
    assert find_rig(obj).settings.forward == "+y"
