"""A dashboard's query: many conditional counts in one SELECT, beside `approx_count_distinct`."""

import argparse
from functools import partial

from pyspark.sql import DataFrame, SparkSession

from ull_spark import register

from .spark_data import query, start_spark, stored
from .timing import medians, print_header, print_row, speed_up

COLUMNS = (
    "pmod(xxhash64(id, 1), 100) AS k",
    "concat('E', pmod(xxhash64(id, 2), 100)) AS ev",
    "concat('c', pmod(xxhash64(id, 3), 5)) AS co",
    "int(pmod(xxhash64(id, 4), 80)) AS age",
    "concat('user-', pmod(xxhash64(id, 5), 1000000)) AS u",
)


def visits(spark: SparkSession) -> DataFrame:
    return stored(spark, "visits", lambda: spark.range(1_000_000).selectExpr(*COLUMNS))


def conditional_counts(function: str, count: int) -> str:
    calls = (
        f"{function}(CASE WHEN lower(ev) LIKE 'e{at}%' AND co IN ('c{at % 4}', 'c{at % 4 + 1}') "
        f"AND age BETWEEN {at % 30} AND {at % 30 + 40} THEN concat(u, '-', co) END)"
        for at in range(1, count + 1)
    )
    return f"SELECT k, {', '.join(calls)} FROM {{rows}} GROUP BY k"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--counts", nargs="+", type=int, default=[8, 16, 21, 25, 40, 60])
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    spark = start_spark()
    register(spark)
    rows = visits(spark)
    print_header("conditional counts", "ull, s", "approx, s", "")
    for count in options.counts:
        timers = {
            function: query(partial(spark.sql, conditional_counts(function, count), rows=rows))
            for function in ("ull_count", "approx_count_distinct")
        }
        ours, theirs = medians(timers, options.rounds).values()
        print_row([count, f"{ours:.2f}", f"{theirs:.2f}", speed_up(theirs, ours, 1.2)])


if __name__ == "__main__":
    main()
