"""Keep a Rollup of the flights, replay a day, and ask Spark and DuckDB beside the exact counts."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

import ull_spark.duckdb
from flights import flights_and_folder
from ull_spark import Rollup

LATE_DAY = "2013-07-04"
WEEK = {"start": "2013-07-01", "end": "2013-07-07"}


def build(flights: DataFrame, folder: Path, start: str, end: str) -> Rollup:
    aircraft = Rollup(
        flights.sparkSession, folder, time="date", by="origin", distinct={"aircraft": "tailnum"}
    )
    is_late = F.col("date") == LATE_DAY
    aircraft.replace(flights.where(~is_late), start=start, end=end)
    # That day comes late, and then once more, which changes nothing.
    for _ in range(2):
        aircraft.add(flights.where(is_late), delivery=f"late-{LATE_DAY}")
    return aircraft


def questions(aircraft: Rollup) -> tuple[Any, Any]:
    return aircraft.counts(every="month"), aircraft.actives(7, by="origin", **WEEK)


def exact_answers(flights: DataFrame) -> tuple[DataFrame, DataFrame]:
    distinct = F.count_distinct("tailnum")
    months = flights.groupBy(F.trunc("date", "month")).agg(distinct, F.count("*"))
    counted_on = F.explode(F.sequence("date", F.date_add("date", 6))).alias("day")
    days = flights.select("origin", counted_on, "tailnum")
    days = days.where(F.col("day").between(*WEEK.values()))
    return months, days.groupBy("origin", "day").agg(distinct)


def print_beside(title: str, keys: int, answers: dict[str, Iterable[tuple[Any, ...]]]) -> None:
    """The first `keys` columns of each answer say which row it is."""
    by_key = [{row[:keys]: row[keys:] for row in rows} for rows in answers.values()]
    print(f"\n{title}\n{'':16}{''.join(f'{name:>18}' for name in answers)}")
    for key in sorted(by_key[-1]):
        cells = (" / ".join(f"{count:,}" for count in answer[key]) for answer in by_key)
        print(f"{' '.join(map(str, key)):16}{''.join(f'{cell:>18}' for cell in cells)}")


def main() -> None:
    with flights_and_folder() as (flights, folder), ull_spark.duckdb.connect() as connection:
        on_spark = questions(build(flights, folder / "aircraft", "2013-01-01", "2013-12-31"))
        in_duckdb = questions(Rollup.open(connection, folder / "aircraft"))
        titles = "Aircraft / flights in each month", "Aircraft in the last 7 days, by airport"
        for at, exact in enumerate(exact_answers(flights)):
            answers = {
                "Spark": on_spark[at].collect(),
                "DuckDB": in_duckdb[at].fetchall(),
                "exact": exact.collect(),
            }
            print_beside(titles[at], at + 1, answers)


if __name__ == "__main__":
    main()
