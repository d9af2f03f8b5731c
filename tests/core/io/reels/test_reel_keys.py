"""From motions in the world to a file's keys."""

from pathlib import Path

import numpy as np
import pytest
from gltf_check import validate
from scipy.spatial.transform import Rotation, Slerp
from three_player import clip_lengths, gap, played

from fishbone_core.baking.reel import Reel
from fishbone_core.checks.errors import FishboneError
from fishbone_core.geometry.vectors import move
from fishbone_core.io.meshes.gltf_builder import VERTICES, GltfBuilder
from fishbone_core.io.meshes.gltf_document import Document
from fishbone_core.io.reels.euler_keys import euler_keys
from fishbone_core.io.reels.fbx import fbx_with_reels
from fishbone_core.io.reels.glb import glb_with_reels
from fishbone_core.io.reels.transforms import taken_apart

CORNERS = np.eye(3)
TIMES = np.arange(9) / 8


def matrices(at=(0, 0, 0), turn=(0, 0, 0), scale=(1, 1, 1)):
    """Each argument is three numbers, or arrays of one length."""
    parts = np.array(np.broadcast_arrays(*at, *turn, *scale), float).reshape(3, 3, -1).swapaxes(1, 2)
    made = np.tile(np.eye(4), (parts.shape[1], 1, 1))
    made[:, :3, :3], made[:, :3, 3] = Rotation.from_rotvec(parts[1]).as_matrix() * parts[2][:, None], parts[0]
    return made


TOP = matrices((1, 2, 3), (0.3, 0.2, 0.1), (0.01, 0.01, 0.01))
LEAF = matrices((50, 0, 0), (0, 1, 0), (100, -200, 50))


def still(targets=0):
    """A triangle named leaf under a node named top, both placed by matrices."""
    builder = GltfBuilder()
    corners = builder.accessor(CORNERS, VERTICES, bounds=True)
    mesh = {"primitives": [{"attributes": {"POSITION": corners}}]}
    if targets:
        mesh["primitives"][0]["targets"] = [{"POSITION": corners}] * targets
        mesh |= {"extras": {"targetNames": [*map(str, range(targets))]}, "weights": [0.5] + [0] * (targets - 1)}
    builder.add("nodes", {"name": "leaf", "mesh": builder.add("meshes", mesh), "matrix": LEAF.T.ravel().tolist()})
    builder.add("nodes", {"name": "top", "children": [0], "matrix": TOP.T.ravel().tolist()})
    builder.add("scenes", {"nodes": [1]})
    return builder.glb()


def reel_of(name, top=TOP, leaf=LEAF):
    """From matrices in the parents' spaces."""
    places = {"top": (top, TOP), "leaf": (top @ leaf, TOP @ LEAF)}
    motions = {node: np.broadcast_to(now @ np.linalg.inv(rest), (9, 4, 4)) for node, (now, rest) in places.items()}
    return Reel(name, TIMES, motions)


def keys_in(glb):
    """For each clip, the values by node and path."""
    document = Document(glb, Path("clip.glb"))
    return [
        {
            tuple(channel["target"].values()): document.accessor(clip["samplers"][channel["sampler"]]["output"])
            for channel in clip["channels"]
        }
        for clip in document.tree["animations"]
    ]


def test_mirrors_and_zero_scales_play_exactly(tmp_path):
    fade = 1 - 2 * TIMES
    top = TOP @ matrices((TIMES, 0, 0), (0, 0, 7 * TIMES), [np.abs(fade)] * 3)
    leaf = LEAF @ matrices(turn=(0, 0, 0), scale=(4 * TIMES - 1, 1, np.minimum(8 * TIMES, 1)))
    notes, path = [], tmp_path / "clip.glb"
    path.write_bytes(glb_with_reels(still(), [reel_of("Fade", top, leaf)], notes))
    validate(path)
    assert gap(played(path, "Fade", TIMES, loops=False)["leaf"], move((top @ leaf)[:, None], CORNERS)) < 1e-5
    assert notes == []


@pytest.mark.parametrize("axes", [(1, 0, 0), (0, 0, 1), (1, 1, 1)])
def test_a_scale_that_goes_through_zero_does_not_turn_the_node(axes):
    scale = 1 - 2 * np.outer(axes, TIMES)
    keys = taken_apart(matrices(turn=(0.1, 0.2 * TIMES, 0), scale=scale))
    assert np.allclose(keys.scale, scale.T) and np.abs(np.diff(keys.rotation, axis=0)).max() < 0.03


