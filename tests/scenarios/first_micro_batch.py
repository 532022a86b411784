"""Starts the stream that test_structured_streaming.py takes up again in its own process."""

import sys
from pathlib import Path

from helpers.hourly_stream import run_until_drained
from helpers.spark_session import start_spark

scratch = Path(sys.argv[1])
spark = start_spark(scratch)
run_until_drained(spark, scratch, "complete")
spark.stop()
