"""Rollup beside the same work by hand, on a year of 30 million events with 150 skewed keys."""

import argparse
import shutil
import tempfile
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from itertools import count
from pathlib import Path

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

import ull_spark.duckdb
from ull_spark import Rollup, ull_sketch_agg, ull_sketch_estimate, ull_union_agg

from .spark_data import DATA, start_spark, stored
from .timing import Timer, medians, print_header, print_row, slow_down, speed_up, timed

EVENTS = 30_000_000
FIRST_DAY = date(2025, 1, 1)
DECLARED = {
    "time": "seen",
    "by": ["country", "platform"],
    "distinct": {"users": "user_id"},
    "sums": {"revenue": "amount"},
}


def events(spark: SparkSession, rows: int = EVENTS, days: int = 365) -> DataFrame:
    """In the order of their times. Of 50 countries one is NULL, and a user stays in theirs."""
    user = "bigint(pow(pmod(xxhash64(id), 1000003) / 1000003, 2) * 3000000)"
    rank = "int(pow(51, pmod(xxhash64(user_id), 10007) / 10007))"
    seconds = (FIRST_DAY - date(1970, 1, 1)).days * 86400

    def make() -> DataFrame:
        return (
            spark.range(0, rows, 1, 8)
            .selectExpr("id", f"{user} AS user_id")
            .selectExpr(
                f"timestamp_seconds({seconds} + id * {days * 86400} div {rows}) AS seen",
                f"concat('country-', nullif({rank}, 7)) AS country",
                "element_at(array('web', 'web', 'ios', 'android'), int(id % 4) + 1) AS platform",
                "user_id",
                "pmod(xxhash64(id, 1), 10000) / 100 AS amount",
            )
        )

    return stored(spark, f"rollup-events-{rows}-{days}", make)


def fill(rows: DataFrame, folder: Path, days: int = 365) -> Rollup:
    shutil.rmtree(folder, ignore_errors=True)
    rollup = Rollup(rows.sparkSession, folder, **DECLARED)
    rollup.replace(rows, start=FIRST_DAY, end=FIRST_DAY + timedelta(days - 1))
    return rollup


def by_hand(rows: DataFrame) -> DataFrame:
    return rows.groupBy(F.to_date("seen").alias("day"), "country", "platform").agg(
        ull_sketch_agg("user_id", compact=True).alias("users"),
        F.sum("amount").alias("revenue"),
        F.count("*").alias("rows"),
    )


def compare(
    work: str, ours: Timer, peer: str, its: Timer, verdict: Callable[..., str], rounds: int
) -> None:
    seconds = medians({"ours": ours, "its": its}, rounds, warm_up=rounds // 2)
    cells = f"{seconds['ours']:.2f}", peer, f"{seconds['its']:.2f}"
    print_row([work, *cells, verdict(seconds["ours"], seconds["its"])])


def writing(spark: SparkSession, scratch: Path, rounds: int) -> None:
    rows, tenth = events(spark), events(spark, EVENTS // 10)

    def write_by_hand() -> None:
        days = by_hand(rows).withColumn("month", F.date_format("day", "yyyy-MM"))
        days.repartition("day").write.partitionBy("month", "day").parquet(
            str(scratch / "by hand"), mode="overwrite"
        )

    ours, few = (timed(partial(fill, each, scratch / "filled")) for each in (rows, tenth))
    few()
    rounds = max(1, rounds // 3)
    compare("a first `replace`", ours, "by hand", timed(write_by_hand), at_most(2), rounds)
    compare("the same", ours, "a tenth of the events", few, at_most(12), rounds)


def asking(spark: SparkSession, scratch: Path, rounds: int) -> None:
    rows, folder, flat = events(spark), scratch / "year", str(scratch / "flat")
    fill(rows, folder)
    by_hand(rows).write.parquet(flat)

    def ask_by_hand() -> None:
        months = spark.read.parquet(flat).groupBy("country", F.trunc("day", "month"))
        users = ull_sketch_estimate(ull_union_agg("users"))
        months.agg(users, F.sum("revenue"), F.sum("rows")).collect()

    ours = timed(lambda: Rollup.open(spark, folder).counts("country", "month").collect())
    peer = "by hand, over a flat table"
    compare("`counts` by month, on Spark", ours, peer, timed(ask_by_hand), at_most(3), 2 * rounds)

    connection = ull_spark.duckdb.connect()
    exact = f"""
        SELECT country, date_trunc('month', seen::TIMESTAMP), count(DISTINCT user_id),
            sum(amount), count(*)
        FROM '{DATA}/rollup-events-{EVENTS}-365/*.parquet' GROUP BY ALL"""
    compare(
        "the same in DuckDB",
        timed(lambda: Rollup.open(connection, folder).counts("country", "month").fetchall()),
        "the exact count",
        timed(lambda: connection.sql(exact).fetchall()),
        lambda ours, its: speed_up(its, ours, 20),
        rounds,
    )


def growing(spark: SparkSession, scratch: Path, rounds: int) -> None:
    """Both tables have 10,000 events a day."""
    folders = {days: scratch / f"{days} days" for days in (1095, 31)}
    for days, folder in folders.items():
        fill(events(spark, 10_000 * days, days), folder, days)
    day, week = events(spark, 10_000, 1), {"start": "2025-01-13", "end": "2025-01-19"}
    connection, names = ull_spark.duckdb.connect(), map(str, count())
    on_spark, in_duckdb = partial(Rollup.open, spark), partial(Rollup.open, connection)
    works: dict[str, Callable[[Path], object]] = {
        "replacing a day": lambda at: on_spark(at).replace(day, start=FIRST_DAY, end=FIRST_DAY),
        "a week's `counts`": lambda at: on_spark(at).counts(**week).collect(),
        "the same in DuckDB": lambda at: in_duckdb(at).counts(**week).fetchall(),
        "`add` with a name": lambda at: on_spark(at).add(day, delivery=next(names)),
    }
    for work, run in works.items():
        long, short = (timed(partial(run, folder)) for folder in folders.values())
        # That one searches the whole table for its name, and has no target.
        verdict = (lambda ours, its: f"{ours / its:.2f}x") if "add" in work else at_most(1.5)
        compare(f"{work}, in three years", long, "in one month", short, verdict, rounds)


def at_most(target: float) -> Callable[[float, float], str]:
    return partial(slow_down, target=target)


def main() -> None:
    parts = {part.__name__: part for part in (writing, asking, growing)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--rounds", type=int, default=9)
    options = parser.parse_args()
    spark = start_spark({"spark.sql.session.timeZone": "UTC"})
    print_header("work", "Rollup, s", "peer", "peer, s", "")
    with tempfile.TemporaryDirectory() as scratch:
        for part in options.parts:
            parts[part](spark, Path(scratch), options.rounds)


if __name__ == "__main__":
    main()
