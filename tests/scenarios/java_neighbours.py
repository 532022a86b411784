"""Our aggregate beside a typed Aggregator, and fused after a UDF that refills one array."""

import sys
from pathlib import Path

from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql.types import BinaryType

from helpers.reference import sketch_of
from helpers.spark_session import compile_java, start_spark
from ull_spark import ull_count, ull_union_agg

scratch = Path(sys.argv[1])
spark = start_spark(
    scratch, settings={"spark.driver.extraClassPath": compile_java("Neighbours", scratch)}
)


def fused_rows(query):
    assert "UllPartialAggregate" in query._jdf.queryExecution().executedPlan().toString()
    return sorted(map(tuple, query.collect()))


total = Column(getattr(spark._jvm, "Neighbours$Total")().toColumn())
groups = spark.range(0, 100, 1, 2).groupBy(F.col("id") % 2)
expected = [(key, 50, sum(range(key, 100, 2))) for key in range(2)]
assert sorted(map(tuple, groups.agg(ull_count("id", compact=True), total).collect())) == expected

spark.udf.registerJavaFunction("refill", "Neighbours$Refill", BinaryType())
for p in (6, 12):
    stored = spark.createDataFrame(
        [(i % 2, sketch_of([i], p)) for i in range(40)], "k int, s binary"
    )
    unions = stored.groupBy("k").agg(ull_union_agg(F.expr("refill(s)")))
    assert fused_rows(unions) == [(key, sketch_of(range(key, 40, 2), p)) for key in range(2)]
spark.stop()
