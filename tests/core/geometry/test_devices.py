"""torch against numpy, and the ways back to numpy. torch runs in a process of its own, where bpy is not loaded."""

import multiprocessing
import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
import shapes
from folders import ROOT
from known_rigs import cross_rig
from numpy.testing import assert_allclose, assert_array_equal

from fishbone_core import FishboneError, Settings, extract
from fishbone_core.edits import batch_pose
from fishbone_core.edits.pose import Poser
from fishbone_core.edits.state import rest_state
from fishbone_core.geometry import devices
from fishbone_core.geometry.devices import describe_device, noting_fallbacks, run_dense
from fishbone_core.programs import cache

NUMBERS = np.arange(6.0).reshape(2, 3) / 7


@pytest.fixture(scope="module")
def with_torch():
    """Calls a function of this file in a process that may import torch."""
    if not find_spec("torch"):
        pytest.skip("torch is not installed")
    with pytest.MonkeyPatch.context() as changes:
        # The child inherits this path, and bpy puts its own Python modules on it.
        changes.setattr(sys, "path", [entry for entry in sys.path if "bpy" not in Path(entry).parts])
        pool = multiprocessing.get_context("spawn").Pool(1)
    with pool:
        yield lambda function, *arguments: pool.apply_async(function, arguments).get(300)


@pytest.fixture
def no_torch(monkeypatch):
    monkeypatch.delitem(sys.modules, "bpy", raising=False)
    monkeypatch.setitem(sys.modules, "torch", None)


def doubled(xp, numbers):
    return 2 * numbers, xp.asarray([xp is not np])


def noted(kernel, device, *arrays):
    with noting_fallbacks() as notes:
        return run_dense(kernel, device, *arrays), list(notes.values())


def random_states(poser, count):
    random = np.random.default_rng(0)
    for index in range(count):
        state = rest_state(poser.rig, poser.chains)
        for sliders in (state.ribs, state.spine)[index % 2 :] if index else ():
            for name, values in vars(sliders).items():
                setattr(sliders, name, values + random.uniform(0, 0.1, values.shape))
        yield state


def batch_error(device, offset=0.0):
    rig = cross_rig()
    rig = replace(
        rig,
        vertices=rig.vertices + offset,
        ribs=tuple(replace(rib, points=rib.points + offset) for rib in rig.ribs),
        spine=replace(rig.spine, points=rig.spine.points + offset),
    )
    poser = Poser(rig)
    states = list(random_states(poser, 40))
    with noting_fallbacks() as notes:
        posed = np.array(list(batch_pose.posed_vertices(poser, states, device)))
    assert not notes
    assert np.abs(posed - rig.vertices).max() > 0.1
    return np.abs(posed - [poser.pose(state).vertices for state in states]).max()


def as_on_mps(function, *arguments):
    """The processor stands in for Apple's GPU, which takes only float32."""
    with patch.object(devices, "_torch_device", return_value="cpu"), patch.object(devices, "SINGLE_ONLY", {"cpu"}):
        return function(*arguments)


def fail_on_torch(message):
    import torch

    tries = []

    def kernel(xp, numbers):
        tries.append(xp.__name__)
        if xp is torch:
            raise torch.OutOfMemoryError(message) if "memory" in message else RuntimeError(message)
        return 2 * numbers

    with noting_fallbacks() as notes:
        results = [run_dense(kernel, "cpu", NUMBERS) for _ in range(2)]
    return results, tries, list(notes.values())


def test_a_kernel_runs_on_torch_and_gives_numpy(with_torch):
    awkward = np.broadcast_to(NUMBERS[::-1], (2, 2, 3))  # read-only, with zero and negative strides
    (result, on_torch), notes = with_torch(noted, doubled, "cpu", awkward)
    assert on_torch.all() and not notes and type(result) is np.ndarray
    assert_array_equal(result, 2 * awkward)
    assert with_torch(describe_device, "cpu").endswith("on the processor (cpu)")


def test_a_single_precision_device_gives_doubles_back(with_torch):
    (result, _), _ = with_torch(as_on_mps, noted, doubled, "mps", NUMBERS)
    assert result.dtype == np.float64
    assert_array_equal(result, 2 * NUMBERS.astype(np.float32))


