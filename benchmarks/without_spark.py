"""`arrow.count_by` on a table in memory, beside DuckDB and Polars. All have two threads."""

import argparse
import os
from collections.abc import Callable
from functools import partial

import duckdb
import numpy as np
import pyarrow as pa

from ull_spark import arrow

from .timing import medians, print_header, print_row, speed_up, timed

ROWS, THREADS = 20_000_000, 2
APPROXIMATE, EXACT = {"DuckDB approx": 1}, {"DuckDB exact": 1, "Polars exact": 1}


def uniform(count: int, rng: np.random.Generator) -> pa.Array:
    return pa.array(rng.integers(count, size=ROWS))


def scattered(count: int, rng: np.random.Generator) -> pa.Array:
    """Keys that lie close together have a quicker lookup, in DuckDB as here. These do not."""
    return pa.array(rng.integers(2**63, size=count)).take(uniform(count, rng))


def in_dictionary(count: int, rng: np.random.Generator) -> pa.Array:
    texts = [f"key-{number}" for number in range(count)]
    return pa.DictionaryArray.from_arrays(uniform(count, rng).cast(pa.int32()), texts)


# How to draw the keys, and how many times as fast as each peer we mean to be.
KEYS: dict[str, tuple[Callable[[np.random.Generator], pa.Array], dict[str, float]]] = {
    "100": (partial(uniform, 100), APPROXIMATE),
    "10,000": (partial(uniform, 10_000), APPROXIMATE),
    "100 scattered": (partial(scattered, 100), APPROXIMATE),
    "10,000 scattered": (partial(scattered, 10_000), APPROXIMATE),
    "a million": (partial(uniform, 10**6), EXACT),
    "skewed": (lambda rng: pa.array((1e6 ** rng.random(ROWS)).astype(np.int64)), EXACT),
    "10,000 strings": (lambda rng: in_dictionary(10_000, rng).dictionary_decode(), {}),
    "10,000 in a dictionary": (partial(in_dictionary, 10_000), {}),
}


def contenders(table: pa.Table) -> dict[str, Callable[[], object]]:
    os.environ["POLARS_MAX_THREADS"] = str(THREADS)  # it is read on import
    import polars as pl

    # Each peer reads its own form of the table, which is made before the clock starts.
    frame, database = pl.from_arrow(table), duckdb.connect(config={"threads": THREADS})
    database.from_arrow(table).create("events")

    def in_duckdb(call: str) -> object:
        return pa.table(database.sql(f"SELECT k, {call} FROM events GROUP BY k"))

    return {
        "ull": lambda: arrow.count_by(table, "k", "v", threads=THREADS),
        "ull, one thread": lambda: arrow.count_by(table, "k", "v", threads=1),
        "DuckDB approx": partial(in_duckdb, "approx_count_distinct(v)"),
        "DuckDB exact": partial(in_duckdb, "count(DISTINCT v)"),
        "Polars exact": lambda: frame.group_by("k").agg(pl.col("v").n_unique()),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keys", nargs="+", choices=KEYS, default=list(KEYS))
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    for position, name in enumerate(options.keys):
        draw, targets = KEYS[name]
        rng = np.random.default_rng(0)
        works = contenders(pa.table({"k": draw(rng), "v": uniform(10**9, rng)}))
        if position == 0:
            print_header("keys", *(f"{contender}, s" for contender in works), "")
        seconds = medians({who: timed(work) for who, work in works.items()}, options.rounds)
        verdicts = (
            f"{speed_up(seconds[peer], seconds['ull'], target)} of {peer}"
            for peer, target in targets.items()
        )
        print_row([name, *(f"{s:.2f}" for s in seconds.values()), "; ".join(verdicts)])


if __name__ == "__main__":
    main()
