"""The Fix panel's operators, on the sample creature. In Blender it faces -y, with its left at +x."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
import shapes
from bl_ext.user_default.fishbone.fishbone_core import Settings, extract
from bl_ext.user_default.fishbone.scene.rig.handles import find_rig
from bl_ext.user_default.fishbone.scene.rig.storage import rest_controls
from bl_ext.user_default.fishbone.scene.rigging.corrections import stored_corrections
from bl_ext.user_default.fishbone.scene.rigging.pointing import rest_place
from bl_ext.user_default.fishbone.ui.fix_tools import FISHBONE_OT_add_limb, FISHBONE_OT_flip_front
from job_runs import ModalRun, scene_contents
from mathutils import Vector
from panel_check import draw_tab
from scene_rigs import add_mesh, rigged_mesh

from fishbone_core.samples.creature import creature
from tools.demo_scene import evaluated_vertices, select_only

ops = bpy.ops.fishbone
VERTICES, FACES = creature(0.8)
VERTICES = VERTICES[:, [0, 2, 1]] * (1, -1, 1)
FLANK, BACK, TAIL_TIP = (0.2, 0, 0.85), (0.01, 0, 1.04), (0, 1.17, 1.53)
STAFF = shapes.sweep(np.linspace((0.19, 0, 0.85), (1.2, 0, 1.4), 30), 0.05, 10)

pytestmark = pytest.mark.usefixtures("workers")


@pytest.fixture(scope="module")
def found():
    return extract(VERTICES, FACES, Settings(up="z"))


@pytest.fixture
def obj(found):
    return rigged_mesh(found)[0]


def ends(obj):
    """Each branch's last node in rig space, by name."""
    spine = rest_controls(find_rig(obj)).spine
    return {branch.name: spine.points[branch.nodes[-1]] for branch in spine.branches}


def listed(obj):
    return [row.label for row in stored_corrections(find_rig(obj))]


def select(obj, branch):
    ops.select(branch=find_rig(obj).branch_names.index(branch), handles="SPINE")


