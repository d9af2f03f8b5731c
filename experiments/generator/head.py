"""The autoregressive head: an OPT decoder behind a prefix that is linear in the picture's features."""

import pickle
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from transformers import DynamicCache, OPTConfig, OPTModel

from fishbone_core import FishboneError
from fishbone_core.io.atomic import replacing

from . import grammar
from .figure import Figure
from .grammar import NUMBERS, RADII, VOCABULARY, Parser
from .lessons import cue
from .seeing import DEVICE

PREFIX = 4  # tokens
COMPONENTS = 256  # of the features, the strongest
FEATURE_NOISE = 0.3  # in training, so that a picture's fine print can't stand for its answer
HEAD_WIDTH = 64
STATIONS = 32  # later nodes of a chain count as this one
PERIODS = torch.logspace(2, 9, 16, base=2)  # in steps


@dataclass(frozen=True)
class Size:
    """OPT-350M has a width of 1,024 and 24 layers. `tokens` is the longest sequence."""

    width: int = 128
    layers: int = 4
    tokens: int = 768

    def __post_init__(self) -> None:
        if min(self.width, self.layers, self.tokens) < 1 or self.width % HEAD_WIDTH:
            raise FishboneError(f"There is no decoder of {self}; give positive numbers, the width in {HEAD_WIDTH}s.")


def _waves(steps: Tensor) -> Tensor:
    """A complex wave for each of PERIODS (..., 16), in which near numbers are near."""
    return torch.exp(2j * torch.pi * steps[..., None] / PERIODS.to(steps.device))


def _real(waves: Tensor) -> Tensor:
    return torch.view_as_real(waves).flatten(-2)


