"""Clips of made skeletons, whose motion is known, on rigs of other proportions."""

from pathlib import Path

import numpy as np
import pytest
import three_player
import trimesh
from animated_rigs import branch, made_rig, played, size_of
from gltf_check import validate

from fishbone_core import FishboneError

# Name, parent and offset in centimetres: a T pose with y up.
HALF = [
    ("UpLeg", "Hips", (9, -5, 0)),
    ("Leg", "UpLeg", (0, -43, 0)),
    ("Foot", "Leg", (0, -42, 0)),
    ("ToeBase", "Foot", (0, -7, 13)),
    ("Shoulder", "Spine1", (4, 20, 0)),
    ("Arm", "Shoulder", (13, 0, 0)),
    ("ForeArm", "Arm", (28, 0, 0)),
    ("Hand", "ForeArm", (26, 0, 0)),
]
BONES = [("Hips", None, (0, 0, 0)), ("Spine", "Hips", (0, 12, 0)), ("Spine1", "Spine", (0, 16, 0))]
BONES += [("Neck", "Spine1", (0, 24, 0)), ("Head", "Neck", (0, 9, 0))]
BONES += [
    (side + name, parent if parent in ("Hips", "Spine1") else side + parent, (sign * x, y, z))
    for side, sign in (("Left", 1), ("Right", -1))
    for name, parent, (x, y, z) in HALF
]
STANDING = (0, 97, 0)


def bvh(path, frames, z_up=False, named=True, bones=BONES):
    """Each frame gives the hips' place, and by bone the degrees about x, y and z."""
    space = np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]]) if z_up else np.eye(3)
    order = []

    def lines(name, offset):
        order.append(name)
        is_root = len(order) == 1
        yield f"{'ROOT' if is_root else 'JOINT'} {name if named else f'b{len(order)}'}\n{{"
        yield "OFFSET {} {} {}".format(*space @ offset)
        yield f"CHANNELS {'6 Xposition Yposition Zposition' if is_root else 3} Xrotation Yrotation Zrotation"
        children = [bone for bone in bones if bone[1] == name]
        for child, _, place in children:
            yield from lines(child, place)
        if not children:
            yield "End Site\n{{\nOFFSET {} {} {}\n}}".format(*space @ offset * (1.5 if name == "Head" else 0.4))
        yield "}"

    text = ["HIERARCHY", *lines("Hips", (0, 0, 0)), "MOTION", f"Frames: {len(frames)}", "Frame Time: 0.1"]
    for place, turns in frames:
        text.append(
            " ".join(map(str, np.ravel([space @ each for each in (place, *(turns.get(n, (0, 0, 0)) for n in order))])))
        )
    path.write_text("\n".join(text), encoding="utf-8")
    return path


def direction(rig, nodes, name):
    own = branch(rig, name).own_nodes
    way = nodes[own[-1]] - nodes[own[0]]
    return way / np.linalg.norm(way)


@pytest.mark.parametrize("options", [{}, {"z_up": True}, {"named": False}], ids=str)
def test_arms_point_as_the_sources_do_whatever_their_rest(tmp_path, options):
    rig = made_rig("biped")
    frames = [(STANDING, {}), (STANDING, {"LeftArm": (0, 0, 90), "RightArm": (0, 90, 0)})]
    clip = rig.retarget(bvh(tmp_path / "wave.bvh", frames, **options), fps=10)
    rest, waving = played(rig, clip)[1]
    assert direction(rig, rig.spine.points, "arm.L")[0] < 0.95 and not clip.notes
    assert direction(rig, rest, "arm.L")[0] > 0.98
    assert direction(rig, waving, "arm.L")[1] > 0.98 and direction(rig, waving, "arm.R")[2] > 0.98


def test_feet_keep_their_contact_in_a_squat_at_any_frame_rate(tmp_path):
    rig, frames = made_rig("biped"), []
    for angle in np.linspace(0, 50, 6):
        bent = {"UpLeg": (-angle, 0, 0), "Leg": (2 * angle, 0, 0), "Foot": (-angle, 0, 0)}
        sine, cosine = np.sin(np.radians(angle)), np.cos(np.radians(angle))
        frames.append(
            ((0, 12 + 85 * cosine, -sine), {side + name: bent[name] for side in ("Left", "Right") for name in bent})
        )
    clip = rig.retarget(bvh(tmp_path / "squat.bvh", frames), fps=30)
    vertices, nodes = played(rig, clip)
    soles, hips = rig.vertices[:, 1] < rig.vertices[:, 1].min() + 0.01, nodes[:, rig.joints[0].node, 1]
    assert len(clip) == 16 and np.abs(vertices[:, soles] - rig.vertices[soles]).max() < 0.01 * size_of(rig)
    assert hips[-1] / hips[0] == pytest.approx((12 + 85 * cosine) / 97, abs=0.04)


