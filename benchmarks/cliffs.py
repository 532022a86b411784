"""The queries that suit a hash aggregate least, beside Spark's HLL and the stock plan."""

import argparse
from functools import partial

from pyspark.sql import DataFrame, SparkSession

from ull_spark import register

from .aggregate import FUSED
from .spark_data import query, start_spark, stored
from .timing import medians, print_header, print_row, speed_up

CALLS = {"ull": "ull_count(id, {p})", "hll": "hll_sketch_estimate(hll_sketch_agg(id, {p}))"}
# The key, the rows, and p.
COUNTS = {
    "unique keys, sorted": ("id", "range(0, 5000000, 1, 2)", 12),
    "unique keys, random": ("xxhash64(id)", "range(0, 5000000, 1, 2)", 12),
    "unique keys, spilled": ("xxhash64(id)", "range(0, 8000000, 1, 2)", 12),
    "128-byte keys": ("repeat(md5(string(id)), 4)", "range(0, 3000000, 1, 2)", 12),
    "200 small tasks at p=16": ("id % 1000", "range(0, 400000, 1, 200)", 16),
}


def planned(spark: SparkSession, sql: str, fused: bool = True) -> DataFrame:
    spark.conf.set(FUSED, fused)
    return spark.sql(sql)


def counts(spark: SparkSession, works: list[str], rounds: int) -> None:
    print_header("beside `count(*)`", "ull, s", "hll, s", "")
    for work in works:
        key, rows, p = COUNTS[work]
        texts = {
            name: f"SELECT {key}, {call.format(p=p)}, count(*) FROM {rows} GROUP BY 1"
            for name, call in CALLS.items()
        }
        timers = {name: query(partial(planned, spark, sql)) for name, sql in texts.items()}
        ours, theirs = medians(timers, rounds).values()
        target = 1 if work == "unique keys, spilled" else 0.9
        print_row([work, f"{ours:.2f}", f"{theirs:.2f}", speed_up(theirs, ours, target)])


def beside_an_object(spark: SparkSession, rounds: int) -> None:
    sketch = "ull_sketch(sequence(id * 500, id * 500 + 999), 11) AS s"
    rows = spark.range(0, 200_000, 1, 2).selectExpr("id % 20 AS k", "id AS x", sketch)
    stored(spark, "p11-sketches", lambda: rows).createOrReplaceTempView("sketches")
    sql = "SELECT k, ull_union_agg(s), percentile_approx(x, 0.5) FROM sketches GROUP BY k"
    timers = {str(fused): query(partial(planned, spark, sql, fused)) for fused in (True, False)}
    ours, stock = medians(timers, rounds).values()
    print_header("stored sketches", "default, s", "stock, s", "")
    work = "beside `percentile_approx`"
    print_row([work, f"{ours:.2f}", f"{stock:.2f}", speed_up(stock, ours, 1)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--works", nargs="+", choices=COUNTS, default=list(COUNTS))
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    spark = start_spark()
    register(spark)
    counts(spark, options.works, options.rounds)
    beside_an_object(spark, options.rounds)


if __name__ == "__main__":
    main()