def test_a_limb_is_added_on_both_sides_holds_through_saving_and_rerig_and_can_be_removed(obj, tmp_path):
    before = set(ends(obj))
    ops.add_limb(point=FLANK, role="wing", mirror=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    obj = bpy.data.objects["Creature"]
    ops.rerig()
    assert set(ends(obj)) == before | {"wing.L", "wing.R"}
    assert ends(obj)["wing.L"] == pytest.approx(FLANK, abs=0.12)
    assert listed(obj) == ["Tip of wing.L (wing)", "Tip of wing.R (wing)"]
    assert draw_tab("FIX").operators.count("fishbone.remove_correction") == 2

    ops.remove_correction(index=0)
    [tip] = find_rig(obj).settings.tips
    assert tip.at[0] < 0
    ops.remove_correction()
    assert (set(ends(obj)), listed(obj)) == (before, [])


def test_mirror_leaves_a_tip_on_the_centre_line_single_and_a_second_click_replaces_it(obj):
    ops.add_limb(point=BACK, mirror=True)
    ops.add_limb(point=BACK, role="fin", mirror=True)
    assert listed(obj) == ["Tip of fin (fin)"]


@pytest.mark.parametrize("modifier", [None, "SUBSURF"])
def test_a_point_on_the_posed_and_moved_mesh_is_found_at_rest(obj, modifier):
    vertex = np.linalg.norm(VERTICES - TAIL_TIP, axis=1).argmin()
    ops.bend(branch=find_rig(obj).branch_names.index("tail"), angle=2)
    obj.location, obj.rotation_euler, obj.scale = (3, 2, 1), (0.3, 0, 1), (2, 2, 2)
    shown = evaluated_vertices(obj)[vertex]
    if modifier:
        obj.modifiers.new("Own", modifier)
    obj.add_rest_position_attribute = False  # as on a rig from an older file
    assert rest_place(bpy.context, find_rig(obj), shown) == pytest.approx(VERTICES[vertex], abs=0.015)
    assert not obj.add_rest_position_attribute


def test_the_pose_is_kept(obj):
    ops.bend(branch=find_rig(obj).branch_names.index("tail"), angle=2)
    posed, tail = evaluated_vertices(obj), VERTICES[:, 1] > 0.9
    ops.add_limb(point=FLANK)
    assert evaluated_vertices(obj)[tail] == pytest.approx(posed[tail], abs=0.03)


@pytest.mark.parametrize("point", [(-0.12, -0.81, 1.44), (0.01, 0.68, 0.72)], ids=["cheek", "rump"])
def test_a_new_limb_costs_the_others_neither_their_roles_nor_their_places(obj, point):
    """With a tip at either place, finding all limbs anew loses the head or two legs."""
    before = ends(obj)
    ops.add_limb(point=point, mirror=True)
    ops.rerig()
    after = ends(obj)
    assert set(after) > set(before)
    for name, end in before.items():
        # The head, which carries a limb on the cheek, is marked at its end and grows to that mark.
        assert after[name] == pytest.approx(end, abs=0.08 if name == "head" else 0.05), name
    ops.remove_correction()
    assert set(ends(obj)) == set(before)


def test_a_tip_with_a_role_renames_the_limb_that_it_ends(obj):
    before = set(ends(obj))
    ops.add_limb(point=TAIL_TIP, role="fin", mirror=False)
    assert set(ends(obj)) == before - {"tail"} | {"fin"}
    assert find_rig(obj).settings.spine is None


def test_a_tip_that_changes_nothing_says_so(obj):
    run = ModalRun(FISHBONE_OT_add_limb, point=TAIL_TIP, mirror=False)
    assert run.tick() == {"FINISHED"}
    [(kind, message)] = run.reports
    assert kind == "WARNING" and "has tail already" in message


def test_escape_leaves_the_rig_and_its_settings(obj):
    before = scene_contents()
    assert ModalRun(FISHBONE_OT_flip_front).send("ESC") == {"CANCELLED"}
    assert (scene_contents(), listed(obj)) == (before, [])


def test_flip_front_swaps_the_sides_and_back(obj):
    ops.flip_front()
    rig = rest_controls(find_rig(obj))
    assert (listed(obj), rig.forward[1] > 0.9) == (["Faces +Y"], True)
    assert ends(obj)["front_leg.L"][0] < 0 < ends(obj)["front_leg.L"][1]
    ops.flip_front()
    assert listed(obj) == ["Faces -Y"]
    assert ends(obj)["front_leg.L"][0] > 0 > ends(obj)["front_leg.L"][1]


def test_a_role_goes_to_both_of_a_pair_and_is_changed_without_a_second_tip(obj):
    before = ends(obj)
    select(obj, "front_leg.R")
    ops.set_role(role="wing")
    select(obj, "wing.L")
    ops.set_role(role="arm")
    ops.rerig()
    assert (len(ends(obj)), len(listed(obj))) == (len(before), 2)
    for side in "LR":
        assert ends(obj)[f"arm.{side}"] == pytest.approx(before[f"front_leg.{side}"], abs=0.05)
    select(obj, "tail")
    ops.set_role(role="limb", side="R")
    assert ends(obj)["limb.R"] == pytest.approx(before["tail"], abs=0.05)


def test_a_bent_branch_stays_bent_under_its_new_role(obj):
    ops.bend(branch=find_rig(obj).branch_names.index("tail"), angle=1)
    posed = evaluated_vertices(obj)
    select(obj, "tail")
    ops.set_role(role="limb")
    assert "tail" not in ends(obj)
    assert evaluated_vertices(obj) == pytest.approx(posed, abs=0.1)


def test_they_work_on_a_spine_that_edit_rest_has_changed(obj):
    select(obj, "ear.L")
    ops.delete_branch()
    count = len(ends(obj))
    ops.add_limb(point=FLANK)
    select(obj, "hind_leg.L")
    ops.set_role(role="wing")
    ops.flip_front()
    roles = [branch.role for branch in find_rig(obj).rest_branches]
    assert (len(roles), roles.count("ear"), roles.count("wing")) == (count + 1, 1, 2)
    assert ends(obj)["ear.L"][0] < 0


def by_point(body, staff):
    ops.ride_along(point=(0.7, 0, 1.19))


def by_object(body, staff):
    select_only([staff])
    ops.ride_along()


def by_vertex(body, staff):
    for mesh in (body.data, staff.data):
        for elements in (mesh.vertices, mesh.edges, mesh.polygons):
            elements.foreach_set("select", [False] * len(elements))
    staff.data.vertices[0].select = True  # inside the body
    bpy.ops.object.mode_set(mode="EDIT")
    ops.ride_along()


@pytest.mark.parametrize("choose", [by_point, by_object, by_vertex])
def test_a_part_is_chosen_to_ride_along(choose):
    body, staff = add_mesh(VERTICES, FACES), add_mesh(*STAFF, "Staff")
    select_only([body, staff])
    ops.rig()
    choose(body, staff)
    [point] = find_rig(body).settings.passengers
    assert point == pytest.approx((1.2, 0, 1.4), abs=0.3)
    assert listed(body) == ["Staff rides along"]
    assert draw_tab("FIX").operators.count("fishbone.ride_along") == 2


def test_a_click_takes_the_coarse_part_that_it_hits_and_the_mark_moves_with_its_mesh():
    """The plank's vertices are all further from the click than the body's."""
    body = add_mesh(VERTICES, FACES)
    bpy.ops.mesh.primitive_cube_add(size=1, location=(0, 0, 1.03), scale=(2, 0.3, 0.1))
    plank = bpy.context.active_object
    select_only([body, plank])
    ops.rig()
    ops.ride_along(point=(0, 0, 1.08))
    assert listed(body) == ["Cube rides along"]
    plank.location += Vector((0.9, -0.9, 0.3))
    ops.rerig()
    [point] = find_rig(body).settings.passengers
    assert np.linalg.norm(evaluated_vertices(plank) - point, axis=1).min() < 1e-5


def test_a_click_takes_all_parts_of_a_mesh_that_hangs_on_a_bone():
    bpy.ops.object.armature_add(location=(0, 0, -1))
    skeleton = bpy.context.active_object
    pair = shapes.join(STAFF, (STAFF[0] * (-1, -1, 1), STAFF[1]))
    body, staves = add_mesh(VERTICES, FACES), add_mesh(*pair, "Staves")
    staves.parent, staves.parent_type, staves.parent_bone = skeleton, "BONE", "Bone"
    bpy.context.view_layer.update()
    staves.matrix_world = body.matrix_world
    select_only([body, staves])
    ops.rig()
    ops.ride_along(point=(0.7, 0, 1.19))
    assert (listed(body), len(find_rig(body).settings.passengers)) == (["Staves rides along"], 2)


def test_doubts_and_the_front_are_stored_and_shown(found):
    obj, rig = rigged_mesh(replace(found, doubts=("Try Add Limb.",)))
    assert rest_controls(rig).forward == pytest.approx((0, -1, 0), abs=0.05)
    ops.rebuild()
    assert "Try Add Limb." in draw_tab("FIX").text
    assert rest_controls(find_rig(obj)).doubts == ("Try Add Limb.",)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ops.add_limb(), "needs the limb's tip"),
        (lambda: ops.add_limb(point=(50, 0, 0)), "far from the mesh"),
        (lambda: ops.add_limb(point=(np.nan, 0, 0)), "The point"),
        (lambda: ops.ride_along(point=FLANK), "No part would be left"),
        (lambda: ops.set_role(role="leg"), "select one first"),
        (lambda: (ops.select(branch=0), ops.set_role(role="leg")), "holds a root"),
        (lambda: (ops.select(branch=1), ops.set_role()), "nothing to set"),
        (lambda: ops.remove_correction(index=0), "has 0 corrections"),
    ],
)
def test_a_wrong_correction_is_refused_and_changes_nothing(obj, call, words):
    before = scene_contents()
    with pytest.raises(RuntimeError, match=words):
        call()
    assert (scene_contents(), listed(obj)) == (before, [])


@pytest.mark.parametrize(("choice", "words"), [({"method": "paper"}, "no corrections"), ({"kind": "axis"}, "no limbs")])
def test_settings_that_would_ignore_a_tip_are_named(found, choice, words):
    rigged_mesh(replace(found, settings=replace(found.settings, **choice)))
    with pytest.raises(RuntimeError, match=words):
        ops.add_limb(point=FLANK)
