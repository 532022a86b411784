import pickle
import shutil
import zipfile
from pathlib import Path

import pytest
from pyspark.sql import Window
from pyspark.sql import functions as F

import ull_spark
from helpers.marks import long
from helpers.spark_session import new_session, run_scenario, spark_version
from ull_spark._spark.attachment import is_remote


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
@pytest.mark.parametrize(
    ("mode", "created"),
    [
        ("local", "after"),
        ("connect", "before"),
        *long(("local", "before"), ("local", "qualified")),
        *long(("connect", "after"), ("connect", "qualified")),
    ],
)
def test_a_database_named_ull(tmp_path, mode, created):
    run_scenario("database_named_ull", tmp_path, mode, created)


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["connect", *long("local-cluster[1,1,1024]")])
def test_a_column_outlives_its_session(tmp_path, mode):
    run_scenario("column_after_stop", tmp_path, mode)


@pytest.mark.slow
@pytest.mark.parametrize(
    "build",
    [
        *("vendor", "operator", "window answer"),
        *long("databricks", "wrong answer", "expressions", "window link", "window job"),
    ],
)
def test_a_build_that_we_have_not_tested(tmp_path, build):
    run_scenario("doctored_build", tmp_path, build)


@pytest.mark.slow
@pytest.mark.skipif(spark_version() < (4, 0), reason="it gives Python UDFs named arguments")
def test_a_server_that_forbids_jars(tmp_path):
    run_scenario("jars_forbidden", tmp_path)


@pytest.mark.slow
@pytest.mark.skipif(spark_version() < (4, 3), reason="this Spark has no allow list")
@pytest.mark.parametrize("jar", ["sent", *long("extension")])
def test_a_server_that_forbids_reflect(tmp_path, jar):
    run_scenario("reflect_forbidden", tmp_path, jar)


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
    estimate = ull_spark.ull_sketch_estimate(ull_spark.ull_sketch(F.array("id")))

    def write(batch, _):
        last = batch.orderBy("id").select(estimate.alias("one")).head(2)[-1].one
        batch.agg(count).withColumn("one", F.lit(last)).write.parquet(output)

    stream = stream.foreachBatch(write)
    stream = stream.option("checkpointLocation", str(tmp_path / "checkpoint"))
    stream.trigger(availableNow=True).start().awaitTermination()
    assert spark.read.parquet(output).first() == (7, 1)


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
    second = new_session(spark)
    assert second.range(9).agg(count).first()[0] == 9


@pytest.mark.modes("connect")
def test_after_another_jar_and_in_a_clone(spark, tmp_path):
    def check(session, folder):
        days = session.range(40).groupBy((F.col("id") % 4).alias("k"))
        days.agg(ull_spark.ull_sketch_agg("id").alias("s")).write.parquet(str(tmp_path / folder))
        stored = session.read.parquet(str(tmp_path / folder))
        counts = stored.select("k", ull_spark.ull_sketch_estimate("s").alias("n"))
        # These two evaluate the function on the driver.
        first = stored.orderBy("k").select("k", ull_spark.ull_sketch_estimate("s")).head(2)
        assert list(map(tuple, first)) == [(0, 10), (1, 10)]
        joined = session.range(20).join(
            F.broadcast(stored), F.col("id") == ull_spark.ull_sketch_estimate("s")
        )
        assert joined.count() == 4
        assert counts.agg(ull_spark.ull_count("k"), F.sum("n")).first() == (4, 40)
        assert session.sql("SELECT ull.count(id) FROM range(3)").first()[0] == 3

    session = new_session(spark)
    check(session, "before")
    with zipfile.ZipFile(tmp_path / "other.jar", "w") as jar:
        jar.writestr("other.txt", "")
    session.addArtifact(str(tmp_path / "other.jar"))
    check(session, "after")
    if hasattr(type(session), "cloneSession"):
        check(session.cloneSession(), "clone")


@pytest.mark.modes("connect")
@pytest.mark.skipif(spark_version() < (4, 0), reason="a client cannot close its session")
def test_after_the_session_that_attached_it_is_closed(spark):
    first = new_session(spark)
    assert first.range(3).agg(ull_spark.ull_count("id")).first()[0] == 3
    others = [first.cloneSession()] if hasattr(type(first), "cloneSession") else []
    first.client.release_session()
    # The first session has used neither a window, nor a set expression, nor an error's message.
    for session in [*others, new_session(spark)]:
        last_two = Window.orderBy("id").rowsBetween(-1, 0)
        moving = ull_spark.ull_sketch_agg("id", compact=True).over(last_two)
        sizes = session.range(3).select(ull_spark.ull_set_size("a & a", a=moving).estimate)
        assert [size for [size] in sizes.collect()] == [1, 2, 2]
        damaged = ull_spark.ull_sketch_estimate(F.unhex(F.lit("0100000000000000")))
        with pytest.raises(Exception, match="byte 0x01 at offset 0 cannot occur"):
            session.range(1).select(damaged).collect()


@pytest.mark.modes("connect")
def test_a_connect_column_can_be_pickled(spark):
    count = pickle.loads(pickle.dumps(ull_spark.ull_count("id")))
    assert spark.range(3).agg(count).first().asDict() == {"ull_count(id)": 3}
    assert spark.range(3).select(count.over(Window.partitionBy())).first()[0] == 3


@pytest.mark.slow
def test_with_hive_and_after_add_jar(tmp_path):
    run_scenario("hive_and_add_jar", tmp_path)


@pytest.mark.slow
def test_another_version_on_the_executors(tmp_path):
    run_scenario("other_version_on_executors", tmp_path)


@pytest.mark.modes("local", "connect")
def test_a_function_of_a_windowed_sketch_is_named_without_our_insides(spark):
    sketch = ull_spark.ull_sketch_agg("id", 5).over(Window.partitionBy("id"))
    [name] = spark.range(1).select(ull_spark.ull_sketch_estimate(sketch)).columns
    inner = (
        "WindowExpression(CallFunction('ull.sketch_agg', id, 5)"
        if is_remote(spark)
        else "ull.sketch_agg(id, 5) OVER ("
    )
    assert name.startswith(f"ull_sketch_estimate({inner}")
