"""Workers that cannot import the package: the jvm engine runs, and cython says what to do."""

import sys
from pathlib import Path

import pytest

from helpers.spark_session import start_spark
from ull_spark import count_by, register, ull_count, ull_sketch_agg, ull_sketch_bounds

scratch = Path(sys.argv[1])
# Workers start in this folder, so they find this in place of the package.
(scratch / "ull_spark.py").write_text("raise ModuleNotFoundError(\"No module named 'ull_spark'\")")

spark = start_spark(scratch)
rows = spark.range(5)
assert rows.agg(ull_count("id")).first()[0] == 5
assert rows.agg(ull_sketch_bounds(ull_sketch_agg("id"))).first()[0] == (5, 5, 5)
register(spark)
assert rows.selectExpr("ull_hll_estimate(ull_to_hll(ull_sketch_agg(id)))").first()[0] == 5
for query in (rows.agg(ull_count("id", engine="cython")), count_by(rows, [], "id")):
    with pytest.raises(Exception, match="Install the ull-spark wheel on every worker"):
        query.collect()
spark.stop()
