"""How often the 95% bounds hold the true intersection."""

import time
from functools import partial
from typing import NamedTuple

import numpy as np

from ull_spark import UltraLogLog

from ..timing import print_header, print_row
from .common import Experiment, random_hashes
from .coverage import LEAST, MOST

PRECISIONS = (4, 8, 12, 14)
RUNS = 10_000


class Case(NamedTuple):
    kind: str
    sizes: tuple[int, int, int]  # only left, only right and both
    compact: bool = False


CASES = [
    Case("disjoint", (50_000, 50_000, 0)),
    Case("a hundredth", (50_000, 50_000, 1_000)),
    Case("a tenth", (45_000, 45_000, 10_000)),
    Case("a third", (50_000, 50_000, 50_000)),
    Case("nearly equal", (300, 300, 50_000)),
    Case("equal", (0, 0, 50_000)),
    Case("nested", (0, 50_000, 50_000)),
    Case("nested, a tenth", (0, 90_000, 10_000)),
    Case("nested, lopsided", (0, 90_000, 300)),
    Case("lopsided", (60, 90_000, 60)),
    Case("disjoint, lopsided", (300, 90_000, 0)),
    Case("small", (300, 300, 300)),
    Case("tiny", (5, 5, 5)),
    Case("tiny, disjoint", (5, 5, 0)),
    Case("compact", (60, 60, 300), compact=True),
    Case("compact and dense", (60, 45_000, 300), compact=True),
]


def prefixes(sizes: set[int], p: int, rng: np.random.Generator) -> dict[int, UltraLogLog]:
    """One stream's sketch at each size, so that the cases share the cost of inserting."""
    sketch, found, done = UltraLogLog(p, compact=True), {}, 0
    for size in sorted(sizes):
        sketch.add_hashes(random_hashes(rng, size - done))
        found[size], done = sketch | sketch, size
    return found


def trial(p: int, rng: np.random.Generator) -> list[tuple[bool, float, float]]:
    """For each case: whether the bounds held, their width, and the seconds that they took."""
    left, right, both = (prefixes({c.sizes[part] for c in CASES}, p, rng) for part in range(3))
    found = []
    for _, (only_left, only_right, shared), compact in CASES:
        a, b = left[only_left] | both[shared], right[only_right] | both[shared]
        if not compact:
            a, b = a.to_dense(), b.to_dense()
        start = time.process_time()
        lower, _, upper = a.intersection_bounds(b)
        found.append((lower <= shared <= upper, upper - lower, time.process_time() - start))
    return found


def run(experiment: Experiment) -> None:
    means = {
        p: experiment.repeat(f"overlap bounds at p={p}", partial(trial, p), RUNS).mean(axis=0)
        for p in PRECISIONS
    }
    slack = 2 * np.sqrt(0.95 * 0.05 / experiment.runs(RUNS))
    titles = (f"p={p}" for p in PRECISIONS)
    print_header("case", "only left, only right, both", *titles, "width at p=12", "ms at p=12")
    for row, (kind, sizes, _) in enumerate(CASES):
        shares = {p: means[p][row, 0] for p in PRECISIONS}
        _, width, seconds = means[12][row]
        label = ", ".join(f"{size:,}" for size in sizes)
        cells = (f"{share:.1%}" for share in shares.values())
        print_row([kind, label, *cells, f"{width:,.0f}", f"{1e3 * seconds:.2f}"])
        for p, share in shares.items():
            # A few hundred registers cannot tell a nested set from one that sticks out a little.
            capped = p >= 12 and 10 * sizes[2] >= sum(sizes) and sizes[2] >= 10_000
            if share < LEAST - slack or (capped and share > MOST + slack):
                experiment.failures.append(f"coverage at p={p}, {kind}, is {share:.1%}")
