"""New and returning aircraft, monthly cohorts, and aircraft by the airports and days they flew.

The first two are unions of cohorts.py's sketches, since a cohort is a sliver of the whole. The
others are large shares of it, so set expressions answer them from plain sketches. Give a file
name to plot them beside the exact answers.
"""

import sys
from datetime import date

from pyspark.sql import Column, DataFrame, Row
from pyspark.sql import functions as F

from cohorts import cohort_sketches
from flights import flights_and_folder
from ull_spark import (
    ull_frequencies,
    ull_set_size,
    ull_sketch_agg,
    ull_sketch_bounds,
    ull_union_agg,
)

JULY = date(2013, 7, 1)


def month_of(day: str) -> Column:
    """Its first day. A month's number would put the Januaries of all years together."""
    return F.trunc(day, "month")


def daily_sketches(flights: DataFrame) -> DataFrame:
    return flights.groupBy("date").agg(ull_sketch_agg("tailnum").alias("sketch"))


def first_day_sketches(flights: DataFrame) -> DataFrame:
    return cohort_sketches(flights.withColumnRenamed("tailnum", "user"))


def new_and_returning(by_first_day: DataFrame) -> DataFrame:
    is_new = month_of("first_day") == month_of("date")
    new, returning = (ull_union_agg(F.when(kind, F.col("sketch"))) for kind in (is_new, ~is_new))
    return by_first_day.groupBy(month_of("date").alias("month")).agg(
        ull_sketch_bounds(new).alias("new"), ull_sketch_bounds(returning).alias("returning")
    )


def cohorts(by_first_day: DataFrame) -> DataFrame:
    """Of the aircraft that were first seen in one month, how many flew in each later one."""
    months = month_of("first_day").alias("cohort"), month_of("date").alias("month")
    return by_first_day.groupBy(*months).agg(
        ull_sketch_bounds(ull_union_agg("sketch")).alias("aircraft")
    )


def by_airports(flights: DataFrame) -> DataFrame:
    """Nobody had to foresee these questions: a sketch for each airport answers any of them."""
    sketches = {
        name: ull_sketch_agg(F.when(F.col("origin") == name.upper(), F.col("tailnum")))
        for name in ("ewr", "jfk", "lga")
    }
    return flights.agg(
        ull_set_size("ewr & jfk & lga", **sketches).alias("all_three"),
        ull_set_size("(ewr & lga) - jfk", **sketches).alias("all_but_jfk"),
    )


def by_days_seen(daily: DataFrame) -> DataFrame:
    # ull_frequencies counts sketches, so a table with several a day must first be merged to one.
    days = daily.where(month_of("date") == JULY).groupBy("date")
    july = days.agg(ull_union_agg("sketch").alias("day")).agg(F.collect_list("day").alias("days"))
    counts = july.select(ull_frequencies("days").alias("counts"))
    return counts.select(F.posexplode("counts")).select(
        (F.col("pos") + 1).alias("days"), F.col("col").alias("aircraft")
    )


def plot(flights: DataFrame, by_first_day: DataFrame, daily: DataFrame, path: str) -> None:
    import numpy as np
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    seen = (
        flights.select("tailnum", "date", F.month("date").alias("month"))
        .dropna()
        .distinct()
        .toPandas()
    )
    first = seen.groupby("tailnum").month.min()
    figure = Figure((12, 3.8), layout="constrained")
    arrivals, matrix, days = figure.subplots(1, 3)

    def bars(axes: Axes, rows: list[Row], column: str, label: str) -> None:
        lower, estimate, upper = np.array([row[column] for row in rows]).T
        axes.bar(
            [row[0] for row in rows],
            estimate,
            yerr=(estimate - lower, upper - estimate),
            label=label,
        )

    monthly = new_and_returning(by_first_day).withColumn("month", F.month("month")).collect()
    new = first.value_counts().sort_index()
    for column in ("returning", "new"):
        bars(arrivals, monthly, column, column)
    arrivals.plot(new, "k_", markersize=12, label="exact")
    arrivals.plot(seen.groupby("month").tailnum.nunique() - new, "k_", markersize=12)
    arrivals.set(title="Aircraft each month", xlabel="month", ylim=(0, 3900))
    arrivals.legend(ncols=3, loc="upper center", frameon=False)

    counts = np.full((12, 12), np.nan)
    numbered = cohorts(by_first_day).select(F.month("cohort"), F.month("month"), "aircraft")
    for cohort, month, aircraft in numbered.collect():
        counts[cohort - 1, month - 1] = aircraft.estimate
        matrix.text(month, cohort, aircraft.estimate, ha="center", va="center", fontsize=6)
    matrix.imshow(np.log1p(counts), "Blues", vmax=13, extent=(0.5, 12.5, 12.5, 0.5), aspect="auto")
    matrix.set(title="Cohorts", xlabel="month flown", ylabel="month first seen")

    bars(days, by_days_seen(daily).collect(), "aircraft", "estimate, with 95% bounds")
    exact = seen[seen.month == JULY.month].groupby("tailnum").size().value_counts()
    days.plot(exact.index, exact, "r.", label="exact")
    days.set(title="Aircraft by days seen in July", xlabel="days")
    days.legend(frameon=False)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    with flights_and_folder() as (flights, _):
        by_first_day, daily = first_day_sketches(flights).cache(), daily_sketches(flights).cache()
        new_and_returning(by_first_day).sort("month").show()
        by_month = cohorts(by_first_day).withColumn("month", F.date_format("month", "yyyy-MM"))
        matrix = by_month.groupBy("cohort").pivot("month").agg(F.first("aircraft.estimate"))
        matrix.sort("cohort").show()
        by_days_seen(daily).show(10)
        by_airports(flights).show()
        if len(sys.argv) > 1:
            plot(flights, by_first_day, daily, sys.argv[1])
