import base64
import io
import sys

import anyio
import numpy as np
import pytest
import shapes
import trimesh
from folders import ROOT
from mcp import Client, StdioServerParameters
from PIL import Image
from systems import symlink_or_skip

from fishbone_core import FishboneError
from fishbone_core.io.meshes import read_mesh
from fishbone_core.io.picture import draw_rig
from fishbone_core.programs.agent.session import Session
from fishbone_core.programs.agent.tools import TOOLS, call

FORWARD, UP, LEFT = np.array([[1.0, 0, 0], [0, 1, 0], [0, 0, -1]])


def deform(session, branch, mode, **params):
    session.subject.branches = session.subject.find_branches([branch])
    session.subject.ribs = session.subject.ribs_of(session.subject.branches)
    return call(session, "deform", {"mode": mode, "params": params})


def extents(pose, rib):
    return np.ptp(pose.ribs[rib].points @ np.c_[FORWARD, LEFT], axis=0)


@pytest.mark.parametrize(("direction", "vector"), [("forward", FORWARD), ("left", LEFT), ([0, 0, -1], -LEFT)])
def test_both_legs_of_a_pair_bend_the_named_way(session, direction, vector):
    deform(session, "front_leg.*", "bend", angle=30, direction=direction)
    subject = session.subject
    tips = [subject.rig.spine.branches[index].nodes[-1] for index in subject.branches]
    shifts = (subject.pose.spine.points - subject.rest.spine.points)[tips]
    shifts[:, 1] = 0  # a foot that swings on an arc also rises
    assert len(tips) == 2 and (shifts @ vector > 0.95 * np.linalg.norm(shifts, axis=1)).all()


