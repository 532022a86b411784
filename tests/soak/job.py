"""The demo's job and the long tail's, with an executor lost in the write and in the rollup."""

import sys
import tempfile
from pathlib import Path

from pyspark.sql import functions as F

from benchmarks.long_tail import skewed_source
from flights import read_flights
from helpers.spark_session import start_spark
from monthly_rollup import store_days
from ull_spark import ull_sketch_agg, ull_union_agg

from .cluster import SETTINGS, digest, losing_an_executor


def survive(rows, folder, compact):
    """`rows` has key, day and value. The months must have the bytes of direct recording."""
    spark, month = rows.sparkSession, F.trunc("day", "month").alias("month")
    with losing_an_executor(spark) as in_write:
        store_days(rows, folder / "days", 12, compact)
    days = spark.read.parquet(str(folder / "days"))
    months = days.groupBy("key", month).agg(ull_union_agg("sketch").alias("s"))
    assert "UllPartialAggregate" in months._jdf.queryExecution().executedPlan().toString()
    with losing_an_executor(spark) as in_rollup:
        months.write.parquet(str(folder / "months"))
    assert in_write and in_rollup, "no map task ran again"
    direct = digest(
        rows.groupBy("key", month).agg(ull_sketch_agg("value", compact=compact).alias("s"))
    )
    assert digest(spark.read.parquet(str(folder / "months"))) == direct
    print(f"{folder.name}: {direct[0]:,} monthly sketches are right, after two lost executors")


def main(scale):
    with tempfile.TemporaryDirectory() as scratch:
        fixed = {"spark.sql.adaptive.enabled": False, "spark.sql.shuffle.partitions": 100}
        spark = start_spark(scratch, "cluster", SETTINGS | fixed)
        flights = read_flights(spark, Path(scratch))
        rows = flights.selectExpr("origin AS key", "date AS day", "tailnum AS value")
        survive(rows, Path(scratch, "demo"), compact=False)
        if scale:
            rows = skewed_source(spark, scale)
            rows = rows.selectExpr("k AS key", "date_from_unix_date(day) AS day", "v AS value")
            survive(rows, Path(scratch, "long tail"), compact=True)
        spark.stop()


if __name__ == "__main__":
    main(int(sys.argv[1]))
