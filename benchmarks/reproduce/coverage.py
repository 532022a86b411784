"""How often the 95% bounds hold the true count."""

from functools import partial

import numpy as np

from ull_spark import UltraLogLog

from ..timing import print_header, print_row
from .common import Experiment, random_hashes

PRECISIONS = (4, 8, 10, 12, 14, 16, 18, 21)
COUNTS = (3, 10, 30, 100, 300, 1_000, 3_000, 10_000, 100_000)
LEAST, MOST = 0.935, 0.97


def covered(p: int, rng: np.random.Generator) -> list[bool]:
    sketch, found = UltraLogLog(p), []
    for count, more in zip(COUNTS, np.diff(COUNTS, prepend=0), strict=True):
        sketch.add_hashes(random_hashes(rng, more))
        lower, _, upper = sketch.bounds()
        found.append(lower <= count <= upper)
    return found


def run(experiment: Experiment) -> None:
    print_header("p", *(f"n={count:,}" for count in COUNTS))
    for p in PRECISIONS:
        results = experiment.repeat(
            f"bounds at p={p}", partial(covered, p), 10_000 if p < 21 else 3_000
        )
        coverage, slack = results.mean(axis=0), 2 * np.sqrt(0.95 * 0.05 / len(results))
        print_row([p, *(f"{share:.1%}" for share in coverage)])
        for count, share in zip(COUNTS, coverage, strict=True):
            # With under two hidden values expected, no whole number of them comes near 95%.
            capped = p >= 8 and count >= 1000 and count**2 / (4 * 2**p) >= 2
            if share < LEAST - slack or (capped and share > MOST + slack):
                experiment.failures.append(f"coverage at p={p}, n={count:,} is {share:.1%}")
