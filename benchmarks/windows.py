"""Sliding windows: by their width, by their number of rows, and beside Spark's own sketches.

Spark's sketches take time in proportion to the width, so they run in fewer rounds. Both sides of
every ratio read the same rows.
"""

import argparse
import tempfile
from collections.abc import Callable
from functools import partial

from pyspark.sql import Column, DataFrame, SparkSession, Window, WindowSpec
from pyspark.sql import functions as F

from ull_spark import ull_count, ull_sketch_agg, ull_sketch_estimate, ull_union_agg

from .spark_data import query, start_spark, stored
from .timing import Timer, medians, print_header, print_row, slow_down, speed_up, timed

# The number of keys, and of values that key k has in a day. Its users are 30 times as many.
KINDS = {"dense": (50, "2000"), "skewed compact": (400, "int(2000 / (k + 1))")}
FRAMES = {
    "1 day": (0, 0),
    "90 days": (-89, 0),
    "365 days": (-364, 0),
    "to the end": (0, Window.unboundedFollowing),
}
RAW_ROWS = 100_000


def daily(spark: SparkSession, kind: str, days: int = 365, hll: bool = False) -> DataFrame:
    """A sketch `s` for each key and day. Later years repeat the first."""
    keys, values = KINDS[kind]
    sketch = F.hll_sketch_agg("v") if hll else ull_sketch_agg("v", compact=kind != "dense")

    def make() -> DataFrame:
        pairs = spark.range(keys * 365).selectExpr(f"id % {keys} AS k", f"id div {keys} AS day")
        rows = pairs.selectExpr("*", f"explode(sequence(1, {values})) AS n")
        users = rows.withColumn("v", F.expr(f"pmod(xxhash64(k, day, n), 30 * {values})"))
        year = users.groupBy("k", "day").agg(sketch.alias("s"))
        later = F.explode(F.sequence("day", F.lit(days - 1), F.lit(365)))
        return year.withColumn("day", later).repartition(2)

    return stored(spark, f"daily-{kind}-{days}-{'hll' if hll else 'ull'}".replace(" ", "-"), make)


def raw(spark: SparkSession, count: int) -> DataFrame:
    columns = "id % 10 AS k", "id AS day", "pmod(xxhash64(id), 1000000) AS v"
    return stored(spark, f"window-rows-{count}", partial(spark.range(count).selectExpr, *columns))


def by_day() -> WindowSpec:
    return Window.partitionBy("k").orderBy("day")


def union(frame: str) -> Column:
    return ull_union_agg("s").over(by_day().rangeBetween(*FRAMES[frame]))


def last_rows(count: int) -> WindowSpec:
    return by_day().rowsBetween(1 - count, 0)


def selecting(rows: DataFrame, result: Column, fused: bool = True) -> Timer:
    def build() -> DataFrame:
        rows.sparkSession.conf.set("spark.ull.fused.enabled", fused)
        return rows.select("k", "day", result)

    return query(build)


def writing(rows: DataFrame, result: Column, folder: str) -> Timer:
    results = rows.select("k", "day", result.alias("s"))
    return timed(lambda: results.write.parquet(folder, mode="overwrite"))


