"""A cube of four columns, beside sketching its finest groups by hand, and beside row by row."""

import argparse
from functools import partial

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from ull_spark import ull_count, ull_sketch_agg, ull_sketch_estimate, ull_union_agg

from .spark_data import query, start_spark, stored
from .timing import medians, print_header, print_row, speed_up

KEYS = list("abcd")
# The rows, each key's number of values, and how many times as fast as which peer we mean to be.
WORKS = {
    "9,000 finest groups": (5_000_000, (30, 20, 5, 3), "by hand", 1 / 1.3),
    "nearly unique": (500_000, (100, 100, 100, 100), "row by row", 1 / 1.15),
}


def cube(rows: DataFrame, finest_first: bool) -> DataFrame:
    rows.sparkSession.conf.set("spark.ull.fused.finestGroupsFirst", finest_first)
    return rows.cube(*KEYS).agg(ull_count("v"), F.sum("v"))


def by_hand(rows: DataFrame) -> DataFrame:
    rows.sparkSession.conf.set("spark.ull.fused.finestGroupsFirst", False)
    finest = rows.groupBy(*KEYS).agg(ull_sketch_agg("v").alias("s"), F.sum("v").alias("total"))
    return finest.cube(*KEYS).agg(ull_sketch_estimate(ull_union_agg("s")), F.sum("total"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--works", nargs="+", choices=WORKS, default=list(WORKS))
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    spark = start_spark()
    print_header("cube", "ull, s", "by hand, s", "row by row, s", "")
    for work in options.works:
        count, sizes, peer, target = WORKS[work]
        keys = (f"pmod(xxhash64(id, '{k}'), {n}) AS {k}" for k, n in zip(KEYS, sizes, strict=True))
        columns = *keys, "pmod(xxhash64(id), 1000000000) AS v"
        rows = stored(spark, f"cube-{count}", partial(spark.range(count).selectExpr, *columns))
        timers = {
            "ull": query(partial(cube, rows, True)),
            "by hand": query(partial(by_hand, rows)),
            "row by row": query(partial(cube, rows, False)),
        }
        if peer != "by hand":
            del timers["by hand"]  # it would make a dense sketch for every row
        seconds = medians(timers, options.rounds)
        times = (
            f"{seconds[n]:.2f}" if n in seconds else "" for n in ("ull", "by hand", "row by row")
        )
        print_row([work, *times, f"{speed_up(seconds[peer], seconds['ull'], target)} of {peer}"])


if __name__ == "__main__":
    main()
