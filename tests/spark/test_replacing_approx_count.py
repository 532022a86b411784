"""spark.ull.replaceApproxCountDistinct. test_query_shapes.py also runs with it on."""

import pytest
from pyspark.sql import functions as F

from helpers.spark_session import spark_version
from ull_spark import arrow, precision_for

SWITCH = "spark.ull.replaceApproxCountDistinct"
pytestmark = pytest.mark.modes("extension")


def plan(df):
    return df._jdf.queryExecution().executedPlan().toString()


@pytest.mark.parametrize("rsd", [None, 0.3, 0.0119, 0.0118, 0.002])
def test_it_counts_at_the_precision_that_meets_rsd_under_the_old_name(spark, configure, rsd):
    def query():
        return spark.range(50_000).groupBy(F.col("id") < 0).agg(F.approx_count_distinct("id", rsd))

    ours = query()
    assert ours.first()[1] == arrow.count(range(50_000), precision_for(rsd or 0.05))
    assert "UllPartialAggregate" in plan(ours)
    configure(SWITCH, "false")
    assert "Ull" not in plan(query())
    assert ours.schema == query().schema


def test_it_is_off_by_default(spark):
    spark.conf.unset(SWITCH)
    try:
        assert "Ull" not in plan(spark.range(5).agg(F.approx_count_distinct("id")))
    finally:
        spark.conf.set(SWITCH, "true")


def test_it_covers_intervals_and_collations(spark):
    values = ["make_dt_interval(0, 0, 0, id % 3 / 10)", "array(make_interval(id % 3))"]
    if spark_version() >= (4, 0):
        values += ["collate(array('a', 'A', 'b', 'c', 'Ç')[id], 'UNICODE_CI_AI')"]
    found = spark.range(5).agg(*(F.approx_count_distinct(F.expr(v)) for v in values))
    assert list(found.first()) == [3] * len(values)
    assert "partial_approx_count_distinct" not in plan(found)


def test_a_value_that_we_refuse_keeps_sparks_function(spark):
    deep = F.col("id")
    for _ in range(33):
        deep = F.array(deep)
    found = spark.range(5).agg(F.approx_count_distinct(deep))
    assert found.first()[0] == 5
    assert "approx_count_distinct" in found._jdf.queryExecution().optimizedPlan().toString()
    assert "ull_count" not in found._jdf.queryExecution().optimizedPlan().toString()


def test_a_stream_keeps_sparks_function(spark, tmp_path, configure):
    rows = spark.range(50_000)
    rows.write.parquet(str(tmp_path / "rows"))
    stream = spark.readStream.schema(rows.schema).parquet(str(tmp_path / "rows"))
    writer = stream.agg(F.approx_count_distinct("id")).writeStream.outputMode("complete")
    writer.format("memory").queryName("counts").trigger(
        availableNow=True
    ).start().awaitTermination()
    replaced = rows.agg(F.approx_count_distinct("id")).first()
    configure(SWITCH, "false")
    assert (
        spark.table("counts").first() == rows.agg(F.approx_count_distinct("id")).first() != replaced
    )


def test_a_bad_setting(spark, configure):
    configure(SWITCH, "yes")
    with pytest.raises(Exception, match=f"{SWITCH} must be true or false, got 'yes'"):
        spark.range(1).agg(F.approx_count_distinct("id")).collect()
    assert spark.sql("SELECT ull_count(id) FROM range(2)").first()[0] == 2
    spark.sql(f"RESET {SWITCH}")
    assert spark.range(1).agg(F.approx_count_distinct("id")).first()[0] == 1
