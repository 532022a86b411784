"""Many groups and large sketches, in Spark's default heap of 1 GiB."""

import pytest
from pyspark.sql import functions as F

from helpers.marks import long
from helpers.spark_session import spark_version
from ull_spark import (
    sketch_by,
    ull_count,
    ull_sketch,
    ull_sketch_agg,
    ull_sketch_estimate,
    ull_union_agg,
    union_by,
)

pytestmark = pytest.mark.slow
# At p=21, this many sketches are more than the 2 GiB that one Arrow array holds.
LARGE_SKETCHES = 1030


@pytest.mark.parametrize("groups", [1_000_000, *long(5_000_000)])
def test_millions_of_groups_of_three(spark, groups):
    assert spark._jvm.Runtime.getRuntime().maxMemory() <= 2**30
    counts = spark.range(3 * groups).groupBy(F.expr("id div 3")).agg(ull_count("id").alias("n"))
    found, total = counts.agg(F.count("*"), F.sum("n")).first()
    assert found == groups
    # Each of a group's three pairs shares a register once in 4,096, and half of those hide a value.
    assert 3 * groups - total == pytest.approx(1.5 * groups / 4096, rel=0.15)


@pytest.fixture
def pairs(spark):
    return spark.range(0, 2 * LARGE_SKETCHES, 1, 1).withColumn("key", F.expr("id div 2"))


@pytest.mark.parametrize("way", ["jvm", "cython", *long("aggregator")])
def test_precision_21(pairs, configure, way):
    configure("spark.sql.shuffle.partitions", 1)
    if way == "aggregator":
        sketches = sketch_by(pairs, "key", "id", 21)
    else:
        sketches = pairs.groupBy("key").agg(ull_sketch_agg("id", 21, engine=way).alias("id"))
    # Before 4.0, Spark sends Python 10,000 rows at a time whatever their size (docs/deploying.md).
    reader = "cython" if way == "cython" and spark_version() >= (4, 0) else "jvm"
    estimates = sketches.select(F.length("id"), ull_sketch_estimate("id", engine=reader))
    assert list(map(tuple, estimates.collect())) == [(2**21, 2)] * LARGE_SKETCHES


def test_merging_at_precision_21(spark, engine):
    days = sketch_by(spark.range(600_000), F.col("id") % 2, "id", 21)
    [[whole]] = spark.range(600_000).agg(ull_sketch_agg("id", 21, engine=engine)).collect()
    assert days.agg(ull_union_agg("id", engine=engine)).first()[0] == whole
    assert union_by(days, [], "id").first()[0] == whole


def test_sketching_arrays_at_precision_21(spark):
    rows = spark.range(0, LARGE_SKETCHES, 1, 1)
    sizes = rows.select(F.length(ull_sketch(F.array("id"), 21, engine="cython")))
    assert [size for (size,) in sizes.collect()] == [2**21] * LARGE_SKETCHES


@pytest.mark.usefixtures("jvm_plan")
@pytest.mark.parametrize("compact", [False, True])
def test_thousands_of_small_sketches_at_precision_16(spark, configure, tmp_path, compact):
    if not compact:
        # Spark's reader alone cannot hold 4,096 of them in this heap (docs/deploying.md).
        configure("spark.sql.parquet.columnarReaderBatchSize", 512)
    rows = spark.range(0, 4096 * 20, 1, 1).groupBy(F.expr("id div 20").alias("key"))
    daily = rows.agg(ull_sketch_agg("id", 16, compact=compact).alias("s"))
    daily.coalesce(1).write.parquet(str(tmp_path / "days"))
    merged = spark.read.parquet(str(tmp_path / "days")).groupBy("key")
    counts = merged.agg(ull_sketch_estimate(ull_union_agg("s")).alias("n"))
    assert counts.agg(F.sum("n")).first()[0] == pytest.approx(4096 * 20, abs=30)
