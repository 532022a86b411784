"""Run quarterly.sql over the flights."""

from pathlib import Path

from pyspark.sql import DataFrame

from flights import flights_and_folder
from ull_spark import register


def quarters(flights: DataFrame) -> DataFrame:
    register(flights.sparkSession)
    flights.createOrReplaceTempView("flights")
    return flights.sparkSession.sql(Path(__file__).with_suffix(".sql").read_text())


if __name__ == "__main__":
    with flights_and_folder() as (flights, _):
        quarters(flights).show()
