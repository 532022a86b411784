"""Unusual inputs without Spark, each beside its usual form or its peer."""

import argparse
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa

import ull_spark.duckdb
from ull_spark import UltraLogLog, arrow
from ull_spark.polars import ull_count, ull_union_agg

from .timing import medians, print_header, print_row, slow_down, timed

TARGET = 2
FULL, NEARLY_EMPTY = 50_000, 20
SKETCH_BYTES = 32 << 20
# The peer's precision, and those that the corner's rows take in turn.
MIXES = {
    "p=10, then 12": (12, [10] + [12] * 8191),
    "p=12, then 10": (12, [12] * 8191 + [10]),
    "p=12 and 11 in turn": (12, [12, 11]),
    "p=14, 9, 12, 13, 11 in turn": (14, [14, 9, 12, 13, 11]),
}


class Corner(NamedTuple):
    name: str
    work: Callable[[], object]
    peer_name: str
    peer: Callable[[], object]


def sketches(precisions: Sequence[int], rows: int, values: int = FULL, keys: int = 1) -> pa.Table:
    rng = np.random.default_rng(0)
    stored = {}
    for p in set(precisions):
        for variant in range(16):
            sketch = UltraLogLog(p)
            sketch.add_hashes(rng.integers(2**64, size=values, dtype=np.uint64))
            stored[p, variant] = sketch.to_bytes()
    column = [stored[precisions[row % len(precisions)], row % 16] for row in range(rows)]
    days = np.arange(rows)
    return pa.table({"k": rng.integers(keys, size=rows), "day": days, "s": pa.array(column)})


def run(connection: Any, query: str) -> Callable[[], object]:
    return lambda: connection.execute(query).fetchall()


def lower_p() -> Iterator[Corner]:
    def union_by(table: pa.Table, p: int | None = None) -> pa.Table:
        return arrow.union_by(table, "k", "s", p, threads=1)

    def afterwards(table: pa.Table, p: int) -> pa.Array:
        return arrow.downsize(union_by(table)["s"], p)

    cases = [(12, p, FULL, 1) for p in (11, 10, 9, 4)] + [
        (12, 10, FULL, 1000),
        (12, 10, NEARLY_EMPTY, 1),
        (12, 10, NEARLY_EMPTY, 1000),
        (18, 5, FULL, 1),
        (8, 4, FULL, 1),
    ]
    for from_p, p, values, keys in cases:
        table = sketches([from_p], SKETCH_BYTES >> from_p, values, keys)
        name = f"`union_by`, p={from_p} to {p}, {values:,} values each, keys: {keys:,}"
        peer = partial(afterwards, table, p)
        yield Corner(name, partial(union_by, table, p), "downsizing afterwards", peer)
    for name, (highest, precisions) in MIXES.items():
        rows = SKETCH_BYTES >> highest
        mixed, alike = sketches(precisions, rows), sketches([highest], rows)
        peer = partial(union_by, alike)
        yield Corner(f"`union_by`, {name}", partial(union_by, mixed), f"all at p={highest}", peer)


def lower_p_elsewhere() -> Iterator[Corner]:
    rows = SKETCH_BYTES >> 12
    alike, mixed = sketches([12], rows, keys=10), sketches([10] + [12] * 19, rows, keys=10)
    connection = ull_spark.duckdb.connect()
    connection.from_arrow(alike).create("t")
    grouped = "SELECT {} FROM t GROUP BY k".format
    yield Corner(
        "DuckDB: `ull_union_agg(s, 10)` of p=12",
        run(connection, grouped("ull_union_agg(s, 10)")),
        "at p=12",
        run(connection, grouped("ull_union_agg(s)")),
    )
    groups = pl.DataFrame(alike).group_by("k")
    yield Corner(
        'Polars: `ull_union_agg("s", 10)` of p=12',
        lambda: groups.agg(ull_union_agg("s", 10)),
        "at p=12",
        lambda: groups.agg(ull_union_agg("s")),
    )
    over = partial(arrow.union_over, by="k", on="day", of="s", preceding=280, threads=1)
    name = "`union_over`, p=12 with one in 20 at 10"
    yield Corner(name, partial(over, mixed), "all at p=12", partial(over, alike))
    loaded = [UltraLogLog.from_bytes(stored) for stored in alike["s"].to_pylist()]
    yield Corner(
        "`merge` of p=12 into 10",
        lambda: list(map(UltraLogLog(10).merge, loaded)),
        "into p=12",
        lambda: list(map(UltraLogLog(12).merge, loaded)),
    )
    yield Corner(
        "`downsize` of p=12 to 10",
        partial(arrow.downsize, alike["s"], 10),
        "to p=12",
        partial(arrow.downsize, alike["s"], 12),
    )


