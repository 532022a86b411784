"""`groupBy(k).agg(ull_count(v))` and rollups, beside Spark's built-in aggregates."""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pyspark
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F

from ull_spark import ull_count, ull_sketch_agg, ull_union_agg

from .spark_data import DATA, ROWS, events, query, start_spark, stored
from .spark_metrics import Usage, usage_of
from .timing import Timer, medians, print_header, print_row, speed_up

RESULTS = Path(f"build/aggregate-results-{pyspark.__version__}.json")
QUICK_ROUND_SECONDS = 20
FUSED = "spark.ull.fused.enabled"
# Keys (0 for none): how many times as fast as each peer we mean to be. See floors.py too.
TARGETS = {
    0: {"hll": 1.4, "floor": 1 / 1.25},
    1: {"hll": 1 / 1.1, "floor": 1 / 1.25},
    100: {"hll": 1.4},
    10_000: {"hll": 3 if pyspark.__version__ >= "4.3" else 2, "approx": 1},
    1_000_000: {"hll": 1.5, "approx": 1},
}
AGGREGATES: dict[str, Callable[[str], Column]] = {
    "ull": ull_count,
    "stock": ull_count,
    "hll": lambda value: F.hll_sketch_estimate(F.hll_sketch_agg(value)),
    "approx": F.approx_count_distinct,
    "floor": lambda value: F.max(F.xxhash64(value)),
}


def grouped(name: str, rows: DataFrame, keys: list[str], aggregate: Callable[[], Column]) -> Timer:
    """The contender called "stock" is ours with the fused aggregate turned off."""

    def build() -> DataFrame:
        rows.sparkSession.conf.set(FUSED, name != "stock")
        return rows.groupBy(*keys).agg(aggregate())

    return query(build)


def race(
    spark: SparkSession, timers: dict[str, Timer], rounds: int
) -> tuple[dict, dict[str, Usage]]:
    """The warm-up round is the one that records shuffle and memory."""
    start = time.perf_counter()
    usage = {name: usage_of(spark, timer) for name, timer in timers.items()}
    quick = time.perf_counter() - start < QUICK_ROUND_SECONDS
    return medians(timers, rounds + 2 * quick, warm_up=0), usage


def report(work: str, seconds: dict[str, float], usage: dict[str, Usage], *verdicts: str) -> None:
    times = (f"{seconds[name]:.2f}" if name in seconds else "" for name in AGGREGATES)
    shuffles = (
        usage[name].shuffle_bytes / 1e6 for name in ("ull", "hll", "approx") if name in usage
    )
    print_row([work, *times, " / ".join(f"{mb:,.2f}" for mb in shuffles), "; ".join(verdicts)])
    results = json.loads(RESULTS.read_text()) if RESULTS.exists() else {}
    RESULTS.write_text(json.dumps(results | {work: seconds}, indent=1))


def counting(rows: DataFrame, keys: list[str], value: str, names: list[str]) -> dict[str, Timer]:
    return {name: grouped(name, rows, keys, partial(AGGREGATES[name], value)) for name in names}


def synthetic(spark: SparkSession, options: argparse.Namespace) -> None:
    for keys in options.keys:
        for kind in options.kinds:
            rows = events(spark, keys or 1, kind)
            # Among a million keys, these two would take minutes and tell nothing new.
            names = [n for n in options.contenders if keys < 10**6 or n not in ("stock", "floor")]
            timers = counting(rows, ["k"] if keys else [], "v", names)
            seconds, usage = race(spark, timers, options.rounds)
            verdicts = (
                f"{speed_up(seconds[name], seconds['ull'], target)} of {name}"
                for name, target in TARGETS[keys].items()
                if name in seconds
            )
            label = {0: "no key", 1: "1 key"}.get(keys, f"{keys:,} keys")
            report(f"{label}, {kind}", seconds, usage, *verdicts)


