"""A column works in a later session, as that of a built-in function does."""

import sys

from helpers.spark_session import start_spark
from ull_spark import ull_count

scratch, mode = sys.argv[1:]
first = start_spark(scratch, mode)
count = ull_count("id")
assert first.range(3).agg(count).first()[0] == 3
first.stop()

second = start_spark(scratch, mode)
assert second.range(4).groupBy("id").agg(count).first()[1] == 1
second.stop()
