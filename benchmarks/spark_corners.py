"""Unusual inputs on Spark, each beside the usual work that is nearest to it."""

import argparse
from functools import partial

from pyspark.sql import DataFrame, SparkSession, Window
from pyspark.sql import functions as F

from ull_spark import register, ull_count, ull_downsize, ull_sketch_estimate, ull_union_agg

from .spark_data import query, start_spark, stored
from .timing import Timer, medians, print_header, print_row, slow_down
from .windows import selecting

MOST_RATIO = 2
SKETCHES, KEYS, VALUES = 60_000, 200, 5000
TIES, DAYS = 50_000, 40
# When a row's sketch has p=10, and not p=12.
MIXES = {
    "p=10 first, then p=12": "day < 1",
    "p=12 first, then p=10": f"day >= {SKETCHES // KEYS // 4}",
    "p=10 and p=12 in turn": "day % 2 = 0",
}


def compare(work: str, ours: Timer, name: str, usual: Timer, rounds: int) -> None:
    corner, peer = medians({"ours": ours, "usual": usual}, rounds, warm_up=2).values()
    print_row([work, f"{corner:.2f}", name, f"{peer:.2f}", slow_down(corner, peer, MOST_RATIO)])


def full_sketches(spark: SparkSession) -> DataFrame:
    sketch = f"ull_sketch(sequence(id * {VALUES}, (id + 1) * {VALUES} - 1)) AS s"
    columns = f"id % {KEYS} AS k", f"id div {KEYS} AS day", sketch
    return stored(spark, "full-sketches", partial(spark.range(SKETCHES).selectExpr, *columns))


def uniting(rows: DataFrame, p: int | None = None) -> Timer:
    return query(lambda: rows.groupBy("k").agg(ull_union_agg("s", p)))


def precisions(spark: SparkSession, rounds: int) -> None:
    rows = full_sketches(spark)
    for p in (11, 10, 4):
        afterwards = query(partial(rows.groupBy("k").agg, ull_downsize(ull_union_agg("s"), p)))
        compare(f"union at p={p}", uniting(rows, p), "downsizing afterwards", afterwards, rounds)
    for at, (work, is_low) in enumerate(MIXES.items()):
        sketch = F.expr(f"if({is_low}, ull_downsize(s, 10), s)")
        mixed = stored(spark, f"mixed-sketches-{at}", partial(rows.withColumn, "s", sketch))
        compare(work, uniting(mixed), "all at p=12", uniting(rows), rounds)
    month = Window.partitionBy("k").orderBy("day").rangeBetween(-29, 0)
    lower, same = (
        selecting(rows, ull_sketch_estimate(ull_union_agg("s", p).over(month))) for p in (10, 12)
    )
    compare("30-day window at p=10", lower, "at p=12", same, rounds)


def ties(spark: SparkSession, rounds: int) -> None:
    columns = "id % 2 AS k", f"id div {2 * TIES} AS day", "xxhash64(id) AS v"
    rows = stored(spark, "ties", partial(spark.range(2 * TIES * DAYS).selectExpr, *columns))
    two_days = Window.partitionBy("k").orderBy("day").rangeBetween(-1, 0)
    ours, stock = (
        selecting(rows, ull_count("v", compact=True).over(two_days), fused)
        for fused in (True, False)
    )
    compare(f"compact window, {TIES:,} ties a day", ours, "Spark's window", stock, rounds)


def main() -> None:
    parts = {part.__name__: part for part in (precisions, ties)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    spark = start_spark()
    register(spark)
    print_header("corner", "s", "beside", "s", "")
    for part in options.parts:
        parts[part](spark, options.rounds)


if __name__ == "__main__":
    main()
