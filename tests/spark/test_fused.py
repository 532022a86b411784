"""The fused map side. The contract suite also runs with it on, off, and flushing at every row."""

import threading
import time

import numpy as np
import pytest
from pyspark.sql import functions as F

from reference import sketch_of
from spark_session import HAS_FUSED_PLAN
from ull_spark import arrow, register, ull_count, ull_sketch_agg, ull_union_agg

ENABLED, MEMORY = "spark.ull.fused.enabled", "spark.ull.fused.memory"
fused_only = pytest.mark.skipif(not HAS_FUSED_PLAN, reason="this Spark keeps the stock plan")


def explained(df, capsys, mode="simple"):
    df.explain(mode=mode)
    return capsys.readouterr().out


def metrics(df):
    """Run a query whose plan is not adaptive, and return the fused operator's metrics."""
    df.collect()
    node = df._jdf.queryExecution().executedPlan()
    while node.nodeName() != "UllPartialAggregate":
        node = node.children().head()
    names = "numInputRows", "numOutputRows", "numFlushes", "peakMemory"
    return [node.metrics().apply(name).value() for name in names]


@pytest.fixture
def rows(spark):
    return spark.range(0, 9000, 1, 2).selectExpr(
        "id", "id % 1500 AS k", "nullif(id % 7, 0) AS n", "string(id % 11) AS s"
    )


@pytest.mark.modes("local", "connect", "cluster")
@pytest.mark.parametrize("mode", ["simple", "formatted"])
def test_explain_shows_it_on_the_tested_versions_alone(rows, capsys, configure, mode):
    def is_fused():
        query = rows.groupBy("k").agg(ull_count("id"), F.sum("n"))
        return "UllPartialAggregate" in explained(query, capsys, mode)

    assert is_fused() == HAS_FUSED_PLAN
    configure(ENABLED, "false")
    assert not is_fused()


@fused_only
@pytest.mark.parametrize(
    "aggregates",
    [
        lambda: [F.sum("id"), F.hll_sketch_agg("id")],
        lambda: [ull_count("id"), F.collect_list("n")],
        lambda: [ull_count("id"), F.max("s")],
        lambda: [ull_count("id"), F.first("n")],
        lambda: [F.expr("ull.count(id, n)")],
        lambda: [ull_count("id"), F.sum(F.col("n").cast("decimal(30, 0)"))],
    ],
    ids=range(6),
)
def test_other_plans_are_left_alone(spark, rows, capsys, aggregates):
    register(spark)
    assert "Ull" not in explained(rows.groupBy("k").agg(*aggregates()), capsys)


def sketches(*others):
    return [ull_sketch_agg("id", 8), ull_count("s"), *others]


def built_ins():
    wide = F.col("n").cast("decimal(20, 3)")
    return [
        F.count("*"),
        F.sum("n"),
        F.min("n"),
        F.max(wide),
        F.sum(wide),
        F.avg("n"),
        F.count("n"),
    ]


QUERIES = {
    "many keys": lambda df: df.groupBy("k").agg(*sketches()),
    "built-ins": lambda df: df.groupBy("k").agg(F.max("id"), *sketches(*built_ins())),
    "no keys": lambda df: df.agg(*sketches(*built_ins())),
    "nested keys": lambda df: df.groupBy(F.struct("s", F.array("n")), "n").agg(*sketches()),
    "float keys": lambda df: df.groupBy((F.col("n") - 3) * 0.0).agg(*sketches()),
    "map keys": lambda df: df.groupBy(F.create_map("s", "n")).agg(*sketches()),
    "long keys": lambda df: df.groupBy(F.repeat("s", "n"), "k").agg(*sketches()),
    "constants": lambda df: df.groupBy("n").agg(ull_count(F.lit(-1)), ull_count(F.lit(-1.5))),
    "explode": lambda df: (
        df.select("*", F.explode(F.array("n", "k"))).groupBy("col").agg(*sketches())
    ),
    "join": lambda df: (
        df.join(df.select("n").limit(30).hint("merge"), "n").groupBy("k").agg(*sketches())
    ),
    "limits": lambda df: (
        df.orderBy("id").limit(4000).groupBy("k").agg(*sketches()).orderBy("k").limit(9)
    ),
    "under a sort": lambda df: (
        df.repartition("n")
        .groupBy("n", F.session_window(F.timestamp_seconds("id"), "9 seconds"))
        .agg(*sketches())
    ),
    "union": lambda df: df.union(df).groupBy("k").agg(*sketches()),
    "after an aggregate": lambda df: df.distinct().groupBy("k").agg(*sketches()),
    "two levels": lambda df: (
        df.groupBy("n", "k")
        .agg(ull_sketch_agg("id").alias("u"))
        .groupBy("n")
        .agg(ull_union_agg("u", 6))
    ),
    "subquery": lambda df: df.groupBy("n").agg(
        ull_count(F.col("id") % df.agg(F.max("n")).scalar())
    ),
}


@fused_only
@pytest.mark.parametrize("query", QUERIES.values(), ids=QUERIES)
def test_every_setting_gives_the_same_rows(rows, configure, capsys, query):
    def run():
        return sorted(map(repr, map(tuple, query(rows).collect())))

    # A fault in the generated code must fail the test, and not quietly take the slow path.
    configure("spark.sql.codegen.fallback", "false")
    assert "UllPartialAggregate" in explained(query(rows), capsys)
    fused = run()
    configure(MEMORY, "100k")
    assert run() == fused
    configure("spark.sql.codegen.wholeStage", "false")
    assert run() == fused
    configure(ENABLED, "false")
    assert run() == fused