def test_root_motion_is_scaled_or_taken_out(tmp_path):
    rig = made_rig("biped")
    path = bvh(tmp_path / "glide.bvh", [((0, 97, 97 * step), {}) for step in range(3)])
    moving, staying = rig.retarget(path, fps=10), rig.retarget(path, fps=10, root_motion=False)
    hips = rig.spine.points[rig.joints[0].node]
    assert rig.pose(moving[2]).spine.points[rig.joints[0].node, 2] - hips[2] == pytest.approx(2 * hips[1], rel=0.15)
    assert rig.pose(staying[2]).vertices == pytest.approx(rig.pose(staying[0]).vertices, abs=1e-5)
    assert played(rig, staying)[0] == pytest.approx(played(rig, moving)[0], abs=1e-5)


def test_the_matching_is_shown_and_can_be_changed_and_misfits_are_named(tmp_path):
    rig, path = made_rig("biped"), bvh(tmp_path / "a.bvh", [(STANDING, {"LeftArm": (0, 0, 90)})])
    assert rig.retarget(path).matching.items() >= {"arm.L": "LeftArm", "leg.R": "RightUpLeg"}.items()
    changed = rig.retarget(path, matching={"arm.L": None, "arm.R": "LeftHand"})
    nodes = played(rig, changed)[1][0]
    assert changed.matching["arm.L"] is None and direction(rig, nodes, "arm.R")[1] > 0.95
    assert direction(rig, nodes, "arm.L") == pytest.approx(direction(rig, rig.spine.points, "arm.L"), abs=0.01)
    armless = bvh(tmp_path / "b.bvh", [(STANDING, {})], bones=[bone for bone in BONES if "Shoulder" not in bone[0]])
    assert "no match for arm.L, arm.R" in rig.retarget(armless).notes[0]
    assert "source's LeftUpLeg" in " ".join(made_rig("snake").retarget(path).notes)


def test_the_command_writes_cycles_that_come_back_as_clips(run):
    rig = made_rig("quadruped")
    trimesh.Trimesh(rig.vertices, rig.faces, process=False).export("dog.ply")
    status, said, _ = run("animate dog.ply -o dog.glb --cycle walk --cycle idle --fps 12")
    assert status == 0 and "walk: 12 frames, at" in said
    back, wanted = rig.retarget("dog.glb", "walk", fps=12), rig.cycle("walk", 12)
    assert len(back) == 13
    for got, edits in zip(back, [*wanted, wanted[0]], strict=True):
        assert np.linalg.norm(rig.pose(got).vertices - rig.pose(edits).vertices, axis=1).mean() < 0.008 * size_of(rig)
    status, said, _ = run("animate dog.ply -o again.png --clip dog.glb --only 0 --match tail= --in-place --fps 4")
    assert status == 0 and "tail= " in said.replace("\n", " ") + " " and Path("again.png").exists()
    assert validate("dog.glb")["info"]["animationCount"] == 2
    for name, seconds in three_player.clip_lengths("dog.glb").items():
        cycle = rig.cycle(name, round(12 * seconds))
        frames = np.arange(0, 2 * len(cycle) + 1, 3)  # twice round
        (found,) = three_player.played("dog.glb", name, frames / 12).values()
        wanted = [rig.pose(cycle[frame % len(cycle)]).vertices for frame in frames]
        assert three_player.gap(found, wanted) < 1e-4 * size_of(rig), name


@pytest.mark.parametrize(
    ("harm", "options", "words"),
    [
        (lambda text: text[:-40], {}, "damaged.*fewer frames"),
        (lambda text: text.replace("HIERARCHY", ""), {}, "not a BVH"),
        (lambda text: text.replace("OFFSET 0.0 12.0", "OFFSET nan 12.0"), {}, "not finite"),
        (str, {"clip": "run"}, "no clip 'run'.*pose"),
        (str, {"matching": {"arm.L": "Wing"}}, "no deforming bone 'Wing'"),
        (str, {"fps": 0}, "fps"),
    ],
)
def test_a_bad_source_says_why(tmp_path, harm, options, words):
    path = bvh(tmp_path / "pose.bvh", [(STANDING, {})])
    path.write_text(harm(path.read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(FishboneError, match=words):
        made_rig("biped").retarget(path, **options)
