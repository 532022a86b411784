"""How many of an airport's aircraft came back the next month, left, or are new."""

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from flights import flights_and_folder
from ull_spark import ull_intersection_bounds, ull_overlap, ull_sketch_agg


def retention(flights: DataFrame) -> DataFrame:
    month = F.trunc("date", "month").alias("month")
    monthly = flights.groupBy("origin", month).agg(ull_sketch_agg("tailnum").alias("now"))
    # A join on the month, since lag() would pair the wrong months across a gap.
    earlier = monthly.selectExpr("origin AS key", "add_months(month, 1) AS next", "now AS before")
    # With ==, a NULL key would match nothing, and be left out.
    same = F.col("origin").eqNullSafe(F.col("key")) & (F.col("month") == F.col("next"))
    pairs = monthly.join(earlier, same).withColumn("o", ull_overlap("before", "now"))
    # The 95% error bars: a difference between two months that lies within them may be noise.
    pairs = pairs.withColumn("bounds", ull_intersection_bounds("before", "now"))
    return pairs.select(
        "origin",
        "month",
        F.col("o.intersection").alias("returned"),
        F.col("bounds.lower").alias("at_least"),
        F.col("bounds.upper").alias("at_most"),
        F.col("o.only_left").alias("left"),
        F.col("o.only_right").alias("new"),
        F.expr("round(try_divide(o.intersection, o.intersection + o.only_left), 3) AS retention"),
    )


if __name__ == "__main__":
    with flights_and_folder() as (flights, _):
        retention(flights).sort("origin", "month").show(11)