def rollup(spark: SparkSession, options: argparse.Namespace) -> None:
    """30 days of 5,000 dense sketches, each of 2,000 values."""

    def days(sketch: Callable[[str], Column]) -> DataFrame:
        one_day = spark.range(5000 * 2000).selectExpr("id div 2000 AS k", "id AS v")
        first = stored(
            spark,
            f"day-{sketch.__name__}",
            lambda: one_day.groupBy("k").agg(sketch("v").alias("s")),
        )
        # Each day gives its sketches to other keys, so a month merges 30 different ones.
        shifted = first.crossJoin(spark.range(30).toDF("day")).withColumn(
            "k", F.expr("(k + day * 97) % 5000")
        )
        return shifted.repartitionByRange(30, "day").sortWithinPartitions("day", "k")

    ull, hll = (
        stored(spark, f"days-{f.__name__}", partial(days, f))
        for f in (ull_sketch_agg, F.hll_sketch_agg)
    )
    timers = {
        name: grouped(name, ull, ["k"], lambda: ull_union_agg("s")) for name in ("ull", "stock")
    }
    timers["hll"] = grouped("hll", hll, ["k"], lambda: F.hll_union_agg("s"))
    timers["floor"] = grouped("floor", ull, ["k"], lambda: F.max(F.length("s")))
    seconds, usage = race(spark, timers, options.rounds)
    against_scan = speed_up(seconds["floor"], seconds["ull"], 1 / 1.15)
    over_hll = f"{seconds['hll'] / seconds['ull']:.2f}x of hll"
    report("30 days x 5,000", seconds, usage, f"{against_scan} of floor", over_hll)


def tpch(spark: SparkSession, options: argparse.Namespace) -> None:
    """Distinct parts per ship date in lineitem at scale factor 3: 18 million rows."""
    folder = DATA / "tpch"
    if not (folder / "lineitem.parquet").exists():
        generator = Path(sys.executable).with_name("tpchgen-cli")
        arguments = ["parquet", "-s", "3", "--tables", "lineitem", "--output-dir", folder]
        subprocess.run([generator, *arguments], check=True, capture_output=True)
    rows = spark.read.parquet(str(folder / "lineitem.parquet"))
    timers = counting(rows, ["l_shipdate"], "l_partkey", options.contenders)
    seconds, usage = race(spark, timers, options.rounds)
    report("TPC-H lineitem", seconds, usage, f"{seconds['hll'] / seconds['ull']:.2f}x of hll")


def scaling(spark: SparkSession, options: argparse.Namespace) -> None:
    print_header(
        "keys", "20M rows, s", "200M rows, s", "growth (target 11x)", "peak task memory, MB"
    )
    for keys in (100, 10_000):
        timers = {
            rows: counting(events(spark, keys, "bigint", rows), ["k"], "v", ["ull"])["ull"]
            for rows in (ROWS, 10 * ROWS)
        }
        peaks = [usage_of(spark, timer).peak_task_bytes / 1e6 for timer in timers.values()]
        small, large = medians(timers, options.rounds, warm_up=0).values()
        memory = " to ".join(f"{peak:.1f}" for peak in peaks)
        print_row([f"{keys:,}", f"{small:.2f}", f"{large:.2f}", f"{large / small:.1f}x", memory])


def main() -> None:
    parts = {part.__name__: part for part in (synthetic, rollup, tpch, scaling)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--keys", nargs="+", type=int, choices=TARGETS, default=list(TARGETS))
    parser.add_argument("--kinds", nargs="+", default=["bigint", "string"])
    parser.add_argument("--contenders", nargs="+", choices=AGGREGATES, default=list(AGGREGATES))
    parser.add_argument("--rounds", type=int, default=3, help="two more if they are quick")
    options = parser.parse_args()
    spark = start_spark()
    print_header(
        "work", *(f"{name}, s" for name in AGGREGATES), "shuffle MB: ull / hll / approx", ""
    )
    for part in options.parts:
        parts[part](spark, options)


if __name__ == "__main__":
    main()
