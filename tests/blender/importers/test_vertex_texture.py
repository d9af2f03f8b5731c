"""The vertex-animation texture, decoded by its documented rule."""

import json

import numpy as np
import pytest
from texture_player import decoded

from fishbone_core.checks.errors import FishboneError
from fishbone_core.geometry.vectors import unit
from fishbone_core.io.reels.vertex_texture import VertexClip, texture_layout, vertex_number_uvs, vertex_textures


def swaying(name, rest, frames, reach):
    positions = rest + reach * np.sin(np.linspace(0, 2 * np.pi, frames)[:, None, None] + 5 * rest)
    return VertexClip(name, positions, unit(positions), loops=True)


@pytest.mark.parametrize(("count", "reach", "bits", "rows"), [(1, 1, 32, 1), (300, 0.2, 16, 1), (5000, 40, 32, 3)])
def test_the_documented_rule_gives_every_frame_back(tmp_path, count, reach, bits, rows):
    rest = np.random.default_rng(0).uniform(-1, 1, (count, 3))
    clips = [swaying("Sway", rest, 13, reach), swaying("Nod", rest, 6, -reach / 2)]
    for name, data in vertex_textures("plant", rest, clips, 24).items():
        (tmp_path / name).write_bytes(data)
    told = json.loads((tmp_path / "plant.json").read_text(encoding="utf-8"))
    assert (told["bits"], told["rows_per_frame"], told["fps"], told["vertices"]) == (bits, rows, 24, count)
    uvs = vertex_number_uvs(np.arange(count))
    flipped_and_halved = (uvs * [1, -1] + [0, 1]).astype(np.float16)
    for clip, entry, read in zip(clips, told["clips"], (uvs, flipped_and_halved), strict=True):
        offsets, normals = decoded(tmp_path / "plant.json", clip.name, read)
        assert np.abs(rest + offsets - clip.positions).max() < 1e-4
        assert np.abs(normals - clip.normals).max() < 1e-3
        assert entry["seconds"] == (len(offsets) - 1) / 24 and entry["loops"]
        assert entry["min"] == clip.positions.min(axis=(0, 1)).tolist()
        assert entry["max"] == clip.positions.max(axis=(0, 1)).tolist()


@pytest.mark.parametrize(
    ("vertices", "frames", "layout"), [(2048, 2048, (2048, 1)), (2049, 9, (1025, 2)), (100_000, 150, (4000, 25))]
)
def test_a_texture_is_no_larger_than_it_must_be(vertices, frames, layout):
    assert texture_layout(vertices, frames) == layout


def test_what_no_texture_holds_is_refused():
    with pytest.raises(FishboneError, match=r"holds 264 frames of 1,000,000 vertices.*shorter clips"):
        texture_layout(1_000_000, 300)
    with pytest.raises(FishboneError, match=r"'Sway'.*number of vertices"):
        vertex_textures("plant", np.ones((4, 3)), [swaying("Sway", np.ones((5, 3)), 3, 1)], 24)
