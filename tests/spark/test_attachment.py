import shutil
from pathlib import Path

import pytest

import ull_spark
from spark_session import run_scenario, spark_version


@pytest.mark.slow
def test_first_use_from_threads_sessions_streams_and_after_a_stop(tmp_path):
    home = tmp_path / 'it\'s "here" 100% #1'
    shutil.copytree(Path(ull_spark.__file__).parent, home / "ull_spark")
    run_scenario("first_use", tmp_path, package_home=home)


@pytest.mark.slow
def test_a_jar_of_another_version(tmp_path):
    run_scenario("other_version", tmp_path)


def test_a_catalog_of_the_same_name_is_left_alone(spark):
    session = spark.newSession()
    session.conf.set("spark.sql.catalog.ull", "com.example.Catalog")
    ull_spark.register(session)
    assert session.sql("SELECT ull_count(id) FROM range(3)").first()[0] == 3
    assert session.conf.get("spark.sql.catalog.ull") == "com.example.Catalog"


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["local", "connect"])
@pytest.mark.parametrize("created", ["before", "after"])
def test_a_database_named_ull(tmp_path, mode, created):
    run_scenario("database_named_ull", tmp_path, mode, created)


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["local-cluster[1,1,1024]", "connect"])
def test_a_column_outlives_its_session(tmp_path, mode):
    run_scenario("column_after_stop", tmp_path, mode)


@pytest.mark.slow
@pytest.mark.parametrize(
    "build", ["vendor", "databricks", "wrong answer", "operator", "expressions", "names", "catalog"]
)
def test_a_build_that_we_have_not_tested(tmp_path, build):
    run_scenario("doctored_build", tmp_path, build)


@pytest.mark.slow
def test_a_server_that_forbids_jars(tmp_path):
    run_scenario("jars_forbidden", tmp_path)


@pytest.mark.slow
@pytest.mark.skipif(spark_version() < (4, 1), reason="this Spark has no Declarative Pipelines")
def test_a_materialized_view(tmp_path):
    run_scenario("pipeline", tmp_path)


@pytest.mark.slow
def test_spark_sql_with_the_extension_or_add_jar(tmp_path):
    run_scenario("plain_sql", tmp_path)


@pytest.mark.modes("local", "connect")
def test_a_column_built_outside_foreach_batch(spark, tmp_path):
    count, output = ull_spark.ull_count("id").alias("n"), str(tmp_path / "output")
    spark.range(7).write.parquet(str(tmp_path / "input"))
    stream = spark.readStream.schema("id bigint").parquet(str(tmp_path / "input")).writeStream
    stream = stream.foreachBatch(lambda batch, _: batch.agg(count).write.parquet(output))
    stream = stream.option("checkpointLocation", str(tmp_path / "checkpoint"))
    stream.trigger(availableNow=True).start().awaitTermination()
    assert spark.read.parquet(output).first().n == 7


@pytest.mark.modes("local", "connect")
def test_diagnose(spark, configure):
    report = ull_spark.diagnose(spark)
    assert repr(report) == report
    for line in (f"ull-spark:  {ull_spark.__version__}", spark.version, "operator:   on"):
        assert line in report
    configure("spark.ull.fused.enabled", "false")
    assert "off, because spark.ull.fused.enabled is false" in ull_spark.diagnose(spark)


@pytest.mark.modes("connect")
def test_a_second_connect_session(spark):
    count = ull_spark.ull_count("id", engine="jvm")
    second = type(spark)(spark.client._builder)
    assert second.range(9).agg(count).first()[0] == 9
