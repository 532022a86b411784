"""The main cases of `make bench-released`, and a process that runs them on request.

It imports whichever ull_spark is first on its path, so it uses only what the releases have.
"""

import sys
from collections.abc import Callable
from functools import cache, partial

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession

import ull_spark

from .conditional import conditional_counts, visits
from .cubes import WORKS, cube_query
from .long_tail import skewed_rows
from .spark_data import events, query, start_spark, stored
from .timing import Timer, timed
from .windows import daily, raw

ANSWER = "seconds:"


@cache
def session() -> SparkSession:
    spark = start_spark()
    ull_spark.register(spark)
    return spark


def sql(text: str, rows: DataFrame) -> Timer:
    return query(lambda: session().sql(text, rows=rows))


def counting(keys: int, kind: str = "bigint") -> Timer:
    rows = events(session(), keys or 1, kind, 4_000_000 if keys > 10_000 else 20_000_000)
    return sql(f"SELECT ull_count(v) FROM {{rows}} {'GROUP BY k' if keys else ''}", rows)


def tiny_groups(call: str) -> Timer:
    rows = skewed_rows(session()).where("day < 10")
    return sql(f"SELECT k, day, {call} FROM {{rows}} GROUP BY k, day", rows)


def compact_rollup() -> Timer:
    def days() -> DataFrame:
        sketch = ull_spark.ull_sketch_agg("v", compact=True).alias("s")
        return skewed_rows(session()).groupBy("k", "day").agg(sketch)

    rows = stored(session(), "released-compact", days)
    return sql(
        "SELECT ull_sketch_estimate(ull_union_agg(s)) FROM {rows} GROUP BY k, day div 30", rows
    )


def dense_rollup() -> Timer:
    sketch = "ull_sketch(sequence(id * 2000, id * 2000 + 1999)) AS s"
    days = partial(session().range(0, 60_000, 1, 12).selectExpr, "id % 2000 AS k", sketch)
    rows = stored(session(), "released-dense", days)
    return sql("SELECT ull_union_agg(s) FROM {rows} GROUP BY k", rows)


def unique_keys() -> Timer:
    rows = session().range(0, 8_000_000, 1, 2)
    return sql("SELECT xxhash64(id), ull_count(id), count(*) FROM {rows} GROUP BY 1", rows)


def cube() -> Timer:
    rows, text = cube_query(session(), WORKS["9,000 finest groups"])
    return sql(text, rows)


def moving(call: str, rows: Callable[[SparkSession], DataFrame], frame: str) -> Timer:
    window = f"OVER (PARTITION BY k ORDER BY day {frame} PRECEDING)"
    return sql(f"SELECT {call.format(window)} FROM {{rows}}", rows(session()))


moving_count = partial(moving, "ull_count(v) {}", partial(raw, count=2_000_000))
moving_union = partial(moving, "ull_sketch_estimate(ull_union_agg(s) {})", frame="RANGE 89")


def without_spark(keys: int) -> Timer:
    random = np.random.default_rng(0)
    table = pa.table(
        {"k": random.integers(keys, size=10**7), "v": random.integers(10**9, size=10**7)}
    )
    return timed(lambda: ull_spark.arrow.count_by(table, "k", "v"))


def in_duckdb(table: str, text: str) -> Timer:
    connection = ull_spark.duckdb.connect(config={"threads": 2})
    connection.execute(f"CREATE TABLE given AS {table}")
    return timed(lambda: connection.sql(text).to_arrow_table())


def duckdb_count(keys: int) -> Timer:
    rows = f"SELECT hash(range) % {keys} AS k, range AS v FROM range(20_000_000)"
    return in_duckdb(rows, "SELECT k, ull_count(v) FROM given GROUP BY k")


def duckdb_rollup() -> Timer:
    days = "SELECT range % 100 AS k, ull_sketch(range(k, k + 2000)) AS s FROM range(50_000)"
    return in_duckdb(days, "SELECT k, ull_union_agg(s) FROM given GROUP BY k")


CASES: dict[str, Callable[[], Timer]] = {
    "no key": partial(counting, 0),
    "100 keys": partial(counting, 100),
    "10,000 keys": partial(counting, 10_000),
    "10,000 strings": partial(counting, 10_000, "string"),
    "a million keys": partial(counting, 1_000_000),
    "compact write": partial(tiny_groups, "ull_sketch_agg(v, true)"),
    "estimate of tiny groups": partial(tiny_groups, "ull_sketch_estimate(ull_sketch_agg(v))"),
    "compact rollup": compact_rollup,
    "dense rollup": dense_rollup,
    "cube": cube,
    "20 conditional counts": lambda: sql(conditional_counts("ull_count", 20), visits(session())),
    "30 conditional counts": lambda: sql(conditional_counts("ull_count", 30), visits(session())),
    "keys that spill": unique_keys,
    "window of 10 rows": partial(moving_count, "ROWS 9"),
    "window of 2,000 rows": partial(moving_count, "ROWS 1999"),
    "window of 90 dense days": partial(moving_union, partial(daily, kind="dense")),
    "window of 90 compact days": partial(moving_union, partial(daily, kind="skewed compact")),
    "arrow, 100 keys": partial(without_spark, 100),
    "arrow, 10,000 keys": partial(without_spark, 10_000),
    "DuckDB, 100 keys": partial(duckdb_count, 100),
    "DuckDB, 10,000 keys": partial(duckdb_count, 10_000),
    "DuckDB, dense rollup": duckdb_rollup,
}
# The first release that has what a case times, where that is not the first of all.
SINCE = {
    "compact write": (0, 2),
    "compact rollup": (0, 2),
    "window of 10 rows": (0, 4),
    "window of 2,000 rows": (0, 4),
    "window of 90 dense days": (0, 4),
    "window of 90 compact days": (0, 4),
    "DuckDB, 100 keys": (0, 4),
    "DuckDB, 10,000 keys": (0, 4),
    "DuckDB, dense rollup": (0, 4),
}


def serve() -> None:
    timer = cache(lambda case: CASES[case]())
    for line in sys.stdin:
        print(ANSWER, timer(line.strip())(), flush=True)


if __name__ == "__main__":
    serve()