def polars_labels() -> Iterator[Corner]:
    rng, rows = np.random.default_rng(0), 2_000_000

    def count(frame: pl.DataFrame) -> Callable[[], object]:
        return lambda: frame.group_by("k").agg(ull_count("v"))

    for label_count in (200_000, 2_000_000):
        labels = "user " + pl.int_range(label_count, eager=True).cast(pl.String)
        values = labels.gather(rng.integers(label_count, size=rows))
        strings = pl.DataFrame({"k": rng.integers(100, size=rows), "v": values})
        lists = strings.with_columns(pl.concat_list("v"))
        for name, plain, dtype in [
            ("Enum", strings, pl.Enum(labels)),
            ("Categorical", strings, pl.Categorical()),
            ("List(Categorical)", lists, pl.List(pl.Categorical())),
        ]:
            title = f"Polars: `{name}` of {label_count:,} labels"
            yield Corner(title, count(plain.cast({"v": dtype})), "strings", count(plain))


def duckdb_labels() -> Iterator[Corner]:
    connection = ull_spark.duckdb.connect()
    connection.execute("""
        CREATE TYPE labels AS ENUM (SELECT 'user ' || range FROM range(40000));
        CREATE TABLE t AS SELECT ('user ' || hash(range) % 40000)::labels AS v FROM range(2000000)
    """)
    yield Corner(
        "DuckDB: `ENUM` of 40,000 labels",
        run(connection, "SELECT ull_count(v) FROM t"),
        "`::VARCHAR`",
        run(connection, "SELECT ull_count(v::VARCHAR) FROM t"),
    )


def duckdb_frames() -> Iterator[Corner]:
    connection = ull_spark.duckdb.connect()
    connection.execute("""
        CREATE TABLE t AS SELECT range AS i, (hash(range) >> 1)::BIGINT AS v FROM range(30000)
    """)
    query = "SELECT sum(n) FROM (SELECT {} OVER (ORDER BY i ROWS {} PRECEDING) AS n FROM t)".format
    for p in (12, 14):
        for width in (10, 100, 1000, 10_000):
            yield Corner(
                f"DuckDB: `ull_count` over {width:,} preceding rows, p={p}",
                run(connection, query(f"ull_count(v, {p})", width)),
                "the exact count",
                run(connection, query("count(DISTINCT v)", width)),
            )


def duckdb_connect() -> Iterator[Corner]:
    def hundred(connect: Callable[[Path], Any], path: Path) -> None:
        for _ in range(100):
            connect(path).close()

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "open.duckdb")
        with ull_spark.duckdb.connect(path):
            yield Corner(
                "DuckDB: 100 times `connect` to an open database",
                partial(hundred, ull_spark.duckdb.connect, path),
                "`duckdb.connect`",
                partial(hundred, duckdb.connect, path),
            )


PARTS = {
    part.__name__: part
    for part in (
        lower_p,
        lower_p_elsewhere,
        polars_labels,
        duckdb_labels,
        duckdb_frames,
        duckdb_connect,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--rounds", type=int, default=7)
    options = parser.parse_args()
    print_header("corner", "ms", "peer", "its ms", "")
    for part in options.parts:
        for corner in PARTS[part]():
            timers = {"corner": timed(corner.work), "peer": timed(corner.peer)}
            ours, peer = medians(timers, options.rounds).values()
            times = [f"{1000 * ours:.2f}", corner.peer_name, f"{1000 * peer:.2f}"]
            print_row([corner.name, *times, slow_down(ours, peer, TARGET)])


if __name__ == "__main__":
    main()
