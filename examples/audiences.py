"""New and returning aircraft, monthly cohorts, and aircraft by the airports and days they flew.

The first two are unions of cohorts.py's sketches, since a cohort is a sliver of the whole. The
others are large shares of it, so set expressions answer them from plain sketches. Give a file
name to plot them beside the exact answers.
"""

import sys

from pyspark.sql import DataFrame, Row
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

JULY = 7


def daily_sketches(flights: DataFrame) -> DataFrame:
    return flights.groupBy("date").agg(ull_sketch_agg("tailnum").alias("sketch"))


def first_day_sketches(flights: DataFrame) -> DataFrame:
    return cohort_sketches(flights.withColumnRenamed("tailnum", "user"))


def new_and_returning(cells: DataFrame) -> DataFrame:
    is_new = F.trunc("first_day", "month") == F.trunc("date", "month")
    new, returning = (ull_union_agg(F.when(kind, F.col("sketch"))) for kind in (is_new, ~is_new))
    return cells.groupBy(F.month("date").alias("month")).agg(
        ull_sketch_bounds(new).alias("new"), ull_sketch_bounds(returning).alias("returning")
    )


def cohorts(cells: DataFrame) -> DataFrame:
    """Of the aircraft that were first seen in one month, how many flew in each later one."""
    months = F.month("first_day").alias("cohort"), F.month("date").alias("month")
    return cells.groupBy(*months).agg(ull_sketch_bounds(ull_union_agg("sketch")).alias("aircraft"))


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
    july = daily.where(F.month("date") == JULY).agg(F.collect_list("sketch").alias("days"))
    counts = july.select(ull_frequencies("days").alias("counts"))
    return counts.select(F.posexplode("counts")).select(
        (F.col("pos") + 1).alias("days"), F.col("col").alias("aircraft")
    )


def plot(flights: DataFrame, cells: DataFrame, daily: DataFrame, path: str) -> None:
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

    monthly = new_and_returning(cells).sort("month").collect()
    new = first.value_counts().sort_index()
    for column in ("returning", "new"):
        bars(arrivals, monthly, column, column)
    arrivals.plot(new, "k_", markersize=12, label="exact")
    arrivals.plot(seen.groupby("month").tailnum.nunique() - new, "k_", markersize=12)
    arrivals.set(title="Aircraft each month", xlabel="month", ylim=(0, 3900))
    arrivals.legend(ncols=3, loc="upper center", frameon=False)

    counts = np.full((12, 12), np.nan)
    for cohort, month, aircraft in cohorts(cells).collect():
        counts[cohort - 1, month - 1] = aircraft.estimate
        matrix.text(month, cohort, aircraft.estimate, ha="center", va="center", fontsize=6)
    matrix.imshow(np.log1p(counts), "Blues", vmax=13, extent=(0.5, 12.5, 12.5, 0.5), aspect="auto")
    matrix.set(title="Cohorts", xlabel="month flown", ylabel="month first seen")

    bars(days, by_days_seen(daily).collect(), "aircraft", "estimate, with 95% bounds")
    exact = seen[seen.month == JULY].groupby("tailnum").size().value_counts()
    days.plot(exact.index, exact, "r.", label="exact")
    days.set(title="Aircraft by days seen in July", xlabel="days")
    days.legend(frameon=False)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    with flights_and_folder() as (flights, _):
        cells, daily = first_day_sketches(flights).cache(), daily_sketches(flights).cache()
        new_and_returning(cells).sort("month").show()
        cohorts(cells).groupBy("cohort").pivot("month", list(range(1, 13))).agg(
            F.first("aircraft.estimate")
        ).sort("cohort").show()
        by_days_seen(daily).show(10)
        by_airports(flights).show()
        if len(sys.argv) > 1:
            plot(flights, cells, daily, sys.argv[1])
