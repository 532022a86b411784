"""The daily-to-monthly job, on a Connect server that refuses artifacts and catalog settings."""

import sys
import warnings
from pathlib import Path

import pytest
from pyspark.sql import functions as F

from helpers.reference import sketch_of
from helpers.spark_session import compile_java, start_spark
from ull_spark import (
    count_by,
    diagnose,
    register,
    sketch_by,
    ull_count,
    ull_sketch_agg,
    ull_sketch_estimate,
    ull_union_agg,
    union_by,
)

scratch = Path(sys.argv[1])
settings = {
    "spark.driver.extraClassPath": compile_java("NoJars", scratch),
    "spark.connect.grpc.interceptor.classes": "NoJars",
}
spark = start_spark(scratch, "connect", settings)
with pytest.raises(Exception, match="not on this server"):
    spark.conf.set("spark.sql.catalog.ull", "ullspark.UllCatalog")

rows = spark.range(600).selectExpr("id % 6 AS day", "id % 2 AS month", "id % 150 AS user")
months = {month: sketch_of(range(month, 150, 2), compact=True) for month in range(2)}
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    by_agg = rows.groupBy("day", "month").agg(ull_sketch_agg("user", compact=True).alias("user"))
    for daily in (by_agg, sketch_by(rows, ["day", "month"], "user", compact=True)):
        daily.write.parquet(str(scratch / "daily"), mode="overwrite")
        stored = spark.read.parquet(str(scratch / "daily"))
        counts = stored.groupBy("month").agg(ull_sketch_estimate(ull_union_agg("user")))
        assert dict(counts.collect()) == {0: 75, 1: 75}
        assert dict(union_by(stored, "month", "user").collect()) == months
    assert dict(count_by(rows, "month", "user", compact=True).collect()) == {0: 75, 1: 75}
    beside = count_by(rows, "month", "user", compact=True, also={"visits": F.count("*")})
    assert sorted(beside.collect()) == [(0, 75, 300), (1, 75, 300)]
    register(spark)
[warning] = [str(w.message) for w in caught if w.category is RuntimeWarning]
for advice in ("not on this server", "share an agg() with sum()", "count_by", "also="):
    assert advice in warning

stored.createOrReplaceTempView("daily")
found = spark.sql("""
    SELECT month, s, ull_sketch_estimate(s), ull_sketch_estimate(s, 'fgra'), ull_precision(low),
        ull_to_dense(s), ull_union(s, s, low), ull_downsize(s, 5)
    FROM (SELECT month, ull_union_agg(user) s, ull_union_agg(user, 5) low FROM daily GROUP BY month)
    ORDER BY month""")
dense, low = (sketch_of(range(0, 150, 2), p) for p in (12, 5))
assert list(found.collect()[0]) == [0, months[0], 75, 75, 5, dense, low, low]
asked = spark.sql("""
    SELECT ull_is_valid(s), ull_sketch_bounds(s, confidence => 0.9).estimate, ull_precision(
        ull_downsize(s, month + 5)), ull_set_size('a - b', struct(s AS a, NULL AS b)).estimate
    FROM (SELECT month, ull_union_agg(user) s FROM daily GROUP BY month) ORDER BY month""")
assert asked.collect() == [(True, 75, 5, 75), (True, 75, 6, 75)]
assert "engine:     cython" in diagnose(spark)
with pytest.raises(RuntimeError, match="cannot attach"):
    ull_count("user", engine="jvm")
spark.stop()
