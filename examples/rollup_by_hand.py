"""Some of what Rollup does, by hand: late rows, monthly counts, and actives on missing days.

It has none of Rollup's checks, and no sums, which a replay would count twice.
"""

from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from flights import flights_and_folder
from ull_spark import ull_sketch_agg, ull_sketch_estimate, ull_union_agg


def daily_sketches(flights: DataFrame) -> DataFrame:
    """Append them to a table for each delivery. A union never counts a value twice."""
    sketch = ull_sketch_agg("tailnum", compact=True).alias("sketch")
    return flights.where(F.col("date").isNotNull()).groupBy("origin", "date").agg(sketch)


def monthly_counts(daily: DataFrame) -> DataFrame:
    month = F.trunc("date", "month").alias("month")
    aircraft = ull_sketch_estimate(ull_union_agg("sketch")).alias("aircraft")
    return daily.groupBy("origin", month).agg(aircraft)


def weekly_actives(daily: DataFrame) -> DataFrame:
    # A calendar gives the missing days a row. It is stacked, since a join would lose a NULL key.
    spans = daily.groupBy("origin").agg(F.sequence(F.min("date"), F.max("date")).alias("dates"))
    calendar = spans.select("origin", F.explode("dates").alias("date"))
    stacked = daily.unionByName(calendar, allowMissingColumns=True)
    days = stacked.groupBy("origin", "date").agg(ull_union_agg("sketch").alias("sketch"))
    week = Window.partitionBy("origin").orderBy(F.unix_date("date")).rangeBetween(-6, 0)
    last_7 = ull_sketch_estimate(ull_union_agg("sketch").over(week)).alias("last_7")
    return days.select("origin", "date", last_7)


if __name__ == "__main__":
    with flights_and_folder() as (flights, folder):
        path, is_late = str(folder / "daily"), F.col("carrier") == "DL"
        for delivery in (~is_late, is_late, is_late):
            daily_sketches(flights.where(delivery)).write.parquet(path, mode="append")
        daily = flights.sparkSession.read.parquet(path)
        monthly_counts(daily).sort("month", "origin").show(6)
        weekly_actives(daily).where("origin = 'JFK'").sort("date").show(10)
