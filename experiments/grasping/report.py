"""The tables, in Markdown."""

from collections.abc import Mapping

import numpy as np
from scipy import stats

from fishbone_core.geometry.vectors import Array

from .objects import ARMS

CONTRASTS = ("scaling", "seeds"), ("fishbone", "seeds"), ("fishbone", "scaling")


def tables(categories: list[str], held: Array, cluttered: Array, picked: Mapping[str, Array]) -> str:
    """Success in percent, alone and in clutter, on S scenes of G grasps in each of C categories.

    held (C, S, G): the outcomes. cluttered (S,). picked: for each arm, the outcome (runs, C, S) of its choice.
    """
    lines = []
    columns = [*(slice(index, index + 1) for index in range(len(categories))), slice(None)]
    for title, scenes in ("Alone", ~cluttered), ("In clutter", cluttered):
        rows = [[title, *categories, "All"], ["---"] * (len(columns) + 1)]
        cells = [100.0 * held[column, scenes] for column in columns]
        arms = {
            arm: [100.0 * outcomes[:, column, scenes].reshape(len(outcomes), -1) for column in columns]
            for arm, outcomes in picked.items()
        }
        rows.append(["Random", *(f"{cell.mean():.1f}" for cell in cells)])
        rows += [[ARMS[arm], *(f"{cell.mean():.1f} ± {margin(cell):.1f}" for cell in arms[arm])] for arm in arms]
        rows.append(["Best possible", *(f"{cell.max(axis=-1).mean():.1f}" for cell in cells)])
        for first, second in (pair for pair in CONTRASTS if set(pair) <= set(arms)):
            gains = map(np.subtract, arms[first], arms[second])
            rows.append([f"{ARMS[first]} over {ARMS[second].lower()}", *map(_gain, gains)])
        lines += [*(f"| {' | '.join(row)} |" for row in rows), ""]
    return "\n".join(lines)


def margin(values: Array) -> float:
    """Half of Student's 95% interval for the mean of the rows of values (n, m)."""
    means = values.mean(axis=1)
    return float(stats.t.ppf(0.975, len(means) - 1) * stats.sem(means)) if len(means) > 1 else np.inf


def _gain(differences: Array) -> str:
    """All runs share their test scenes, so a difference (runs, scenes) also counts the luck of those."""
    gain, doubt = differences.mean(), np.hypot(margin(differences), margin(differences.T))
    text = f"{gain:+.1f} ± {doubt:.1f}"
    return f"**{text}**" if abs(gain) > doubt else text
