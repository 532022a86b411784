"""The time that set expressions take, alone and on Spark beside theta sketches."""

from collections.abc import Callable
from functools import partial

import numpy as np
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from ull_spark import frequencies, set_size, ull_set_size, ull_sketch_agg

from .reproduce.audiences import FURTHER, TABLE, sketches
from .spark_data import query, start_spark, stored
from .timing import medians, print_header, print_row, speed_up, timed

ROWS, DIFFERENT_ROWS, VALUES = 10_000, 100, 100_000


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


def on_spark() -> None:
    spark = start_spark()

    def rows(sketch: Callable[[Column], Column]) -> DataFrame:
        """Three sets of 100,000 values, each shifted by a quarter of that."""
        ids = spark.range(DIFFERENT_ROWS * VALUES).groupBy(F.expr(f"id div {VALUES}"))
        shifted = (F.col("id") + at * VALUES // 4 for at in range(3))
        few = ids.agg(*(sketch(v).alias(name) for name, v in zip("abc", shifted, strict=True)))
        return (
            spark.range(0, ROWS // DIFFERENT_ROWS, 1, 2).crossJoin(F.broadcast(few)).select(*"abc")
        )

    # Without a dictionary, repeated sketches take the room that different ones would.
    spark.conf.set("parquet.enable.dictionary", "false")
    # Spark's reader cannot hold its usual batch of theta sketches in this heap.
    spark.conf.set("spark.sql.parquet.columnarReaderBatchSize", 256)
    ours, theta = (
        stored(spark, f"three-{sketch.__name__}", partial(rows, sketch))
        for sketch in (ull_sketch_agg, F.theta_sketch_agg)
    )
    by_theta = F.theta_sketch_estimate(F.theta_difference(F.theta_intersection("a", "b"), "c"))
    timers = {
        "ull": query(lambda: ours.select(ull_set_size("(a & b) - c", a="a", b="b", c="c"))),
        "theta": query(lambda: theta.select(by_theta)),
    }
    ull, peer = medians(timers, 5).values()
    print_header("on Spark", "ull, s", "theta, s", "")
    print_row(
        [f"{ROWS:,} rows of `(a & b) - c`", f"{ull:.2f}", f"{peer:.2f}", speed_up(peer, ull, 1)]
    )


if __name__ == "__main__":
    alone()
    on_spark()
