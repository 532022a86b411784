"""New users and retention, from sketches that are grouped by each user's first day.

A day's new users are a sliver of all users, and those who come back are fewer still. Subtracting
or intersecting daily sketches would bury them in the error of the whole. Here each cohort has
sketches of its own, so its error is a share of its own size, and none while it is small.
"""

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from flights import flights_and_folder
from ull_spark import ull_sketch_agg, ull_sketch_estimate, ull_union_agg


def cohort_sketches(visits: DataFrame, p: int = 12) -> DataFrame:
    """From rows of user and date, the table to store: a sketch for each first day and date."""
    first_days = visits.groupBy("user").agg(F.min("date").alias("first_day"))
    # Most groups are small, and a compact sketch counts up to 2^p / 8 users all but exactly.
    sketch = ull_sketch_agg("user", p, compact=True).alias("sketch")
    return visits.join(first_days, "user").groupBy("first_day", "date").agg(sketch)


def retention(sketches: DataFrame) -> DataFrame:
    """How many of each day's new users came `age` days later. Age 0 is the new users themselves."""
    age = F.datediff("date", "first_day").alias("age")
    return sketches.select("first_day", age, ull_sketch_estimate("sketch").alias("users"))


def back_within(sketches: DataFrame, days: int) -> DataFrame:
    """Plain counts could not be added up for this, since a user may come on several days."""
    soon = sketches.where(F.datediff("date", "first_day").between(1, days))
    users = ull_sketch_estimate(ull_union_agg("sketch")).alias("users")
    return soon.groupBy("first_day").agg(users)


if __name__ == "__main__":
    with flights_and_folder() as (flights, _):
        sketches = cohort_sketches(flights.withColumnRenamed("tailnum", "user")).cache()
        by_age = retention(sketches).groupBy("first_day").pivot("age", [0, 1, 7, 30]).sum("users")
        table = by_age.join(back_within(sketches, 7), "first_day", "left").fillna(0)
        titles = "first_day", "new", "day_1", "day_7", "day_30", "within_7_days"
        table.toDF(*titles).sort("first_day").show(14)
