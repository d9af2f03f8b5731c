"""A small network that says how likely the grasp at the middle of a crop is to hold."""

import numpy as np
import torch
from torch import nn

from fishbone_core.geometry.vectors import Array

from .camera import CROP

EPOCHS, BATCH, RATE = 20, 64, 4e-3
HEIGHT_UNIT, FARTHEST = 0.03, 0.1  # metres


def trained(crops: Array, held: Array, run: int) -> nn.Module:
    """Fitted to crops (T, CROP, CROP) and their outcomes (T,). One run gives every arm the same start."""
    torch.manual_seed(run)
    network = nn.Sequential(
        *(nn.Conv2d(1, 8, 4, 2, 1), nn.ReLU(), nn.Conv2d(8, 16, 4, 2, 1), nn.ReLU()),
        *(nn.Conv2d(16, 32, 4, 2, 1), nn.ReLU(), nn.Flatten()),
        *(nn.Linear(32 * (CROP // 8) ** 2, 64), nn.ReLU(), nn.Linear(64, 1), nn.Flatten(0)),
    )
    inputs, targets = _inputs(crops), torch.from_numpy(held).float()
    batches = [batch for _ in range(EPOCHS) for batch in torch.randperm(len(inputs)).split(BATCH)]
    optimiser = torch.optim.AdamW(network.parameters(), fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, RATE, total_steps=len(batches))
    for batch in batches:
        mirrored = inputs[batch].flip([axis for axis in (2, 3) if torch.rand(()) < 0.5])  # as the hand is symmetric
        optimiser.zero_grad()
        nn.functional.binary_cross_entropy_with_logits(network(mirrored), targets[batch]).backward()
        optimiser.step()
        schedule.step()
    return network


def scores(network: nn.Module, crops: Array) -> Array:
    """Logits (...) for crops (..., CROP, CROP)."""
    with torch.no_grad():
        return torch.cat([network(batch) for batch in _inputs(crops).split(BATCH)]).numpy().reshape(crops.shape[:-2])


def _inputs(crops: Array) -> torch.Tensor:
    heights = np.clip(crops.astype(np.float32), -FARTHEST, FARTHEST) / HEIGHT_UNIT
    return torch.from_numpy(heights).reshape(-1, 1, CROP, CROP)
