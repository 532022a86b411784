"""The Spark session and the Parquet files that the benchmarks share."""

import os
import sys
from collections.abc import Callable
from pathlib import Path

from pyspark.sql import DataFrame, SparkSession

from .timing import Timer, timed

DATA = Path("build/bench-data")
ROWS = 20_000_000
VALUE = "pmod(xxhash64(id, 2), 1000000000)"


def start_spark(settings: dict[str, str] | None = None) -> SparkSession:
    """Default settings, but for loopback and quiet logs."""
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    return (
        SparkSession.builder.master("local[*]")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.ui.enabled", "false")
        .config("spark.ui.showConsoleProgress", "false")
        .config("spark.log.level", "ERROR")
        .config(map=settings or {})
        .getOrCreate()
    )


def comet_settings(jar: str) -> dict[str, str]:
    """Apache DataFusion Comet, with its own shuffle."""
    shuffle = "org.apache.spark.sql.comet.execution.shuffle.CometShuffleManager"
    return {
        "spark.driver.extraClassPath": jar,
        "spark.executor.extraClassPath": jar,
        "spark.plugins": "org.apache.spark.CometPlugin",
        "spark.shuffle.manager": shuffle,
        "spark.memory.offHeap.enabled": "true",
        "spark.memory.offHeap.size": "4g",
    }


def stored(spark: SparkSession, name: str, make: Callable[[], DataFrame]) -> DataFrame:
    """Write a data set once, and read it from Parquet."""
    path = DATA / name
    if not (path / "_SUCCESS").exists():
        make().write.parquet(str(path), mode="overwrite")
    return spark.read.parquet(str(path))


def events(spark: SparkSession, keys: int, kind: str, rows: int = ROWS) -> DataFrame:
    """Rows of a key `k` and a value `v`, both drawn at random, and both bigint or both string."""
    key, value = f"pmod(xxhash64(id, 1), {keys})", VALUE
    if kind == "string":
        key, value = f"concat('key-', {key})", f"concat('user-', {value})"
    return stored(
        spark,
        f"{kind}-{keys}-{rows}",
        lambda: spark.range(rows).selectExpr(f"{key} AS k", f"{value} AS v"),
    )


def keyed_by(spark: SparkSession, name: str, keys: list[str]) -> DataFrame:
    """Rows of random bigints `v`, with a column for each of these expressions of `id`."""
    columns = [f"{key} AS k{at}" for at, key in enumerate(keys)]
    return stored(spark, name, lambda: spark.range(ROWS).selectExpr(*columns, f"{VALUE} AS v"))


def query(build: Callable[[], DataFrame]) -> Timer:
    """Time a query from planning to its last row, which is computed and dropped."""
    return timed(lambda: build().write.format("noop").mode("overwrite").save())
