"""Keep monthly sketches up to date. Replaying a day or adding late rows never counts twice."""

from collections.abc import Iterator
from pathlib import Path

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from flights import flights_and_folder
from ull_spark import ull_sketch_agg, ull_sketch_estimate, ull_union_agg


def absorb(rollup: DataFrame | None, rows: DataFrame) -> DataFrame:
    """Union is idempotent, so there is no need to know which rows were seen before."""
    month = F.trunc("date", "month").alias("month")
    fresh = rows.groupBy("origin", month).agg(ull_sketch_agg("tailnum").alias("aircraft"))
    if rollup is None:
        return fresh
    # Not a join, which would give a NULL key one more row at each delivery.
    both = rollup.unionByName(fresh).groupBy("origin", "month")
    return both.agg(ull_union_agg("aircraft").alias("aircraft"))


def versions(flights: DataFrame, folder: Path) -> Iterator[tuple[str, DataFrame]]:
    january, late = flights.where(F.month("date") == 1), F.col("carrier") == "DL"
    deliveries = {
        "January, without one carrier": january.where(~late),
        "15 January again": january.where(~late & (F.dayofmonth("date") == 15)),
        "the late carrier, and February": january.where(late).union(
            flights.where(F.month("date") == 2)
        ),
    }
    rollup = None
    for number, (label, rows) in enumerate(deliveries.items()):
        # A new folder each time: Spark cannot overwrite what it is reading.
        path = str(folder / f"rollup-{number}")
        absorb(rollup, rows).write.parquet(path, compression="zstd")
        rollup = flights.sparkSession.read.parquet(path)
        yield label, rollup


if __name__ == "__main__":
    with flights_and_folder() as (flights, folder):
        for label, rollup in versions(flights, folder):
            print(f"After {label}:")
            counts = rollup.withColumn("aircraft", ull_sketch_estimate("aircraft"))
            counts.sort("month", "origin").show()
