"""Our functions in Declarative Pipelines, whose definitions may neither query nor configure."""

import sys
from pathlib import Path

import pyarrow.parquet as pq
from pyspark.pipelines import cli

from helpers.spark_session import start_spark

DEFINITION = """
from pyspark import pipelines
from pyspark.sql import SparkSession, functions as F
from ull_spark import ull_count, ull_sketch_agg, ull_sketch_bounds

@pipelines.materialized_view
def counts():
    rows = SparkSession.active().range(10).groupBy((F.col("id") % 2).alias("parity"))
    found = rows.agg(
        ull_count("id").alias("n"), F.sum("id").alias("total"),
        ull_sketch_agg("id", engine="jvm").alias("s"),
    )
    return found.select("parity", "n", "total", ull_sketch_bounds("s").estimate.alias("again"))
"""
IN_SQL = """
from pyspark import pipelines
from pyspark.sql import SparkSession, functions as F
from ull_spark import register, ull_count

spark = SparkSession.active()
register(spark)

@pipelines.materialized_view
def in_sql():
    found = spark.range(10).agg(ull_count("id").alias("n"), F.sum("id").alias("total"))
    return spark.sql("SELECT n, total, ull_precision(ull_sketch(array(n))) AS p FROM {d}", d=found)
"""
scratch = Path(sys.argv[1])
(scratch / "views").mkdir()
(scratch / "views" / "counts.py").write_text(DEFINITION)
# Its name makes it the first to be read, before anything else has attached the jar.
(scratch / "views" / "by_sql.py").write_text(IN_SQL)
spec = scratch / "spark-pipeline.yml"
spec.write_text(
    f"name: counts\nstorage: {(scratch / 'storage').as_uri()}\n"
    "libraries:\n  - glob:\n      include: views/**\n"
)
start_spark(scratch, "connect")
cli.run(spec, full_refresh=[], full_refresh_all=False, refresh=[], dry=False)
assert pq.read_table(scratch / "warehouse" / "counts").sort_by("parity").to_pylist() == [
    {"parity": 0, "n": 5, "total": 20, "again": 5},
    {"parity": 1, "n": 5, "total": 25, "again": 5},
]
assert pq.read_table(scratch / "warehouse" / "in_sql").to_pylist() == [
    {"n": 10, "total": 45, "p": 12}
]
