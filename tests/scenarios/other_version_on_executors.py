"""The executors look in their own class path first, and there lies another version's jar."""

import sys
import zipfile
from pathlib import Path

import pytest
from pyspark.sql import functions as F

from helpers.spark_session import start_spark
from ull_spark import __version__, ull_count, ull_sketch

scratch = Path(sys.argv[1])
with zipfile.ZipFile(scratch / "old.jar", "w") as old:
    old.writestr("ullspark/version.txt", "0.1.0")
settings = {"spark.executor.extraClassPath": str(scratch / "old.jar"), "spark.task.maxFailures": 1}
spark = start_spark(scratch, "local-cluster[1,1,1024]", settings)
both = rf"version 0\.1\.0 of ull-spark's jar \(.*old\.jar.*the driver has {__version__}"
for query in (
    spark.range(3).agg(ull_count("id")),
    spark.range(3).select(ull_sketch(F.array("id"))),
):
    with pytest.raises(Exception, match=both):
        query.collect()
spark.stop()