class Head(nn.Module):
    codes: Tensor
    mean: Tensor
    components: Tensor

    def __init__(self, size: Size, features: int, encoder: str) -> None:
        super().__init__()
        self.size, self.encoder, width, waves = size, encoder, size.width, 2 * len(PERIODS)
        numbers, radii = (_real(_waves(torch.arange(len(kind)))) for kind in (NUMBERS, RADII))
        self.register_buffer("codes", torch.block_diag(numbers, radii, 2 * torch.eye(VOCABULARY - RADII.stop)))
        self.codes[: NUMBERS.stop, -1] = 1  # START is never predicted, so its column can mark the numbers
        self.register_buffer("mean", torch.zeros(features))
        self.register_buffer("components", torch.zeros(features, COMPONENTS))
        self.prefix = nn.Linear(COMPONENTS, (PREFIX + 1) * width)
        self.token = nn.Linear(self.codes.shape[1] + 3 * waves, width)
        self.context = nn.ModuleList(nn.Embedding(n, width) for n in (grammar.PURPOSES, len(grammar.NAMES), STATIONS))
        self.out = nn.Linear(width, self.codes.shape[1] + waves + 1)
        for layer in (self.prefix, self.token, *self.context, self.out):
            nn.init.normal_(layer.get_parameter("weight"), std=0.02 if isinstance(layer, nn.Linear) else 0.1)
        config = {
            "vocab_size": 3,  # unused: the inputs are embedded here
            "hidden_size": width,
            "ffn_dim": 4 * width,
            "num_hidden_layers": size.layers,
            "num_attention_heads": width // HEAD_WIDTH,
            "max_position_embeddings": PREFIX + size.tokens + grammar.OVERRUN,
            "dropout": 0.0,
        }
        self.decoder = OPTModel(OPTConfig.from_dict(config))
        if DEVICE.type == "cpu":  # there the fused attention is the slower to train
            self.decoder.set_attn_implementation("eager")

    def calibrate(self, features: Tensor) -> None:
        """Find the main directions of the training pictures' features (n, F), and even their spreads out halfway."""
        self.mean[:] = features.mean(dim=0)
        _, spreads, directions = torch.pca_lowrank(features, min(COMPONENTS, *features.shape))
        scale = (len(features) / spreads.mean() / (spreads + 1e-3 * spreads[0])).sqrt()
        self.components[:, : len(spreads)] = directions * scale

    def forward(self, features: Tensor, cues: Tensor, cache: DynamicCache | None = None) -> Tensor:
        """Logits (B, T, VOCABULARY) for pictures' features (B, F) and cues (B, T, 7) that follow those in `cache`."""
        seen = (features - self.mean) @ self.components
        if self.training:
            seen = seen + FEATURE_NOISE * torch.randn_like(seen)
        prefix = self.prefix(seen).unflatten(1, (PREFIX + 1, -1))
        previous, purpose, label, station = cues[..., :4].long().unbind(-1)
        place = _waves(cues[..., 4:] / grammar.STEP)
        inputs = self.token(torch.cat([self.codes[previous], _real(place).flatten(-2)], dim=-1)) + prefix[:, PREFIX:]
        for table, index in zip(self.context, (purpose, label, station.clamp(max=STATIONS - 1)), strict=True):
            inputs = inputs + table(index)
        if cache is None or not cache.get_seq_length():
            inputs = torch.cat([prefix[:, :PREFIX], inputs], dim=1)
        states = self.decoder(None, None, cache, inputs, use_cache=cache is not None)  # the cache's keyword has changed
        with torch.autocast(cues.device.type, enabled=False):
            return self._logits(states.last_hidden_state[:, -cues.shape[1] :].float(), purpose, place)

    def _logits(self, states: Tensor, purpose: Tensor, place: Tensor) -> Tensor:
        """A node's step is scored both as it is and by where it leads, so a chain that has strayed can come back."""
        waves = 2 * len(PERIODS)
        scores, aims, any_radius = self.out(states).split([self.codes.shape[1], waves, 1], dim=-1)
        axis = (purpose - grammar.NODE).clamp(0, 2)[..., None, None].expand(-1, -1, 1, len(PERIODS))
        steps = torch.complex(*aims.chunk(2, dim=-1)) * place.gather(2, axis)[:, :, 0].conj()
        is_node = (purpose >= grammar.AFTER_NODE) & (purpose < grammar.CORNER)
        scores = scores + nn.functional.pad(_real(steps) * is_node[..., None], (0, scores.shape[-1] - waves))
        logits = scores @ self.codes.T
        logits[..., RADII.start : RADII.stop] += any_radius
        return logits

    @torch.no_grad()
    def generate(self, features: Tensor) -> list[Figure]:
        """A figure for each picture's features (B, F): the likeliest choice that the grammar allows, token by token."""
        parsers, tokens = [Parser(self.size.tokens) for _ in features], [grammar.START] * len(features)
        cache, features, left = DynamicCache(), features.to(DEVICE), list(range(len(features)))
        self.eval()
        while slots := [slot for row in left if (slot := parsers[row].slot)]:
            cues = torch.tensor(np.array([cue(tokens[row], slot) for row, slot in zip(left, slots, strict=True)]))
            logits = self(features[left], cues[:, None].to(DEVICE), cache)[:, 0].cpu().numpy()
            for row, slot, scores in zip(left, slots, logits, strict=True):
                choice = slot.choices[np.argmax([np.logaddexp.reduce(scores[c.start : c.stop]) for c in slot.choices])]
                tokens[row] = choice[scores[choice.start : choice.stop].argmax()]
                parsers[row].take(tokens[row])
            going = [turn for turn, row in enumerate(left) if parsers[row].slot]
            if len(going) < len(left):
                cache.batch_select_indices(torch.tensor(going, dtype=torch.long, device=DEVICE))
                left = [left[turn] for turn in going]
        return [parser.figure for parser in parsers]

    def save(self, path: Path) -> None:
        with replacing(path) as temporary, temporary.open("wb") as file:
            torch.save({"size": asdict(self.size), "encoder": self.encoder, "weights": self.state_dict()}, file)

    @classmethod
    def load(cls, path: Path) -> "Head":
        try:
            stored = torch.load(path, map_location="cpu", weights_only=True)
            head = cls(Size(**stored["size"]), len(stored["weights"]["mean"]), stored["encoder"])
            head.load_state_dict(stored["weights"])
        except (OSError, EOFError, pickle.UnpicklingError, RuntimeError, LookupError, TypeError) as error:
            raise FishboneError(f"{path} is missing or holds no generator; run `train` on its folder.") from error
        return head.to(DEVICE)
