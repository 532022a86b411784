"""Count each airport's distinct aircraft per day, as flights arrive in a stream."""

from pathlib import Path

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from flights import flights_and_folder
from ull_spark import ull_count, ull_sketch_agg


def stream_daily_counts(flights: DataFrame, folder: Path) -> DataFrame:
    """Replay January to March, a month to a micro-batch. Return the days that were closed."""
    spark, inbox, output = flights.sparkSession, str(folder / "inbox"), str(folder / "days")
    events = flights.withColumn("at", F.col("date").cast("timestamp"))
    for month in (1, 2, 3):
        events.where(F.month("date") == month).coalesce(1).write.parquet(inbox, mode="append")

    stream = spark.readStream.schema(events.schema).option("maxFilesPerTrigger", 1).parquet(inbox)
    days = (
        stream.withWatermark("at", "2 days")
        .groupBy("origin", "date", F.window("at", "1 day"))
        .agg(ull_count("tailnum").alias("aircraft"), ull_sketch_agg("tailnum").alias("sketch"))
    )
    writer = days.writeStream.option("checkpointLocation", str(folder / "checkpoint"))
    writer.trigger(availableNow=True).start(output, format="parquet").awaitTermination()
    return spark.read.parquet(output)


if __name__ == "__main__":
    with flights_and_folder() as (flights, folder):
        stream_daily_counts(flights, folder).drop("window", "sketch").sort("date", "origin").show(9)
