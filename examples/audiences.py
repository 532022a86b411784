"""New and returning aircraft, monthly cohorts, and aircraft by the number of days they were seen.

All come from one sketch a day. Give a file name to plot them beside the exact answers.
"""

import sys

from pyspark.sql import DataFrame, Row, Window
from pyspark.sql import functions as F

from flights import flights_and_folder
from ull_spark import ull_frequencies, ull_set_size, ull_sketch_agg, ull_union_agg

JULY = 7


def daily_sketches(flights: DataFrame) -> DataFrame:
    return flights.groupBy("date").agg(ull_sketch_agg("tailnum").alias("sketch"))


def months(daily: DataFrame) -> DataFrame:
    """Each month's sketch, and that of all months before it. January's is NULL: the empty set."""
    monthly = daily.groupBy(F.month("date").alias("month")).agg(
        ull_union_agg("sketch").alias("now")
    )
    earlier = Window.orderBy("month").rowsBetween(Window.unboundedPreceding, -1)
    return monthly.withColumn("before", ull_union_agg("now").over(earlier))


def new_and_returning(daily: DataFrame) -> DataFrame:
    return months(daily).select(
        "month",
        ull_set_size("now - before", now="now", before="before").alias("new"),
        ull_set_size("now & before", now="now", before="before").alias("returning"),
    )


def cohorts(daily: DataFrame) -> DataFrame:
    """Of the aircraft that were first seen in one month, how many flew in each later one."""
    first = months(daily).toDF("cohort", "first", "before")
    pairs = first.join(months(daily).select("month", "now"), F.col("month") >= F.col("cohort"))
    flew = ull_set_size("(first - before) & now", first="first", before="before", now="now")
    return pairs.select("cohort", "month", flew.alias("aircraft"))


def by_days_seen(daily: DataFrame) -> DataFrame:
    july = daily.where(F.month("date") == JULY).agg(F.collect_list("sketch").alias("days"))
    counts = july.select(ull_frequencies("days").alias("counts"))
    return counts.select(F.posexplode("counts")).select(
        (F.col("pos") + 1).alias("days"), F.col("col").alias("aircraft")
    )


def plot(flights: DataFrame, daily: DataFrame, path: str) -> None:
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

    monthly = new_and_returning(daily).sort("month").collect()
    new = first.value_counts().sort_index()
    for column in ("returning", "new"):
        bars(arrivals, monthly, column, column)
    arrivals.plot(new, "k_", markersize=12, label="exact")
    arrivals.plot(seen.groupby("month").tailnum.nunique() - new, "k_", markersize=12)
    arrivals.set(title="Aircraft each month", xlabel="month", ylim=(0, 3900))
    arrivals.legend(ncols=3, loc="upper center", frameon=False)

    cells = np.full((12, 12), np.nan)
    for cohort, month, aircraft in cohorts(daily).collect():
        cells[cohort - 1, month - 1] = aircraft.estimate
        matrix.text(month, cohort, aircraft.estimate, ha="center", va="center", fontsize=6)
    matrix.imshow(np.log1p(cells), "Blues", vmax=13, extent=(0.5, 12.5, 12.5, 0.5), aspect="auto")
    matrix.set(title="Cohorts", xlabel="month flown", ylabel="month first seen")

    bars(days, by_days_seen(daily).collect(), "aircraft", "estimate, with 95% bounds")
    exact = seen[seen.month == JULY].groupby("tailnum").size().value_counts()
    days.plot(exact.index, exact, "r.", label="exact")
    days.set(title="Aircraft by days seen in July", xlabel="days")
    days.legend(frameon=False)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    with flights_and_folder() as (flights, _):
        daily = daily_sketches(flights).cache()
        new_and_returning(daily).sort("month").show()
        cohorts(daily).groupBy("cohort").pivot("month", list(range(1, 13))).agg(
            F.first("aircraft.estimate")
        ).sort("cohort").show()
        by_days_seen(daily).show(10)
        if len(sys.argv) > 1:
            plot(flights, daily, sys.argv[1])
