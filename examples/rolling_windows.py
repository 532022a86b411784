"""Distinct aircraft in the last 7 and 30 days, from daily sketches with days missing.

Give a file name to plot the result.
"""

import sys

from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from flights import flights_and_folder
from ull_spark import ull_sketch_agg, ull_sketch_estimate, ull_union_agg


def with_gaps(flights: DataFrame) -> DataFrame:
    """JFK's flights, less every Wednesday and ten days of June."""
    lost = (F.dayofweek("date") == 4) | F.col("date").between("2013-06-10", "2013-06-19")
    return flights.where((F.col("origin") == "JFK") & ~lost)


def rolling_counts(flights: DataFrame) -> DataFrame:
    daily = flights.groupBy("origin", "date").agg(ull_sketch_agg("tailnum").alias("sketch"))
    # A calendar gives the missing days a row. Their sketch is NULL, which is the empty set.
    span = F.sequence(F.min("date"), F.max("date"))
    spans = daily.groupBy("origin").agg(span.alias("days"))
    calendar = spans.select(F.col("origin").alias("key"), F.explode("days").alias("day"))
    # With ==, a NULL key would match nothing, and count 0 on every day.
    same = F.col("key").eqNullSafe(F.col("origin")) & (F.col("day") == F.col("date"))
    filled = calendar.join(daily, same, "left").selectExpr("key AS origin", "day AS date", "sketch")
    # A range of dates, since a number of rows would reach too far back across a gap.
    by_date = Window.partitionBy("origin").orderBy(F.unix_date("date"))
    unions = {n: ull_union_agg("sketch").over(by_date.rangeBetween(1 - n, 0)) for n in (7, 30)}
    counts = (ull_sketch_estimate(union).alias(f"last_{n}") for n, union in unions.items())
    return filled.select("origin", "date", *counts)


def exact_counts(flights: DataFrame, days: int) -> DataFrame:
    counted_on = F.explode(F.sequence("date", F.date_add("date", days - 1))).alias("date")
    return (
        flights.select("tailnum", counted_on)
        .groupBy("date")
        .agg(F.count_distinct("tailnum").alias("exact"))
    )


def plot(flights: DataFrame, counts: DataFrame, path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure((8, 3.6), layout="constrained")
    axes = figure.subplots()
    for days in (30, 7):
        rows = (
            counts.join(exact_counts(flights, days), "date", "left")
            .fillna(0)
            .sort("date")
            .collect()
        )
        dates = [row.date for row in rows]
        axes.plot(
            dates, [row[f"last_{days}"] for row in rows], linewidth=2.5, label=f"last {days} days"
        )
        axes.plot(
            dates, [row.exact for row in rows], "k", linewidth=0.7, label="exact" * (days == 7)
        )
    axes.set_title(
        "Distinct aircraft at JFK, with Wednesdays and 10 to 19 June missing", loc="left"
    )
    axes.legend(loc="lower right", ncols=3)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    with flights_and_folder() as (flights, _):
        counts = rolling_counts(with_gaps(flights))
        counts.where(F.col("date").between("2013-06-08", "2013-06-22")).sort("date").show()
        if len(sys.argv) > 1:
            plot(with_gaps(flights), counts, sys.argv[1])
