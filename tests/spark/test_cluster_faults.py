"""Failures of tasks and executors, on a cluster of separate processes."""

import os
import signal
import subprocess

import pytest
from pyspark.sql import functions as F

from helpers.reference import sketch_of
from ull_spark import sketch_by, ull_sketch_agg

pytestmark = pytest.mark.modes("cluster")


def sabotaged(spark, marker, kill):
    """Rows of which the last partition fails once, after most of it has been aggregated."""

    def strike(value):
        if value == 59_000 and not marker.exists():
            marker.touch()
            if kill:
                # This worker's parent is Spark's Python daemon, and that one's the executor.
                executor = subprocess.check_output(["ps", "-o", "ppid=", "-p", str(os.getppid())])
                command = subprocess.check_output(
                    ["ps", "-ww", "-o", "args=", "-p", executor.strip()]
                )
                assert b"CoarseGrainedExecutorBackend" in command
                marker.with_name("killed").touch()
                os.kill(int(executor), signal.SIGKILL)
            raise RuntimeError("sabotage")
        return value

    rows = spark.range(0, 60_000, 1, 4).select(F.udf(strike, "bigint")("id").alias("id"))
    return rows.withColumn("key", F.col("id") % 3)


@pytest.mark.parametrize("kill", [False, True], ids=["task fails", "executor dies"])
@pytest.mark.parametrize("way", ["jvm", "aggregator"])
def test_the_bytes_survive(spark, tmp_path, kill, way):
    rows = sabotaged(spark, tmp_path / "struck", kill)
    if way == "jvm":
        found = rows.groupBy("key").agg(ull_sketch_agg("id", engine="jvm"))
    else:
        found = sketch_by(rows, "key", "id")
    assert dict(found.collect()) == {key: sketch_of(range(key, 60_000, 3)) for key in range(3)}
    assert (tmp_path / "struck").exists()
    assert (tmp_path / "killed").exists() == kill
