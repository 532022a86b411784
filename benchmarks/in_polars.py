"""`ull_spark.polars` beside `arrow.count_by` and Polars' own counts. All have two threads."""

import argparse
import os
from collections.abc import Callable

import numpy as np

from ull_spark import arrow

from .timing import medians, print_header, print_row, speed_up, timed

ROWS, THREADS = 20_000_000, 2


def contenders(keys: int) -> dict[str, Callable[[], object]]:
    os.environ["POLARS_MAX_THREADS"] = str(THREADS)  # it is read on import
    import polars as pl

    from ull_spark.polars import ull_count

    rng = np.random.default_rng(0)
    frame = pl.DataFrame({"k": rng.integers(keys, size=ROWS), "v": rng.integers(10**9, size=ROWS)})
    lazy = frame.lazy().group_by("k").agg(ull_count("v"))
    return {
        "eager": lambda: frame.group_by("k").agg(ull_count("v")),
        "streaming": lambda: lazy.collect(engine="streaming"),
        "count_by": lambda: arrow.count_by(frame, "k", "v", threads=THREADS),
        "approx_n_unique": lambda: frame.group_by("k").agg(pl.col("v").approx_n_unique()),
        "n_unique": lambda: frame.group_by("k").agg(pl.col("v").n_unique()),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keys", nargs="+", type=int, default=[100, 100_000])
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    for position, keys in enumerate(options.keys):
        works = contenders(keys)
        if position == 0:
            print_header("keys", *(f"{contender}, s" for contender in works), "")
        seconds = medians({who: timed(work) for who, work in works.items()}, options.rounds)
        verdicts = (
            f"{engine} {speed_up(seconds['count_by'], seconds[engine], 0.5)} of count_by"
            for engine in ("eager", "streaming")
            if keys == 100_000
        )
        print_row([f"{keys:,}", *(f"{s:.2f}" for s in seconds.values()), "; ".join(verdicts)])


if __name__ == "__main__":
    main()
