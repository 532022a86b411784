"""Queries as people write them: beside other aggregates, in a stream, and left unedited."""

import argparse
import tempfile
from functools import partial

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from ull_spark import jar_path

from .aggregate import AGGREGATES
from .spark_data import DATA, events, query, start_spark, stored
from .timing import medians, print_header, print_row, speed_up, timed

KEYS = 10_000
SWITCH = "spark.ull.replaceApproxCountDistinct"
OTHERS = ["first(v)", "max(string(v))", "sum(cast(v AS decimal(38, 2)))", "stddev(v)"]


def beside(spark: SparkSession, rounds: int) -> None:
    print_header("beside", "ull, s", "approx, s", "")
    groups = events(spark, KEYS, "bigint").groupBy("k")
    for other in OTHERS:
        timers = {
            name: query(partial(groups.agg, AGGREGATES[name]("v"), F.expr(other)))
            for name in ("ull", "approx")
        }
        ours, theirs = medians(timers, rounds).values()
        print_row([f"`{other}`", f"{ours:.2f}", f"{theirs:.2f}", speed_up(theirs, ours, 1.2)])


def stream(spark: SparkSession, rounds: int) -> None:
    """The same rows as four micro-batches, with a state store for each core."""
    schema = stored(spark, "stream", lambda: events(spark, KEYS, "bigint").repartition(8)).schema
    rows = spark.readStream.schema(schema).option("maxFilesPerTrigger", 2)

    def run(name: str) -> None:
        counts = rows.parquet(str(DATA / "stream")).groupBy("k").agg(AGGREGATES[name]("v"))
        writer = counts.writeStream.outputMode("update").format("noop").trigger(availableNow=True)
        with tempfile.TemporaryDirectory() as checkpoint:
            writer.option("checkpointLocation", checkpoint).start().awaitTermination()
        # Spark would keep the finished stream's state in memory for a minute more.
        spark._jvm.org.apache.spark.sql.execution.streaming.state.StateStore.stop()

    spark.conf.set("spark.sql.shuffle.partitions", spark.sparkContext.defaultParallelism)
    timers = {name: timed(partial(run, name)) for name in ("ull", "approx", "hll")}
    ours, approx, hll = medians(timers, rounds).values()
    spark.conf.unset("spark.sql.shuffle.partitions")
    print_header("stream", "ull, s", "approx, s", "hll, s", "against approx", "against hll")
    times = (f"{seconds:.2f}" for seconds in (ours, approx, hll))
    print_row(["update mode", *times, speed_up(approx, ours, 1.2), speed_up(hll, ours, 1.5)])


def switch(spark: SparkSession, rounds: int) -> None:
    print_header("keys", "on, s", "off, s", "", "RMSE on", "RMSE off")

    def counts(rows: DataFrame, on: bool) -> DataFrame:
        spark.conf.set(SWITCH, on)
        return rows.groupBy("k").agg(F.approx_count_distinct("v").alias("n"))

    for keys in (100, KEYS):
        rows = events(spark, keys, "bigint")
        timers = {str(on): query(partial(counts, rows, on)) for on in (True, False)}
        ours, theirs = medians(timers, rounds).values()
        exact = stored(
            spark, f"exact-{keys}", partial(rows.groupBy("k").agg, F.count_distinct("v").alias("x"))
        )
        rmse = F.expr("sqrt(avg(pow(n / x - 1, 2)))")
        errors = (counts(rows, on).join(exact, "k").agg(rmse).first()[0] for on in (True, False))
        times = f"{ours:.2f}", f"{theirs:.2f}", speed_up(theirs, ours, 1.5)
        print_row([f"{keys:,}", *times, *(f"{error:.2%}" for error in errors)])
    spark.conf.unset(SWITCH)


def main() -> None:
    parts = {part.__name__: part for part in (beside, stream, switch)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    spark = start_spark(
        {"spark.jars": jar_path(), "spark.sql.extensions": "ullspark.UllExtensions"}
    )
    for part in options.parts:
        parts[part](spark, options.rounds)


if __name__ == "__main__":
    main()