def widths(spark: SparkSession, rounds: int) -> None:
    print_header("stored sketches", "result", "frame", "s", "1 day, s", "only writing, s", "")
    for kind in KINDS:
        rows = daily(spark, kind)
        wide = list(FRAMES)[1:]
        counts = {frame: selecting(rows, ull_sketch_estimate(union(frame))) for frame in FRAMES}
        seconds = medians(counts, rounds, warm_up=3)
        for frame in wide:
            times = f"{seconds[frame]:.2f}", f"{seconds['1 day']:.2f}", ""
            print_row(
                [kind, "counts", frame, *times, slow_down(seconds[frame], seconds["1 day"], 1.5)]
            )
        with tempfile.TemporaryDirectory() as folder:
            timers = {frame: writing(rows, union(frame), f"{folder}/out") for frame in FRAMES}
            for at, frame in enumerate(wide):
                writing(rows, union(frame), f"{folder}/{at}")()
                results = spark.read.parquet(f"{folder}/{at}")
                timers[f"copy {frame}"] = writing(results, F.col("s"), f"{folder}/out")
            seconds = medians(timers, max(1, rounds // 2), warm_up=0)
        for frame in wide:
            ours, *floors = (seconds[name] for name in (frame, "1 day", f"copy {frame}"))
            cells = (f"{time:.2f}" for time in (ours, *floors))
            print_row([kind, "Parquet", frame, *cells, slow_down(ours, max(floors), 1.5)])


def peers(spark: SparkSession, rounds: int) -> None:
    def compare(work: str, ours: Timer, name: str, peer: Timer, target: float, times: int) -> None:
        seconds = medians({"ours": ours, "peer": peer}, times, warm_up=0)
        ratio = speed_up(seconds["peer"], seconds["ours"], target)
        print_row([work, f"{seconds['ours']:.2f}", name, f"{seconds['peer']:.2f}", ratio])

    def warmed(rows: DataFrame, result: Column, sample: Column, fused: bool = True) -> Timer:
        # A query of under a second takes this many runs to be compiled.
        for _ in range(8):
            selecting(rows.where(sample), result, fused)()
        return selecting(rows, result, fused)

    print_header("window", "ull, s", "peer", "peer, s", "")
    everything = F.lit(True)
    quarter = by_day().rangeBetween(*FRAMES["90 days"])
    for kind in KINDS:
        ours = warmed(daily(spark, kind), ull_sketch_estimate(union("90 days")), everything)
        estimate = F.hll_sketch_estimate(F.hll_union_agg("s").over(quarter))
        peer = warmed(daily(spark, kind, hll=True), estimate, F.col("day") < 10)
        compare(f"{kind}, 90 days", ours, "`hll_union_agg`", peer, 10, 3)
        floor = warmed(daily(spark, kind), F.length(F.lag("s").over(by_day())), everything)
        compare(f"{kind}, 90 days", ours, "`lag`, which merges nothing", floor, 1 / 1.3, rounds)
    rows = raw(spark, RAW_ROWS)
    ours = warmed(rows, ull_count("v").over(last_rows(2000)), everything)
    peer = warmed(rows, F.approx_count_distinct("v").over(last_rows(2000)), F.col("day") < 10_000)
    compare("raw rows, frames of 2,000", ours, "`approx_count_distinct`", peer, 10, 1)
    narrow = partial(warmed, raw(spark, 10 * RAW_ROWS), ull_count("v").over(last_rows(10)))
    few = F.col("day") < RAW_ROWS
    peer = narrow(few, fused=False)
    compare("raw rows, frames of 10", narrow(few), "ours on Spark's window", peer, 1, rounds)


def growth(spark: SparkSession, rounds: int) -> None:
    """The frames run to the end, so they too grow tenfold."""
    print_header("ten times the", "s", "ten times, s", "")
    counts = ull_sketch_estimate(union("to the end"))
    rest = ull_count("v").over(by_day().rowsBetween(0, Window.unboundedFollowing))
    works: dict[str, tuple[Callable[[int], DataFrame], int, Column]] = {
        f"days, {kind}": (partial(daily, spark, kind), 365, counts) for kind in KINDS
    }
    works["raw rows"] = partial(raw, spark), 5 * RAW_ROWS, rest
    for work, (rows, size, result) in works.items():
        timers = {f"{n}": selecting(rows(n * size), result) for n in (1, 10)}
        timers["1"]()
        small, large = medians(timers, max(1, rounds // 2), warm_up=0).values()
        print_row([work, f"{small:.2f}", f"{large:.2f}", slow_down(large, small, 12)])


def short_of_memory(spark: SparkSession, rounds: int) -> None:
    """With a budget of one byte, a frame has as little as one that has yielded to a sort."""

    def within(budget: str, rows: DataFrame, result: Column) -> Timer:
        def build() -> DataFrame:
            spark.conf.set("spark.ull.fused.memory", budget)
            return rows.select("k", "day", result)

        return query(build)

    print_header("window", "with memory, s", "with none, s", "")
    values, sketches = raw(spark, 20 * RAW_ROWS), daily(spark, "dense")
    works = {
        f"raw rows, p={p}, frames of {width:,}": (values, ull_count("v", p).over(last_rows(width)))
        for p, width in ((20, 4), (12, 2000), (21, 2000), (21, 100_000))
    }
    works["dense, 90 days"] = sketches, ull_sketch_estimate(union("90 days"))
    for work, query_of in works.items():
        timers = {budget: within(budget, *query_of) for budget in ("256m", "1b")}
        enough, short = medians(timers, max(1, rounds // 2)).values()
        print_row([work, f"{enough:.2f}", f"{short:.2f}", slow_down(short, enough, 3)])
    spark.conf.unset("spark.ull.fused.memory")


def main() -> None:
    tables = {table.__name__: table for table in (widths, peers, growth, short_of_memory)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=tables, default=list(tables))
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    spark = start_spark()
    for table in options.tables:
        spark.conf.set("spark.ull.fused.enabled", True)
        tables[table](spark, options.rounds)


if __name__ == "__main__":
    main()
