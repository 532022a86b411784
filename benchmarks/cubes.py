"""Cubes, beside copying every row for every set, and beside sketching finest groups by hand."""

import argparse
from functools import partial
from typing import NamedTuple

from pyspark.sql import DataFrame, SparkSession

from ull_spark import register

from .spark_data import query, start_spark, stored
from .timing import medians, print_header, print_row, speed_up

BY_HAND = """
    SELECT a, b, c, d, ull_sketch_estimate(ull_union_agg(s)), sum(total)
    FROM (SELECT a, b, c, d, ull_sketch_agg(v) AS s, sum(v) AS total FROM {rows} GROUP BY ALL)
    GROUP BY CUBE(a, b, c, d)"""


class Work(NamedTuple):
    name: str
    rows: int
    # Each key's number of values, and how many rows in a row share their keys.
    sizes: tuple[int, ...]
    run: int = 1
    sets: str = "CUBE(a, b, c, d)"
    calls: str = "ull_count(v), sum(v)"
    column: str = "0 AS unused"


WORKS = {
    "9,000 finest groups": Work("few", 5_000_000, (30, 20, 5, 3)),
    "nearly unique": Work("unique", 500_000, (100,) * 4),
    "runs of 8 rows": Work("runs", 12_000_000, (200,) * 3, 8, "GROUPING SETS (a, b, c)"),
    "large sketches": Work(
        "sketches",
        40_000,
        (200, 200),
        sets="GROUPING SETS (a, b)",
        calls="ull_union_agg(s)",
        column="ull_sketch(sequence(id * 4000, id * 4000 + 3999), 14) AS s",
    ),
    "beside a distinct of long text": Work(
        "texts",
        30_000,
        (20, 20),
        sets="ROLLUP(a, b)",
        calls="ull_count(v), count(DISTINCT substr(body, 1, 1))",
        column="repeat(md5(string(id)), 640) AS body",
    ),
}


def cube_query(spark: SparkSession, work: Work) -> tuple[DataFrame, str]:
    keys = dict(zip("abcd", work.sizes, strict=False))
    columns = (
        *(f"pmod(xxhash64(id div {work.run}, '{k}'), {n}) AS {k}" for k, n in keys.items()),
        "pmod(xxhash64(id), 1000000000) AS v",
        work.column,
    )
    rows = stored(spark, f"cube-{work.name}", partial(spark.range(work.rows).selectExpr, *columns))
    return rows, f"SELECT {', '.join(keys)}, {work.calls} FROM {{rows}} GROUP BY {work.sets}"


def planned(rows: DataFrame, sql: str, finest_first: bool) -> DataFrame:
    rows.sparkSession.conf.set("spark.ull.fused.finestGroupsFirst", finest_first)
    return rows.sparkSession.sql(sql, rows=rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--works", nargs="+", choices=WORKS, default=list(WORKS))
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    # A whole batch of long values does not fit in the heap.
    spark = start_spark({"spark.sql.parquet.columnarReaderBatchSize": "1024"})
    register(spark)
    print_header("cube", "ull, s", "row by row, s", "")
    for work in options.works:
        rows, sql = cube_query(spark, WORKS[work])
        timers = {
            "ull": query(partial(planned, rows, sql, True)),
            "row by row": query(partial(planned, rows, sql, False)),
        }
        # In the other works, that would make a dense sketch for nearly every row.
        if work == "9,000 finest groups":
            timers["by hand"] = query(partial(planned, rows, BY_HAND, False))
        ours, copying, *by_hand = medians(timers, options.rounds).values()
        verdicts = [
            speed_up(copying, ours, 1 / 1.15),
            *(f"{speed_up(time, ours, 1 / 1.3)} of by hand ({time:.2f} s)" for time in by_hand),
        ]
        print_row([work, f"{ours:.2f}", f"{copying:.2f}", "; ".join(verdicts)])


if __name__ == "__main__":
    main()
