"""`arrow.union_over` on a year of daily sketches, beside `union_by` and writing the results."""

import argparse
from functools import partial

import numpy as np
import pyarrow as pa

from ull_spark import arrow

from .timing import medians, print_header, print_row, speed_up, timed

KEYS, DAYS = 100, 365
WIDTHS = {"1": 0, "7": 6, "28": 27, "90": 89, "365": 364, "from the start": None}
# The target is this many times `union_by`, plus the writing.
ALLOWED = 5


def daily_sketches(users_a_day: np.ndarray, compact: bool) -> pa.Table:
    """Day after day, as they are stored. A key's users come from ten times a day's."""
    rng = np.random.default_rng(0)
    keys = np.arange(KEYS).repeat(users_a_day)
    days = (
        {"key": keys, "day": np.full(len(keys), day), "s": rng.integers(10 * users_a_day[keys])}
        for day in range(DAYS)
    )
    return arrow.sketch_by(days, ["key", "day"], "s", compact=compact).combine_chunks()


def write_only(size: int) -> None:
    np.empty(size, np.uint8).fill(1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=7)
    rounds = parser.parse_args().rounds
    shapes = {
        "dense": (np.full(KEYS, 2000), False),
        "skewed compact": (2000 // np.arange(1, KEYS + 1) ** 1.5 + 1, True),
    }
    print_header("sketches", "days", "union_over, ms", "union_by, ms", "writing, ms", "of allowed")
    for shape, (users_a_day, compact) in shapes.items():
        table = daily_sketches(users_a_day.astype(np.int64), compact)
        for width, preceding in WIDTHS.items():
            rolling = partial(arrow.union_over, table, "key", "day", "s", preceding)
            works = {
                "over": rolling,
                "by": partial(arrow.union_by, table, "key", "s"),
                "writing": partial(write_only, rolling()["s"].nbytes),
            }
            seconds = medians({name: timed(work) for name, work in works.items()}, rounds)
            verdict = speed_up(ALLOWED * seconds["by"] + seconds["writing"], seconds["over"], 1)
            print_row([shape, width, *(f"{1000 * s:.1f}" for s in seconds.values()), verdict])


if __name__ == "__main__":
    main()