def test_weights_agree_between_torch_and_numpy(with_torch):
    mesh = shapes.subdivided(shapes.creature())
    plain, torched = extract(*mesh), with_torch(extract, *mesh, Settings(device="cpu"))
    assert torched.notes == plain.notes
    assert_allclose(torched.spine.points, plain.spine.points, atol=1e-9)
    assert abs(torched.spine_weights - plain.spine_weights).max() < 1e-5
    assert abs(torched.rib_weights - plain.rib_weights).max() < 1e-5


def test_poses_agree_between_torch_and_numpy(with_torch):
    assert with_torch(batch_error, "cpu") < 1e-12
    assert 1e-12 < with_torch(as_on_mps, batch_error, "mps", 1e5) < 1e-5


@pytest.mark.parametrize(
    ("message", "reason"), [("CUDA out of memory.", "ran out of memory"), ("launch failed\nat 0x0", "launch failed")]
)
def test_a_failed_device_is_noted_and_not_tried_again(with_torch, message, reason):
    results, tries, (note,) = with_torch(fail_on_torch, message)
    assert_array_equal(results, [2 * NUMBERS] * 2)
    assert tries == ["torch", "numpy", "numpy"] and note.endswith(reason)


def test_an_absent_device_falls_back(with_torch):
    absent = "cuda" if sys.platform == "darwin" else "mps"
    (result, on_torch), (note,) = with_torch(noted, doubled, absent, NUMBERS)
    assert_array_equal(result, 2 * NUMBERS)
    assert not on_torch.any() and f"finds no {absent} device" in note


def test_without_torch_the_rig_is_numpys_says_so_and_is_not_cached(no_torch, tmp_path):
    plain = extract(*shapes.tube())
    rig = cache.cached_extract(*shapes.tube(), Settings(device="cuda"), folder=tmp_path)
    assert rig.notes == (*plain.notes, "Computed with numpy instead of the device 'cuda': torch is not installed")
    assert (rig.spine_weights != plain.spine_weights).nnz == 0
    assert not list(tmp_path.iterdir())
    assert describe_device("cuda") == "numpy on the processor: torch is not installed"


def test_a_fallback_that_nobody_notes_is_a_warning(no_torch):
    with pytest.warns(RuntimeWarning, match="torch is not installed"):
        assert_array_equal(run_dense(doubled, "cpu", NUMBERS)[0], 2 * NUMBERS)


def test_auto_tries_a_gpu_only_for_large_work(no_torch, monkeypatch):
    monkeypatch.setattr(devices, "may_use_gpu", lambda: True)
    with noting_fallbacks() as notes:
        run_dense(doubled, "auto", NUMBERS)
        assert not notes
        run_dense(doubled, "auto", NUMBERS, work=1e12)
        assert list(notes) == ["auto"]


def test_the_cache_keeps_devices_apart(monkeypatch):
    keys = set()
    for has_gpu in (False, True):
        monkeypatch.setattr(cache, "may_use_gpu", lambda has_gpu=has_gpu: has_gpu)
        keys |= {cache.cache_key(*shapes.box(), Settings(device=device)) for device in ("auto", "cpu", "cuda")}
    assert len(keys) == 4


@pytest.mark.parametrize(
    ("before", "device"), [("devices._has_gpu_driver = lambda: False", "auto"), ("import bpy", "cpu")]
)
def test_torch_is_not_imported_without_a_gpu_or_into_blender(before, device):
    script = (
        f"import sys, numpy; from fishbone_core.geometry import devices; {before}; "
        f"print(devices.run_dense(lambda xp: xp.__name__, '{device}', work=1e12), 'torch' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert "numpy False" in done.stdout, done.stderr


def test_an_unknown_device_is_refused():
    with pytest.raises(FishboneError, match="choose one of auto, cpu, cuda, mps"):
        run_dense(doubled, "tpu", NUMBERS)


@pytest.mark.parametrize("chunk", [batch_pose.CHUNK_VERTICES, 3000])
def test_a_batch_equals_single_poses(chunk, monkeypatch):
    monkeypatch.setattr(batch_pose, "CHUNK_VERTICES", chunk)
    assert batch_error("auto") < 1e-12


def test_a_batch_reads_states_only_as_it_needs_them():
    poser = Poser(cross_rig())
    states = random_states(poser, 100)
    assert_array_equal(next(batch_pose.posed_vertices(poser, states)), poser.rig.vertices)
    assert len(list(states)) == 100 - batch_pose.MAX_POSES
    assert list(batch_pose.posed_vertices(poser, [])) == []
