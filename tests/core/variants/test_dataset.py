"""Variants through torch's DataLoader. torch runs in a process of its own, where bpy is not loaded."""

import multiprocessing
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import vessels

import fishbone_core as fishbone


@pytest.fixture(scope="module")
def with_torch():
    """Calls a function of this file, with two rigs, in a process that may import torch."""
    if not find_spec("torch"):
        pytest.skip("torch is not installed")
    vertices, faces = vessels.can()
    rigs = [fishbone.extract(*mesh, fishbone.Settings(up="z")) for mesh in ((vertices, faces[:, ::-1]), vessels.cup())]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield lambda function: pool.submit(function, *rigs).result(240)


def meshes_are_the_rigs_variants(can, cup):
    from torch.utils.data import DataLoader, Dataset

    attached = [can.attach([(0, 0, 3)]), cup.attach([(0, 0, 1), (1, 0, 2)])]
    dataset = fishbone.VariantDataset([can, cup], 3, seed=5, attached=attached)
    assert isinstance(dataset, Dataset) and len(dataset) == len(list(dataset)) == 6
    (batch,) = DataLoader(dataset, 6, collate_fn=dataset.collate)
    assert (batch["rig"].tolist(), batch["index"].tolist()) == ([0, 1] * 3, [0, 0, 1, 1, 2, 2])
    (variant,) = cup.variants([2], seed=5)
    expected = (variant.vertices, cup.faces, *attached[1].on(variant))
    for name, values in zip(("vertices", "faces", "keypoints", "rotations"), expected, strict=True):
        assert batch[name][5].numpy() == pytest.approx(values, abs=1e-6)
    assert next(iter(DataLoader(fishbone.VariantDataset(cup, 4), 4)))["vertices"].shape == (4, len(cup.vertices), 3)


def clouds_are_even_and_face_outward(can, cup):
    dataset = fishbone.VariantDataset(can, 2, points=20_000, variation=fishbone.Variation(strength=0))
    points, normals = dataset[0]["points"].numpy(), dataset[0]["normals"].numpy()
    on_lid, on_wall = points[:, 2] > 3 - 1e-6, np.abs(points[:, 2] - 1.5) < 1.499
    assert on_lid.mean() == pytest.approx(1 / 8, abs=0.01)
    assert np.mean(np.hypot(*points[on_lid, :2].T) < 0.5) == pytest.approx(1 / 4, abs=0.03)
    assert normals[on_lid, 2] == pytest.approx(1) and (normals * points)[on_wall].sum(axis=1).min() > 0.99
    assert not np.array_equal(points, dataset[1]["points"])


def workers_change_nothing(can, cup):
    import torch
    from torch.utils.data import DataLoader

    dataset = fishbone.VariantDataset(
        [can, cup], 4, points=64, attached=[rig.attach([(1, 0, 1)]) for rig in (can, cup)]
    )
    alone = list(DataLoader(dataset, 3))
    assert alone[0]["points"].shape == (3, 64, 3) and alone[0]["rotations"].shape == (3, 1, 3, 3)
    for workers, start in [(1, "spawn"), *([(2, "fork")] if sys.platform == "linux" else [])]:
        loader = DataLoader(dataset, 3, num_workers=workers, multiprocessing_context=start, collate_fn=dataset.collate)
        for one, other in zip(alone, loader, strict=True):
            assert all(torch.equal(one[name], other[name]) for name in one)


def bad_input_is_explained(can, cup):
    for arguments, words in [
        ({"rigs": []}, "empty"),
        ({"rigs": 3}, "rigs"),
        ({"rigs": "missing.fishbone"}, "check the path"),
        ({"count": 0}, "count"),
        ({"points": 2.5}, "points"),
        ({"seed": -1}, "seed"),
        ({"attached": cup.attach([(0, 0, 0)])}, "does not match"),
    ]:
        with pytest.raises(fishbone.FishboneError, match=words):
            fishbone.VariantDataset(**{"rigs": can, "count": 2} | arguments)


@pytest.mark.parametrize(
    "check",
    [meshes_are_the_rigs_variants, clouds_are_even_and_face_outward, workers_change_nothing, bad_input_is_explained],
)
def test_dataset(with_torch, check):
    with_torch(check)


def test_torch_is_optional():
    script = (
        "import sys; from fishbone_core import *; assert 'torch' not in sys.modules; sys.modules['torch'] = None\n"
        "from fishbone_core import VariantDataset; VariantDataset([], 1)"
    )
    root = Path(__file__).parents[3]
    done = subprocess.run([sys.executable, "-c", script], cwd=root, capture_output=True, text=True, timeout=120)
    assert "FishboneError: VariantDataset needs torch" in done.stderr
