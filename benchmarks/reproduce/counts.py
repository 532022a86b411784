"""Simulated answers of `at_least` and `frequencies`, with the truth. The tests use them too."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ull_spark import UltraLogLog, at_least, frequencies

from .audiences import days

# As `days` takes them.
USERS = {
    "disjoint": [(1.0, 0.0)],
    "few come back": [(0.05, 0.2), (0.95, 0.005)],
    "many come back": [(0.2, 0.4), (0.8, 0.07)],
}


class Setting(NamedTuple):
    users: str
    count: int
    p: int
    load: float  # the union's values for each register
    compact: bool = False


class Question(NamedTuple):
    function: str
    n: int


def answers(
    setting: Setting, questions: Sequence[Question], runs: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Each question's true count, and its three bounds in each run. Each run has new values."""
    flags = days(setting.count, *USERS[setting.users])(round(setting.load * 2**setting.p))
    exactly = np.bincount(flags.sum(axis=0, dtype=np.uint8), minlength=setting.count + 1)
    truths = [exactly[n:].sum() if name == "at_least" else exactly[n] for name, n in questions]
    asks_frequencies = any(name == "frequencies" for name, _ in questions)
    places, found = [*map(np.flatnonzero, flags)], []
    for _ in range(runs):
        hashes, stored = rng.bit_generator.random_raw(flags.shape[1]), []
        for held in places:
            sketch = UltraLogLog(setting.p, compact=setting.compact)
            sketch.add_hashes(hashes[held])
            stored.append(sketch.to_bytes())
        each = frequencies(stored) if asks_frequencies else []
        found.append(
            [at_least(stored, n) if name == "at_least" else each[n - 1] for name, n in questions]
        )
    return np.array(truths), np.array(found)


def coverage(truths: np.ndarray, found: np.ndarray) -> np.ndarray:
    return np.asarray(((found[..., 0] <= truths) & (truths <= found[..., 2])).mean(axis=0))