def test_rib_modes_keep_their_units(session):
    subject = session.subject
    deform(session, "front_leg.L", "scale_along", factor=2, direction="left")
    rib, rest = subject.ribs[len(subject.ribs) // 2], subject.rest
    assert extents(subject.pose, rib) / extents(rest, rib) == pytest.approx([1, 2], rel=0.1)
    subject.set_steps([])
    deform(session, "front_leg.L", "translate", direction="forward", distance=0.1)
    shift = subject.pose.ribs[rib].centre - rest.ribs[rib].centre
    assert shift == pytest.approx(0.1 * np.ptp(rest.vertices, axis=0).max() * FORWARD, abs=0.01)
    subject.set_steps([])
    deform(session, "front_leg.L", "drag", direction="forward", distance=0.05)
    grown = extents(subject.pose, rib) - extents(rest, rib)
    assert grown[0] == pytest.approx(0.05 * subject.bearings.size, rel=0.1)


@pytest.mark.parametrize(
    ("mode", "params"),
    [
        ("rotate", {"angle": 30}),
        ("rotate", {"angle": 20, "direction": "left"}),
        ("reshape", {"template": "square"}),
        ("stretch", {"factor": 1.5}),
        ("twist", {"angle": 90, "start": 0.2}),
    ],
)
def test_a_mode_moves_the_selection_alone(session, mode, params):
    deform(session, "tail", mode, **params)
    rest = session.subject.rest.vertices
    moved = np.linalg.norm(session.subject.pose.vertices - rest, axis=1)
    assert moved.max() > 1e-3 and moved[rest @ FORWARD > 0].max() < 1e-9


@pytest.mark.parametrize(
    ("tool", "arguments", "choices"),
    [
        ("explode", {}, "list_parts"),
        ("reset", [1], "no arguments"),
        ("set_part", {"part": 9}, "all, body_part"),
        ("select_ribs", {"ribs": [0, 999]}, "indices among 0-"),
        ("select_ribs", {"ribs": "tail", "start": 0.9, "end": 0.1}, "start below the end"),
        ("select_spine_branch", {"branch": ["tail", "wing"]}, "hind_leg.L"),
        ("screenshot", {"view": "side"}, "front, back"),
        ("deform", {"mode": "melt", "params": {}}, "scale, scale_along"),
        ("deform", {"mode": "scale", "params": {"angle": 3}}, "factor .a number from 0.1 to 5"),
        ("deform", {"mode": "scale", "params": {"factor": float("nan")}}, "not finite"),
        ("deform", {"mode": "bend", "params": {"angle": 9, "direction": "x"}}, "forward, backward"),
        ("deform", {"mode": "bend", "params": {"angle": 9, "direction": "down"}}, "bend it forward"),
        ("turn", {"joint": "wing", "angle": 9}, "front_thigh.L"),
        ("turn", {"joint": "neck"}, "a direction, an angle or a twist"),
        ("reach", {"branch": "tail"}, "forward, height and left"),
        ("move", {"direction": "up"}, "a direction and a distance"),
        ("cycle", {"name": "fly"}, "walk, run"),
        ("add_limb", {"pixel": [1, 1]}, "call screenshot"),
        ("ride_along", {}, "a part or a pixel"),
        ("ride_along", {"part": 99}, "body_part"),
        ("set_role", {"branch": "*leg*", "role": "arm"}, "several branches"),
        ("set_role", {"branch": "body", "role": "arm"}, "keeps its role"),
        ("export", {"path": "a.obj", "cycles": ["walk"]}, "in .glb"),
        ("export", {"path": "../a.glb", "cycles": ["walk"]}, "inside the working folder"),
        ("export", {"path": "run.py"}, ".glb"),
        ("export", {"path": "a\0.obj"}, "inside the working folder"),
    ],
)
def test_a_bad_argument_lists_the_choices_and_changes_nothing(session, tool, arguments, choices):
    subject = session.subject
    subject.branches, subject.ribs = subject.find_branches(["front_leg.L"]), subject.find_ribs(["front_leg.L"])
    before = dict(vars(subject))
    with pytest.raises(FishboneError, match=choices):
        call(session, tool, arguments)
    assert all(value is before[name] for name, value in vars(subject).items()) and not subject.steps


def test_files_stay_inside_the_folder(tmp_path):
    inside, outside = tmp_path / "inside", tmp_path / "outside"
    inside.mkdir()
    outside.mkdir()
    text = trimesh.Trimesh(*shapes.tube(), process=False).export(file_type="obj")
    (outside / "other.obj").write_text(text)
    (inside / "tube.obj").write_text("mtllib tube.mtl\nusemtl red\n" + text)
    (inside / "tube.mtl").write_text("newmtl red\nKd 1 0 0\n")
    for name, target in {"link.obj": "other.obj", "door": ".", "copy.mtl": "new.mtl", "e.json": "new.json"}.items():
        symlink_or_skip(inside / name, outside / target)
    session = Session(inside)
    call(session, "open", {"path": "tube.obj"})
    escapes = ["../outside/other.obj", str(outside / "other.obj"), "link.obj", "door/other.obj"]
    for tool, paths, more in (("open", escapes, {}), ("export", [*escapes, "copy.obj", "e.json"], {"overwrite": True})):
        for path in paths:
            with pytest.raises(FishboneError, match="inside the working folder"):
                call(session, tool, {"path": path, **more})
    with pytest.raises(FishboneError, match="is open"):
        call(session, "export", {"path": "tube.obj", "overwrite": True})
    call(session, "export", {"path": "new.stl"})
    with pytest.raises(FishboneError, match="exists"):
        call(session, "export", {"path": "new.stl"})
    assert [path.read_text() for path in outside.iterdir()] == [text] and not (inside / "copy.obj").exists()


def test_every_tool_through_the_sdk_client(tmp_path):
    vertices, faces = shapes.tube()
    trimesh.Trimesh(vertices, faces, process=False).export(tmp_path / "tube.obj")
    double = ("deform", {"mode": "scale", "params": {"factor": 2}})
    script = [
        ("open", {"path": "tube.obj"}),
        ("list_parts", {}),
        ("set_part", {"part": 0}),
        ("list_spine_branches", {}),
        ("list_ribs", {"branch": 0}),
        ("select_ribs", {"ribs": [1, 2]}),
        double,
        ("reset", {}),
        ("select_spine_branch", {"branch": "*"}),
        double,
        double,
        ("undo", {}),
        ("screenshot", {"view": "top"}),
        ("list_joints", {}),
        ("turn", {"joint": 0, "twist": 90}),
        ("reach", {"branch": 0, "height": 0.3}),
        ("move", {}),
        *[("undo", {})] * 3,
        ("cycle", {"name": "idle"}),
        ("flip_front", {}),
        ("export", {"path": "thick.obj"}),
        ("done", {"message": "Thicker."}),
    ]

    async def drive():
        arguments = ["-m", "fishbone_core", "mcp", "--folder", str(tmp_path)]
        server = StdioServerParameters(command=sys.executable, args=arguments, cwd=ROOT)
        with anyio.fail_after(120):
            async with Client(server) as client:
                hints = {tool.name: tool.annotations for tool in (await client.list_tools()).tools}
                assert hints.keys() == set(TOOLS) == {*dict(script), "add_limb", "ride_along", "set_role"}
                assert client.server_info.version and not any(hint.open_world_hint for hint in hints.values())
                assert {name for name, hint in hints.items() if hint.destructive_hint} == {"open", "reset", "export"}
                assert hints["list_joints"].read_only_hint and hints["turn"].read_only_hint is False
                refused = await client.call_tool("list_parts", {})
                assert refused.is_error and "tube.obj" in refused.content[0].text
                for name, given in script:
                    result = await client.call_tool(name, given)
                    assert not result.is_error, result.content[0].text
                    text, picture = result.content
                    assert text.text and np.std(Image.open(io.BytesIO(base64.b64decode(picture.data)))) > 5

    anyio.run(drive)
    growth = np.ptp(read_mesh(tmp_path / "thick.obj").vertices, axis=0) / np.ptp(vertices, axis=0)
    assert sorted(growth) == pytest.approx([1, 2, 2], rel=0.06)


def test_a_close_view_does_not_smear_the_rest_of_the_rig_along_its_border(animal):
    beside = animal.vertices.mean(axis=0) + np.array([[0, 3.0, 0], [0.5, 3.5, 0]])
    assert np.asarray(draw_rig(animal, view="front", size=64, framing=beside)).min() == 255