def test_quaternions_go_the_short_way():
    rotation = taken_apart(matrices(turn=(0, 12 * TIMES, 0))).rotation
    assert np.allclose(rotation[:, [1, 3]], np.c_[np.sin(6 * TIMES), np.cos(6 * TIMES)])


def test_every_clip_keys_what_any_moves_and_nothing_else():
    slide, held = matrices((TIMES, 0, 0)) @ TOP, matrices(turn=(1, 0, 0)) @ matrices(scale=(100, -200, 50))
    held[:, :3, 3] = LEAF[:, :3, 3]
    reels = [reel_of("Slide", slide), reel_of("Hold", leaf=held), Reel("Rest", TIMES)]
    clips = keys_in(glb_with_reels(still(), reels))
    assert [{key: len(values) for key, values in clip.items()} for clip in clips] == [
        {(0, "rotation"): 2, (0, "scale"): 2, (1, "translation"): count} for count in (9, 2, 2)
    ]
    assert np.allclose(clips[2][1, "translation"], [1, 2, 3])


def test_a_clip_in_which_nothing_moves_has_its_length(tmp_path):
    (path := tmp_path / "clip.glb").write_bytes(glb_with_reels(still(), [reel_of("Rest"), Reel("Short", TIMES[:3])]))
    assert clip_lengths(path) == {"Rest": 1, "Short": 0.25}


def test_many_morph_targets_with_few_active_take_little_room(tmp_path):
    count, weights = 300, np.diag(np.linspace(0, 1, 300))
    morphs = {"leaf": {str(index): weights[index] for index in range(1, count)}}
    glb = glb_with_reels(still(count), [Reel("Flip", np.arange(count) / 24, morphs=morphs)])
    weights[:, 0] = 0.5  # as the file has it
    assert len(glb) - len(still(count)) < 30 * count
    (path := tmp_path / "clip.glb").write_bytes(glb)
    validate(path)
    wanted = move(TOP @ LEAF, CORNERS * (1 + weights.sum(axis=1))[:, None, None])
    assert gap(played(path, "Flip", np.arange(count) / 24, loops=False)["leaf"], wanted) < 1e-3


def test_shear_is_named():
    notes, top = [], TOP @ matrices(scale=(1 + TIMES, 1, 1))
    motions = reel_of("", top).motions | {"leaf": matrices(turn=(TIMES, 0, 0))}
    glb_with_reels(still(), [Reel("Squash", TIMES, motions)], notes)
    assert len(notes) == 1 and "shear of leaf," in notes[0]


@pytest.mark.parametrize(
    ("reel", "words"),
    [
        (Reel("Late", TIMES + 1), "start at zero"),
        (Reel("Lost", TIMES, {"twig": matrices((TIMES, 0, 0))}), "'twig', which is not in the file"),
        (Reel("Lost", TIMES, morphs={"leaf": {"Smile": TIMES}}), "'Smile' of 'leaf'"),
        (Reel("Wild", TIMES, {"top": matrices((TIMES * np.nan, 0, 0))}), "no finite value for 'top'"),
    ],
)
def test_a_reel_that_does_not_fit_is_refused(reel, words):
    with pytest.raises(FishboneError, match=words):
        glb_with_reels(still(), [reel])


def test_only_a_binary_fbx_takes_clips():
    with pytest.raises(FishboneError, match="binary FBX"):
        fbx_with_reels(b"; FBX 7.4.0 project file", [], 24)


@pytest.mark.parametrize("miss", [0, 1e-7, 1e-3, 0.05, 1])
def test_blended_euler_angles_follow_the_short_way_past_their_lock(miss):
    times = np.linspace(0, 1, 25)
    turns = Rotation.from_rotvec([miss, 0, 0]) * Rotation.from_rotvec(np.outer(times, [0, 4 * np.pi, 0]))
    keyed, angles = euler_keys(times, turns.as_quat(), np.zeros(3))
    between = np.linspace(0, 1, 2000)
    blended = Rotation.from_euler("xyz", np.transpose([np.interp(between, keyed, each) for each in angles.T]))
    assert (blended * Slerp(times, turns)(between).inv()).magnitude().max() < 3e-3
    assert np.isin(times, keyed).all() and np.abs(np.diff(angles, axis=0)).max() < np.pi
