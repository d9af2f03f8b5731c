import numpy as np
import pytest
from steps import click_rib, lift_point, same, select, undo

TIP = "max(rest_points(), key=lambda point: point[1])"  # of the tail


def test_edit_rest_moves_a_point_but_not_the_mesh(window):
    tip, rest = window.python(TIP), window.points()
    window.click("fishbone.edit_rest")
    lift_point(window, tip, -0.03)
    window.click("Cancel")
    assert window.python(TIP) == pytest.approx(tip)

    window.click("fishbone.edit_rest")
    lift_point(window, tip, -0.03)
    window.click("Done")
    assert window.python("bpy.context.mode") == "OBJECT"
    assert window.python(TIP)[2] == pytest.approx(tip[2] - 0.03, abs=1e-4)
    assert same(window.points(), rest)

    undo(window)
    assert window.python(TIP) == pytest.approx(tip)
    assert window.python("bpy.context.mode") == "EDIT_MESH"


def nodes_of(window, branch):
    return np.array(window.python("handle_points(spine(branch))", branch=branch))


def test_a_hip_is_raised_and_an_ear_extruded_on_both_sides_and_both_survive_re_rig(window):
    hip, ear = nodes_of(window, "hind_leg.L")[0], nodes_of(window, "ear.L")[-1]
    skull = min(nodes_of(window, "head"), key=lambda node: np.linalg.norm(node - ear))
    window.click("fishbone.edit_rest")
    window.click_at(window.on_screen(ear.tolist()))
    window.click("Delete Branch")
    assert not {"ear.L", "ear.R"} & {*window.python("rig().branch_names")}

    lift_point(window, hip.tolist(), (height := 0.92 - hip[2]).round(4))
    wire = np.array(window.python("points(bpy.context.object.name)"))
    assert np.linalg.norm(wire - (-hip[0], hip[1], 0.92), axis=1).min() < 1e-3, "The other hip did not follow"
    window.click_at(window.on_screen(skull.tolist()))
    window.press("e")
    window.type("\t".join(f"{step:.3f}" for step in ear - skull))
    window.click("Done")
    for button in ("fishbone.rerig", None):
        for side, sign in (("L", 1), ("R", -1)):
            assert nodes_of(window, f"hind_leg.{side}")[0] == pytest.approx(
                hip * (sign, 1, 1) + (0, 0, height), abs=1e-3
            )
            assert nodes_of(window, f"limb.{side}")[-1] == pytest.approx(ear * (sign, 1, 1), abs=2e-3)
        if button:
            window.click_at(window.find("Re-rig"))
            window.wait_until_done()


def test_ribs_are_added_and_deleted_and_the_root_is_set(window):
    count = window.python("len(rig().ribs)")
    click_rib(window, "body", 3)
    with window.changing_the_view():
        window.click("Add Rib")
    assert window.python("len(rig().ribs)") == count + 1
    click_rib(window, "body", 2)
    with window.changing_the_view():
        window.click("Delete Rib")
    assert window.python("len(rig().ribs)") == count

    before = window.python("rest_points()[0]")
    rib = click_rib(window, "body", -1)
    centre = window.python("bpy.data.objects[rib].matrix_world.translation", rib=rib)
    window.click("Set Root")
    assert before != window.python("rest_points()[0]") == pytest.approx(centre, abs=0.05)


def test_a_branch_is_renamed_and_deleted(window):
    select(window, "tail")
    window.click("Rename Branch")
    window.press("ctrl+a")
    window.type("whip")
    window.press("Return")  # for OK
    window.wait_until_done()
    assert "whip" in window.python("rig().branch_names")
    select(window, "whip")
    with window.changing_the_view():
        window.click("Delete Branch")
    assert not {"whip", "tail"} & {*window.python("rig().branch_names")}
