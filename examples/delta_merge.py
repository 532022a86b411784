"""Run delta_merge.sql, which merges late flights into a Delta table of monthly sketches.

It needs a Spark that Delta Lake supports, and Delta's jars for it. With Spark 4.0:

spark-submit --packages io.delta:delta-spark_2.13:4.0.1 examples/delta_merge.py
"""

import tempfile
from pathlib import Path

from pyspark.sql import DataFrame, Row, SparkSession
from pyspark.sql import functions as F

from flights import local_spark, read_flights
from ull_spark import register, ull_sketch_estimate

DELTA = {
    "spark.sql.extensions": "io.delta.sql.DeltaSparkSessionExtension",
    "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
    # The default of 50 suits a large table's log.
    "spark.databricks.delta.snapshotPartitions": "2",
}


def create_table(spark: SparkSession, folder: Path) -> None:
    columns = "origin STRING, month DATE, aircraft BINARY"
    empty = spark.createDataFrame([], columns)
    empty.write.saveAsTable("monthly", format="delta", path=str(folder))


def merge(delivery: DataFrame) -> Row:
    """Returns Delta's counts of the rows that were updated and inserted."""
    delivery.createOrReplaceTempView("delivery")
    return delivery.sparkSession.sql(Path(__file__).with_suffix(".sql").read_text()).first()


def deliveries(flights: DataFrame) -> dict[str, DataFrame]:
    month, delayed = F.month("date"), F.col("carrier") == "DL"
    late = flights.where(((month == 1) & delayed) | (month == 2))
    return {
        "January, without one carrier": flights.where((month == 1) & ~delayed),
        "the late carrier, and February": late,
        "the same again": late,
    }


def main(spark: SparkSession, folder: Path) -> None:
    register(spark)
    create_table(spark, folder / "monthly")
    for label, delivery in deliveries(read_flights(spark, folder)).items():
        done = merge(delivery)
        print(f"After {label}: {done.num_updated_rows} updated, {done.num_inserted_rows} inserted")
        counts = spark.table("monthly").withColumn("aircraft", ull_sketch_estimate("aircraft"))
        counts.sort("month", "origin").show()


if __name__ == "__main__":
    spark = local_spark(DELTA)
    if not any("delta-spark" in value for _, value in spark.sparkContext.getConf().getAll()):
        raise SystemExit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        main(spark, Path(folder))