@fused_only
def test_sketches_that_start_dense_turn_sparse_when_keys_multiply(spark, configure):
    configure(MEMORY, "4m")
    key = F.expr("if(id < 5000, id % 2, id % 3000)")
    found = spark.range(0, 14_000, 1, 1).groupBy(key).agg(ull_sketch_agg("id"))
    values = {}
    for value in range(14_000):
        values.setdefault(value % 2 if value < 5000 else value % 3000, []).append(value)
    assert dict(found.collect()) == {key: sketch_of(group) for key, group in values.items()}


@fused_only
@pytest.mark.parametrize("memory", ["256m", "3m"])
def test_updates_that_wait_in_logs(spark, configure, memory):
    """Too many keys to start dense, and enough rows to fill the logs several times."""
    configure(MEMORY, memory)
    rows = spark.range(0, 600_000, 1, 1).selectExpr("id", "if(id % 2 = 0, id % 6, id % 9001) AS k")
    query = rows.groupBy("k").agg(ull_count("id", 15), ull_sketch_agg(F.col("id") % 77, 4))
    fused = sorted(query.collect())
    configure(ENABLED, "false")
    assert sorted(query.select("*").collect()) == fused


@fused_only
def test_dropping_outgrown_hashes_changes_no_byte(spark):
    found = spark.range(0, 300_000, 1, 1).agg(*(ull_sketch_agg("id", p) for p in (3, 6, 9)))
    assert list(found.first()) == [arrow.sketch_agg(np.arange(300_000), p) for p in (3, 6, 9)]


@fused_only
def test_a_table_with_fewer_buckets_than_cores_keeps_the_stock_plan(spark, rows, capsys):
    rows.write.bucketBy(1, "k").saveAsTable("one_bucket")
    assert "Ull" not in explained(spark.table("one_bucket").agg(ull_count("id")), capsys)


@fused_only
def test_partitioned_input_is_not_shuffled_again_and_exchanges_are_reused(rows, configure, capsys):
    configure("spark.sql.adaptive.enabled", "false")
    assert (
        explained(rows.repartition("k").groupBy("k").agg(ull_count("id")), capsys).count("Exchange")
        == 1
    )
    counts = rows.groupBy("k").agg(ull_count("id"))
    assert "ReusedExchange" in explained(counts.union(counts), capsys)
    other_p = counts.union(rows.groupBy("k").agg(ull_count("id", 5)))
    assert "ReusedExchange" not in explained(other_p, capsys)


@fused_only
@pytest.mark.parametrize("generated", ["true", "false"])
def test_metrics(rows, configure, generated):
    configure("spark.sql.adaptive.enabled", "false")
    configure("spark.sql.codegen.wholeStage", generated)
    assert metrics(rows.groupBy("k").agg(ull_count("id")))[:3] == [9000, 3000, 0]
    configure(MEMORY, "1b")
    inputs, outputs, flushes, _ = metrics(rows.groupBy("k").agg(ull_count("id")))
    assert inputs == outputs == 9000
    assert flushes > 2


@fused_only
def test_it_flushes_when_spark_has_no_more_memory_to_give(spark, configure):
    """The sketches take 750 MiB, and Spark has 434 MiB for all tasks."""
    configure("spark.sql.adaptive.enabled", "false")
    configure(MEMORY, "2g")
    # With this many partitions, the shuffle writer needs task memory too.
    configure("spark.sql.shuffle.partitions", 201)
    stored = spark.range(0, 3000, 1, 1).withColumn("s", F.lit(bytes(2**18)))
    sizes = stored.groupBy("id").agg(F.length(ull_union_agg("s")))
    _, outputs, flushes, peak = metrics(sizes)
    assert outputs == 3000
    assert flushes >= 1
    assert peak < 434 * 2**20


@fused_only
def test_cancellation_stops_the_task(spark):
    context, errors = spark.sparkContext, []
    # One row that expands without end: only our operator is there to notice the cancellation.
    endless = spark.range(0, 1, 1, 1).selectExpr("sequence(id, 99999) AS a")
    for name in "xyz":
        endless = endless.withColumn(name, F.explode("a"))

    def run():
        context.setJobGroup("endless", "")
        try:
            endless.agg(ull_count(F.expr("x + y + z"))).collect()
        except Exception as error:
            errors.append(str(error))

    def wait_for(busy):
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline:
            executor = context._jsc.sc().statusTracker().getExecutorInfos()[0]
            if bool(executor.numRunningTasks()) == busy:
                return
            time.sleep(0.1)
        pytest.fail(f"the task did not {'start' if busy else 'stop'}")

    wait_for(False)
    thread = threading.Thread(target=run)
    thread.start()
    wait_for(True)
    time.sleep(1)
    context.cancelJobGroup("endless")
    thread.join()
    wait_for(False)
    assert "cancelled" in errors[0]


@fused_only
@pytest.mark.parametrize(("setting", "value"), [(ENABLED, "maybe"), (MEMORY, "lots")])
def test_bad_settings(rows, configure, setting, value):
    configure(setting, value)
    with pytest.raises(Exception, match=f"{setting} must be .*got '{value}'"):
        rows.agg(ull_count("id")).collect()
