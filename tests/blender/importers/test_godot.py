"""What Godot makes of our clips. These tests skip where there is no Godot."""

import pytest
from godot_player import GodotProject
from puppet import MESHES, exported_puppet
from three_player import gap

FPS = 30  # Godot takes new keys at this rate


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    puppet = exported_puppet(tmp_path_factory.mktemp("puppet"), FPS)
    return puppet, GodotProject(tmp_path_factory.mktemp("godot"), puppet.files.values())


@pytest.mark.parametrize("suffix", ["glb", "fbx"])
def test_godot_plays_every_clip_in_turn(imported, suffix):
    puppet, project = imported
    seen = project.seen(f"puppet.{suffix}", puppet.times)
    assert seen.lengths == pytest.approx({"Wave": 1, "Hop é": 0.5, "Rest": 0.2})
    assert seen.bones == ["Stem", "Arm", "Tip"] and seen.tops_are_plain
    for clip, meshes in seen.vertices.items():
        for mesh in MESHES:
            assert gap(meshes[mesh.replace(".", "_")], puppet.vertices[clip][mesh]) < 1e-3, (clip, mesh)
