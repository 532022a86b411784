"""Runs one seed's queries, in a process of its own since its JVM may die. It prints their fates."""

import sys
import tempfile
from contextlib import nullcontext

from py4j.protocol import Py4JJavaError

from helpers.spark_session import start_spark
from ull_spark import register

from . import cases
from .cluster import SETTINGS, digest, losing_an_executor


def written(spark, query, folder, fused):
    for name, value in (query.settings | {"spark.ull.fused.enabled": fused}).items():
        spark.conf.set(name, value)
    with losing_an_executor(spark) if fused and query.loses_executor else nullcontext() as repeated:
        spark.sql(query.sql if fused else query.reference).write.parquet(folder, mode="overwrite")
    spark.conf.set("spark.sql.shuffle.partitions", 1)
    return digest(spark.read.parquet(folder)), repeated


def written_fused(spark, query, folder, tries=3):
    """Try again if the executor was lost too late to matter."""
    try:
        found, repeated = written(spark, query, folder, fused=True)
    except Py4JJavaError as error:
        # Spark 3.5.0 aborts any job that loses a task in the moment of its commit.
        if "Authorized committer" not in str(error):
            raise
        return written_fused(spark, query, folder, tries)
    if query.loses_executor and not repeated and tries > 1:
        return written_fused(spark, query, folder, tries - 1)
    return found, repeated


def main(seed, scale, numbers):
    master, settings = cases.session(seed)
    with tempfile.TemporaryDirectory() as scratch:
        # The values of a long text need not all be in the reader's memory at once.
        reading = {"spark.sql.parquet.columnarReaderBatchSize": 256, "spark.local.dir": scratch}
        spark = start_spark(scratch, master, SETTINGS | settings | reading)
        register(spark)
        for number in numbers:
            query = cases.query(seed, number, scale)
            print(number, "stock plan fails", flush=True)
            if query.stored:
                spark.sql(query.stored).write.parquet(f"{scratch}/stored", mode="overwrite")
                spark.read.parquet(f"{scratch}/stored").createOrReplaceTempView("stored")
            expected, _ = written(spark, query, f"{scratch}/rows", fused=False)
            print(number, "FAILS", flush=True)
            found, repeated = written_fused(spark, query, f"{scratch}/rows")
            fate = "agrees after a lost executor" if repeated else "agrees"
            print(number, fate if found == expected else "DIFFERS", flush=True)
        spark.stop()


if __name__ == "__main__":
    main(int(sys.argv[1]), float(sys.argv[2]), map(int, sys.argv[3:]))
