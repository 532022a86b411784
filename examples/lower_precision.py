"""Shrink old sketches to save space, and still merge them with new ones."""

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from flights import flights_and_folder
from ull_spark import (
    ull_downsize,
    ull_precision,
    ull_sketch_agg,
    ull_sketch_estimate,
    ull_union_agg,
)


def halves_and_year(flights: DataFrame) -> DataFrame:
    daily = flights.groupBy("date").agg(ull_sketch_agg("tailnum", 14).alias("sketch"))
    old = F.col("date") < "2013-07-01"
    aged = daily.select(
        F.when(old, "old").otherwise("new").alias("period"),
        F.when(old, ull_downsize("sketch", 10)).otherwise(F.col("sketch")).alias("sketch"),
    )
    # A union has the lowest precision of its parts, and is just what recording at it would give.
    merged = aged.rollup("period").agg(ull_union_agg("sketch").alias("sketch"))
    return merged.fillna("year").withColumns(
        {"p": ull_precision("sketch"), "aircraft": ull_sketch_estimate("sketch")}
    )


if __name__ == "__main__":
    with flights_and_folder() as (flights, _):
        halves_and_year(flights).drop("sketch").sort("p", "period").show()
