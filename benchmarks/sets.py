"""What questions about sets cost: alone, on Spark's two engines, beside theta, and in memory."""

import re
import subprocess
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F

import ull_spark as ull
from ull_spark import UltraLogLog, frequencies, set_size

from .reproduce.audiences import FURTHER, TABLE, sketches
from .spark_data import query, start_spark, stored
from .timing import medians, print_header, print_row, speed_up, timed

ROWS, DIFFERENT_ROWS, VALUES = 10_000, 100, 100_000
MONTHS, DAYS = 300, 30
ROUNDS = 3
MIB = 1 << 20


def alone() -> None:
    rng = np.random.default_rng(0)
    a, b, c = sketches(TABLE["three sets share 10%"], 12, rng)
    year = sketches(FURTHER["at least 20 of 366 days"], 12, rng)
    works = {
        "`(a & b) - c` (target 1)": partial(set_size, "(a & b) - c", a=a, b=b, c=c),
        "`frequencies` of 30 (target 10)": partial(frequencies, year[:30]),
        "`frequencies` of 366": partial(frequencies, year),
        "`frequencies` of 732": partial(frequencies, 2 * year),
    }
    print_header("work", "ms")
    for name, seconds in medians({name: timed(work) for name, work in works.items()}, 21).items():
        print_row([name, f"{1e3 * seconds:.2f}"])


def three_sketches(spark: SparkSession, sketch: Callable[[Column], Column]) -> DataFrame:
    """Rows of three sets of 100,000 values, each shifted by a quarter of that."""

    def make() -> DataFrame:
        ids = spark.range(DIFFERENT_ROWS * VALUES).groupBy(F.expr(f"id div {VALUES}"))
        shifted = (F.col("id") + at * VALUES // 4 for at in range(3))
        few = ids.agg(*(sketch(v).alias(name) for name, v in zip("abc", shifted, strict=True)))
        return (
            spark.range(0, ROWS // DIFFERENT_ROWS, 1, 2).crossJoin(F.broadcast(few)).select(*"abc")
        )

    return stored(spark, f"three-{sketch.__name__}", make)


def months(spark: SparkSession) -> DataFrame:
    """Rows of an array of 30 days' sketches."""

    def make() -> DataFrame:
        days = sketches(TABLE["at least 3 of 30 days"], 12, np.random.default_rng(0))
        month = F.array(*(F.lit(day.to_bytes()) for day in days))
        return spark.range(0, MONTHS, 1, 2).select(month.alias("days"))

    return stored(spark, "months-of-sketches", make)


def beside_theta(spark: SparkSession) -> None:
    ours, theta = (three_sketches(spark, by) for by in (ull.ull_sketch_agg, F.theta_sketch_agg))
    by_theta = F.theta_sketch_estimate(F.theta_difference(F.theta_intersection("a", "b"), "c"))
    timers = {
        "ull": query(lambda: ours.select(ull.ull_set_size("(a & b) - c", a="a", b="b", c="c"))),
        "theta": query(lambda: theta.select(by_theta)),
    }
    own, peer = medians(timers, ROUNDS).values()
    print_header("on Spark", "ull, s", "theta, s", "")
    print_row(
        [f"{ROWS:,} rows of `(a & b) - c`", f"{own:.2f}", f"{peer:.2f}", speed_up(peer, own, 3)]
    )


def on_both_engines(spark: SparkSession) -> None:
    three, days = three_sketches(spark, ull.ull_sketch_agg), months(spark)
    hlls = stored(spark, "hlls", lambda: three.select(ull.ull_to_hll("a").alias("hll")))
    calls = [
        (three, partial(ull.ull_sketch_bounds, "a")),
        (three, partial(ull.ull_overlap, "a", "b")),
        (three, partial(ull.ull_intersection_bounds, "a", "b")),
        (three, partial(ull.ull_set_size, "(a & b) - c", a="a", b="b", c="c")),
        (days, partial(ull.ull_at_least, "days", 3)),
        (days, partial(ull.ull_frequencies, "days")),
        (three, partial(ull.ull_to_hll, "a")),
        (hlls, partial(ull.ull_hll_union_agg, "hll")),
        (hlls, partial(ull.ull_hll_estimate, "hll")),
    ]
    print_header("function", "rows", "jvm, s", "cython, s", "")
    for rows, call in calls:
        timers = {
            engine: query(partial(rows.select, call(engine=engine))) for engine in ("jvm", "cython")
        }
        jvm, cython = medians(timers, ROUNDS).values()
        size = f"{MONTHS} of {DAYS} sketches" if rows is days else f"{ROWS:,}"
        name = f"`{call.func.__name__}`"
        print_row([name, size, f"{jvm:.2f}", f"{cython:.2f}", speed_up(cython, jvm, 1)])


def on_spark() -> None:
    spark = start_spark()
    # Without a dictionary, repeated sketches take the room that different ones would.
    spark.conf.set("parquet.enable.dictionary", "false")
    # Spark's reader cannot hold its usual batch of theta sketches in this heap.
    spark.conf.set("spark.sql.parquet.columnarReaderBatchSize", 256)
    beside_theta(spark)
    on_both_engines(spark)
    spark.stop()


def growth_in_cython(folder: str) -> int:
    """How far `frequencies` of a folder's sketches raises a new process's peak, on Linux."""

    def status(field: str) -> int:
        return 1024 * int(
            re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]
        )

    days = [file.read_bytes() for file in Path(folder).iterdir()]
    before = status("VmRSS")
    frequencies(days)
    return status("VmHWM") - before


def growth_in_java(folder: str) -> int:
    jar = Path(ull.__file__).with_name("ull-spark.jar")
    command = ["java", "-cp", str(jar), str(Path(__file__).with_name("SetsMemory.java")), folder]
    return int(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def memory(count: int = 1024, values: int = 30_000, p: int = 18) -> None:
    formula = ((100 + 24 * count // 64) << p) + 7 * MIB
    with tempfile.TemporaryDirectory() as folder:
        for at in range(count):
            sketch = UltraLogLog(p, compact=True)
            sketch.update(np.arange(at * values, (at + 1) * values))
            Path(folder, str(at)).write_bytes(sketch.to_bytes())
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            taken = growth_in_java(folder), fresh.submit(growth_in_cython, folder).result()
    print_header("memory", "jar, MiB", "Cython, MiB", "formula, MiB")
    print_row(
        [
            f"`frequencies` of {count:,} compact sketches of {values:,} values, p={p}",
            *(f"{size / MIB:.0f}" for size in taken),
            f"{formula / MIB:.0f}{'' if max(taken) <= formula else ', MISSED'}",
        ]
    )


if __name__ == "__main__":
    alone()
    on_spark()
    memory()
