"""Dense steps on numpy or torch."""

import os
import platform
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ..checks.options import check_choice
from .vectors import Array

DEVICES = ("auto", "cpu", "cuda", "mps")
MIN_GPU_WORK = 5e8  # numbers computed; numpy does fewer before torch has even started
FALLBACK_NOTE = "Computed with numpy instead of"
SINGLE_ONLY = {"mps"}  # devices without float64

_fallbacks: ContextVar[dict[str, str] | None] = ContextVar("fallbacks", default=None)


def run_dense(kernel: Callable[..., Any], device: str, *arrays: Array, work: float | None = None) -> Any:
    """`kernel(xp, *arrays)` as a numpy array or a tuple of them, where `xp` is numpy or torch.

    The caller bounds memory by calling this on chunks. `work` is about how many numbers all its chunks
    together compute, by default the size of `arrays`: "auto" leaves small work to numpy. "mps" computes in
    float32. If torch fails, numpy does the work, with a note in `noting_fallbacks` or else a warning.
    """
    check_choice(device, "device", DEVICES)
    notes = _fallbacks.get()
    is_small = (sum(array.size for array in arrays) if work is None else work) < MIN_GPU_WORK
    if not (device == "auto" and is_small) and device not in (notes or {}):
        try:
            if place := _torch_device(device):
                return _on_torch(kernel, place, arrays)
        except Exception as error:  # drivers fail in every way; a fault of the kernel's own recurs below
            note = f"{FALLBACK_NOTE} the device '{device}': {_reason(error)}"
            if notes is None:
                warnings.warn(note, RuntimeWarning, stacklevel=2)
            else:
                notes[device] = note
    return kernel(np, *arrays)


@contextmanager
def noting_fallbacks() -> Iterator[dict[str, str]]:
    """Collects a sentence for each device that fails within the block. It is not tried again there."""
    notes: dict[str, str] = {}
    token = _fallbacks.set(notes)
    try:
        yield notes
    finally:
        _fallbacks.reset(token)


def describe_device(device: str = "auto") -> str:
    """One line on where this Python runs large dense steps, found by running a small one."""
    check_choice(device, "device", DEVICES)
    try:
        place = _torch_device(device)
        if place is None:
            return f"numpy on the processor: {'no GPU was found' if find_spec('torch') else 'torch is not installed'}"
        _on_torch(lambda xp, matrix: matrix @ matrix, place, (np.eye(2),))
        torch = _torch()
        name = torch.cuda.get_device_name() if place == "cuda" else "Apple's GPU" if place == "mps" else "the processor"
        return f"torch {torch.__version__} on {name} ({place})"
    except Exception as error:
        return f"numpy on the processor: {_reason(error)}"


def may_use_gpu() -> bool:
    """Whether "auto" would try torch on large work. It does not import torch, which takes seconds."""
    return "bpy" not in sys.modules and _has_gpu_driver() and find_spec("torch") is not None


@cache
def _has_gpu_driver() -> bool:
    if sys.platform == "darwin":
        return platform.machine() == "arm64"
    if sys.platform == "win32":
        return Path(os.environ.get("SYSTEMROOT", "C:/Windows"), "System32", "nvcuda.dll").exists()
    return any(Path("/dev", name).exists() for name in ("nvidiactl", "dxg", "kfd"))  # NVIDIA, WSL and ROCm


def _torch() -> Any:
    if "bpy" in sys.modules:
        raise RuntimeError("torch is never loaded into Blender")
    import torch

    return torch


def _torch_device(device: str) -> str | None:
    """torch's name for the device, or None if "auto" finds no GPU."""
    if device == "auto" and not may_use_gpu():
        return None
    torch = _torch()
    checks = {"cuda": torch.cuda.is_available, "mps": torch.backends.mps.is_available}
    if device == "auto":
        return next((name for name, is_available in checks.items() if is_available()), None)
    if device in checks and not checks[device]():
        raise RuntimeError(f"torch {torch.__version__} finds no {device} device")
    return device


def _on_torch(kernel: Callable[..., Any], place: str, arrays: tuple[Array, ...]) -> Any:
    torch = _torch()
    narrowed = [place in SINGLE_ONLY and array.dtype == np.float64 for array in arrays]
    tensors = [
        torch.from_numpy(np.require(array, np.float32 if narrow else array.dtype, ["C", "W"])).to(place)
        for array, narrow in zip(arrays, narrowed, strict=True)
    ]
    with torch.inference_mode(), torch.device(place):
        results = kernel(torch, *tensors)

    def fetched(tensor: Any) -> Array:
        array = tensor.cpu().numpy()
        return array.astype(np.float64) if any(narrowed) and array.dtype == np.float32 else array

    return tuple(map(fetched, results)) if isinstance(results, tuple) else fetched(results)


def _reason(error: Exception) -> str:
    if isinstance(error, ModuleNotFoundError) and error.name == "torch":
        return "torch is not installed"
    if isinstance(error, MemoryError) or "out of memory" in str(error).lower():
        return "the device ran out of memory"
    return (str(error).strip() or type(error).__name__).splitlines()[0][:160]
