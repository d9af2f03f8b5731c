"""The paper's two losses, minimised for a given time."""

import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from .head import Head
from .lessons import Lesson
from .seeing import DEVICE, quick_precision

RIB_WEIGHT = SPINE_WEIGHT = 1.0  # the paper gives no values
BATCH_TOKENS = 32768 if DEVICE.type == "cuda" else 2048
RATE, DECAY = 3e-3, 0.1
WARM_STEPS = 30
COOLING = 0.7  # the last share of the time, in which the rate falls to nothing
REPORTS = 10
PADDING = -100


def losses(head: Head, lessons: Sequence[Lesson]) -> tuple[Tensor, Tensor]:
    """The next-token cross-entropies of ribs and of spine, each summed over a sequence and averaged over lessons."""
    cues, tokens, is_rib = (
        pad_sequence([getattr(lesson, name) for lesson in lessons], True, padding).to(DEVICE)
        for name, padding in (("cues", 0), ("tokens", PADDING), ("is_rib", 0))
    )
    features = torch.stack([lesson.features for lesson in lessons]).float().to(DEVICE)
    with quick_precision():
        logits = head(features, cues)
    each = torch.nn.functional.cross_entropy(logits.flatten(0, 1), tokens.flatten(), reduction="none") / len(lessons)
    return each[is_rib.flatten()].sum(), each[~is_rib.flatten()].sum()


def _batches(lessons: Sequence[Lesson], random: np.random.Generator) -> Iterator[list[Lesson]]:
    """Without end. A batch's sequences are of about one length, so that little is padding."""
    lengths = np.array([len(lesson.tokens) for lesson in lessons])
    while True:
        order = np.argsort(lengths * random.uniform(0.9, 1.1, len(lengths)))
        batch_of = lengths[order].cumsum() // BATCH_TOKENS
        for batch in random.permutation(np.unique(batch_of)):
            yield [lessons[index] for index in order[batch_of == batch]]


def train(head: Head, lessons: Sequence[Lesson], minutes: float, report: Callable[[str], None]) -> None:
    """Until the wall time is up. `report` gets a line of progress REPORTS times, the last at the end."""
    head.calibrate(torch.stack([lesson.features for lesson in lessons]).to(DEVICE).float())
    matrices = [weight for weight in head.decoder.decoder.layers.parameters() if weight.ndim == 2]
    others = [weight for weight in head.parameters() if all(weight is not matrix for matrix in matrices)]
    optimisers = (
        torch.optim.Muon(matrices, RATE, DECAY, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, RATE, (0.9, 0.98), weight_decay=DECAY, fused=True),
    )
    start, start_cpu, done, reported, seen, recent = time.monotonic(), time.process_time(), 0.0, 0, 0, []
    for step, batch in enumerate(_batches(lessons, np.random.default_rng(0)), 1):
        rib, spine = losses(head.train(), batch)
        (RIB_WEIGHT * rib + SPINE_WEIGHT * spine).backward()
        torch.nn.utils.clip_grad_norm_(head.parameters(), 1.0)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = RATE * min(step / WARM_STEPS, 1, (1 - done) / COOLING)
            optimiser.step()
            optimiser.zero_grad()
        recent.append((rib.item(), spine.item()))
        seen, done = seen + len(batch), (time.monotonic() - start) / (60 * minutes)
        if int(done * REPORTS) > reported:
            rib_loss, spine_loss = np.mean(recent, axis=0)
            reported, recent = int(done * REPORTS), []
            report(
                f"{done * minutes:.1f} min ({(time.process_time() - start_cpu) / 60:.1f} of CPU), {step} steps, "
                f"{seen / len(lessons):.1f} epochs: rib loss {rib_loss:.1f}, spine loss {spine_loss:.1f}"
            )
        if done >= 1:
            return
