"""Starts the stream that test_streaming.py takes up again in its own process."""

import sys
from pathlib import Path

from spark_session import start_spark
from streams import run_until_drained

scratch = Path(sys.argv[1])
spark = start_spark(scratch)
run_until_drained(spark, scratch, "complete")
spark.stop()
