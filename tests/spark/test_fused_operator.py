"""The fused operator. The contract suite also runs with it on, off, and always spilling."""

import re
import threading
import time

import numpy as np
import pytest
from pyspark.sql import functions as F

from helpers.plans import ENABLED, MEMORY, explained, longest_generated_method, metrics
from helpers.reference import sketch_of
from helpers.spark_session import run_scenario, spark_version
from ull_spark import arrow, diagnose, register, ull_count, ull_sketch_agg, ull_union_agg


@pytest.fixture
def rows(spark):
    return spark.range(0, 9000, 1, 2).selectExpr(
        "id", "id % 1500 AS k", "nullif(id % 7, 0) AS n", "string(id % 11) AS s"
    )


@pytest.mark.modes("local", "connect", "cluster")
@pytest.mark.parametrize("mode", ["simple", "formatted"])
def test_explain_shows_it(rows, capsys, configure, mode):
    def is_fused():
        query = rows.groupBy("k").agg(ull_count("id"), F.sum("n"))
        return "UllPartialAggregate" in explained(query, capsys, mode)

    assert is_fused()
    configure(ENABLED, "false")
    assert not is_fused()


@pytest.mark.parametrize(
    "aggregates",
    [
        lambda: [F.sum("id"), F.hll_sketch_agg("id")],
        lambda: [ull_count("id"), F.collect_list("n")],
        lambda: [ull_count("id"), F.percentile("n", 0.5)],
        lambda: [ull_count("id"), F.percentile_approx("n", 0.5)],
        lambda: [ull_count("id"), F.hll_sketch_agg("n")],
        lambda: [F.expr("ull_count(id, n)")],
    ],
    ids=["none of ours", "collect_list", "percentile", "percentile_approx", "HLL", "varying p"],
)
def test_other_plans_are_left_alone(sql_names, rows, capsys, aggregates):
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


def of_other_kinds():
    """Each has one right answer, in whatever order its group's rows come."""
    return [
        F.first("k"),
        F.last("k", ignorenulls=True),
        F.max("s"),
        F.min(F.struct("s", "n")),
        F.max_by("s", "id"),
        F.sum(F.col("n").cast("decimal(38, 2)")),
        F.round(F.stddev("id"), 6),
        F.approx_count_distinct("s"),
        F.expr("sum(id div (n - 1)) FILTER (WHERE n > 1)"),
        F.expr("approx_count_distinct(id) FILTER (WHERE n > 3)"),
    ]


QUERIES = {
    "other kinds": lambda df: df.groupBy("k").agg(F.max("s"), *sketches(*of_other_kinds())),
    "compact": lambda df: df.groupBy("n").agg(
        *(ull_sketch_agg(value, p, compact=True) for value in ("id", "s") for p in (5, 14))
    ),
    "many keys": lambda df: df.groupBy("k").agg(*sketches()),
    "built-ins": lambda df: df.groupBy("k").agg(F.max("id"), *sketches(*built_ins())),
    "no keys": lambda df: df.agg(*sketches(*built_ins())),
    "nested keys": lambda df: df.groupBy(F.struct("s", F.array("n")), "n").agg(*sketches()),
    "float keys": lambda df: df.groupBy((F.col("n") - 3) * 0.0).agg(*sketches()),
    "long keys": lambda df: df.groupBy(F.expr("repeat(s, int(n))"), "k").agg(*sketches()),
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
        ull_count(F.expr("id % (SELECT max(id) FROM range(7))")),
        F.expr("sum(id % (SELECT max(id) FROM range(5)))"),
    ),
}
if spark_version() >= (4, 0):
    QUERIES["map keys"] = lambda df: df.groupBy(F.create_map("s", "n")).agg(*sketches())


@pytest.mark.parametrize("query", QUERIES.values(), ids=QUERIES)
def test_every_setting_gives_the_same_rows(rows, configure, capsys, query):
    def run(planned):
        return sorted(map(repr, map(tuple, planned.collect())))

    # A fault in the generated code must fail the test, and not quietly take the slow path.
    configure("spark.sql.codegen.fallback", "false")
    first = query(rows)
    assert re.search("Ull(Partial|Complete)Aggregate", explained(first, capsys))
    fused = run(first)
    configure(MEMORY, "100k")
    assert run(first.select("*")) == fused
    configure("spark.sql.codegen.wholeStage", "false")
    assert run(first.select("*")) == fused
    configure(ENABLED, "false")
    assert run(first.select("*")) == fused


@pytest.mark.parametrize("generated", ["true", "false"])
def test_many_conditional_counts(spark, sql_names, configure, generated):
    """They share parts, and the division must never run where its guard is false."""
    configure("spark.sql.ansi.enabled", "true")
    configure("spark.sql.codegen.fallback", "false")
    configure("spark.sql.codegen.wholeStage", generated)
    configure("spark.sql.adaptive.enabled", "false")
    calls = (
        f"ull_count(CASE WHEN n > 0 AND 60 div n > {at} AND lower(s) < 'e{at % 9}' "
        "THEN concat(s, '-', id) END, true)"
        for at in range(40)
    )
    source = "SELECT id, id % 7 AS n, nullif(concat('E', id % 9), 'E0') AS s FROM range(900)"
    query = spark.sql(f"SELECT id % 2, {', '.join(calls)} FROM ({source}) GROUP BY 1")

    def exact(key, at):
        return sum(
            i % 7 > 0 and 60 // (i % 7) > at and 0 < i % 9 < at % 9 for i in range(key, 900, 2)
        )

    assert sorted(map(list, query.collect())) == [
        [key, *(exact(key, at) for at in range(40))] for key in (0, 1)
    ]
    if generated == "true":
        assert 0 < longest_generated_method(query) < 8000


def test_an_estimate_of_an_aggregate_needs_no_stored_sketch(spark, sql_names, configure):
    estimates = (
        f"ull_sketch_estimate({sketch}{estimator})"
        for sketch, estimator in [
            ("ull_sketch_agg(v, 5)", ""),
            ("ull_sketch_agg(v, 6)", ", 'fgra'"),
            ("ull_sketch_agg(v, 7)", ", 'ml'"),
            ("ull_sketch_agg(v, 8, true)", ""),
            ("ull_union_agg(ull_sketch(array(v), 9))", ""),
        ]
    )
    sql = f"""SELECT k, {", ".join(estimates)}, ull_sketch_agg(v, 7)
        FROM (SELECT int(log2(id + 1)) AS k, nullif(id, 0) AS v FROM range(4000)) GROUP BY k"""
    fused = sorted(spark.sql(sql).collect())
    configure(ENABLED, "false")
    assert sorted(spark.sql(sql).collect()) == fused


def test_subqueries_inside_and_beside_a_call(spark):
    register(spark)
    spark.range(10).cache().createOrReplaceTempView("cached_ten")
    found = spark.sql("""
        SELECT id % 2, ull_count(CASE WHEN id IN (SELECT id FROM range(5)) THEN id END)
        FROM range(0, 40, 1, 2) GROUP BY 1""")
    assert dict(found.collect()) == {0: 3, 1: 2}
    found = spark.sql("""
        SELECT id % 2, ull_count(id, true) / (SELECT count(*) FROM cached_ten)
        FROM range(0, 40, 1, 2) GROUP BY 1""")
    assert dict(found.collect()) == {0: 2, 1: 2}
    spark.catalog.dropTempView("cached_ten")


@pytest.mark.parametrize("ansi", [True, False])
def test_a_sum_beside_ours_overflows_as_it_does_alone(spark, configure, ansi):
    configure("spark.sql.ansi.enabled", ansi)
    rows = spark.range(0, 4, 1, 2).selectExpr("id", f"cast('{'9' * 38}' AS decimal(38, 0)) AS d")

    def outcome(*beside):
        try:
            return rows.groupBy(F.col("id") > 9).agg(F.sum("d"), *beside).first()[1]
        except Exception as error:
            return re.search(r"\[\w*OVERFLOW\w*\]", str(error))[0]

    expected = "[ARITHMETIC_OVERFLOW]" if ansi else None
    assert outcome(ull_count("id")) == outcome() == expected


@pytest.mark.slow
def test_beside_a_users_java(tmp_path):
    run_scenario("java_neighbours", tmp_path)


def test_keys_that_multiply_after_some_sketches_turned_dense(spark, configure):
    configure(MEMORY, "4m")
    key = F.expr("if(id < 70000, id % 2, id % 3000)")
    found = spark.range(0, 80_000, 1, 1).groupBy(key).agg(ull_sketch_agg("id"))
    values = {}
    for value in range(80_000):
        values.setdefault(value % 2 if value < 70_000 else value % 3000, []).append(value)
    assert dict(found.collect()) == {key: sketch_of(group) for key, group in values.items()}


@pytest.mark.parametrize("memory", ["256m", "3m"])
@pytest.mark.parametrize("compact", [False, True])
def test_updates_that_wait_in_logs(spark, configure, memory, compact):
    """Too many keys to turn dense early, and enough rows to fill the logs several times."""
    configure(MEMORY, memory)
    rows = spark.range(0, 600_000, 1, 1).selectExpr("id", "if(id % 2 = 0, id % 6, id % 9001) AS k")
    query = rows.groupBy("k").agg(
        ull_count("id", 15, compact=compact), ull_sketch_agg(F.col("id") % 77, 4, compact=compact)
    )
    fused = sorted(query.collect())
    configure(ENABLED, "false")
    assert sorted(query.select("*").collect()) == fused


def test_dense_sketches_that_outgrow_the_cache_wait_in_logs_too(spark):
    ids = np.arange(1_500_000)
    # The first keys turn dense while they are few, and are updated at once until more come.
    keys = np.where(ids < 200_000, ids % 50, ids % 1500)
    rows = spark.range(0, len(ids), 1, 1).groupBy(F.expr("id % if(id < 200000, 50, 1500)"))
    found = rows.agg(ull_sketch_agg("id"), ull_sketch_agg("id", compact=True)).collect()
    expected = arrow.sketch_by({"k": keys, "v": ids}, "k", "v").to_pydict().values()
    assert sorted(map(tuple, found)) == sorted((k, v, v) for k, v in zip(*expected, strict=True))


@pytest.mark.parametrize("beside", [lambda: ull_count(F.col("id") % 3), lambda: F.max(F.hex("id"))])
def test_a_log_that_is_cut_short_by_the_budget_is_spilled(spark, configure, beside):
    rows = spark.range(0, 500_000, 1, 1).groupBy(F.col("id") % 4000)
    found = set()
    for memory in ("256m", "2m", "2500k", "3m"):
        configure(MEMORY, memory)
        found.add(frozenset(rows.agg(beside(), ull_count("id")).collect()))
    assert len(found) == 1


def test_many_small_precisions_without_a_key(spark):
    cases = [(p, shift << 32) for p in (3, 4, 6, 9) for shift in range(5)]
    for rows in (3000, 300_000):
        expected = [arrow.sketch_agg(np.arange(rows) + shift, p) for p, shift in cases]
        sketches = [ull_sketch_agg(F.col("id") + shift, p) for p, shift in cases]
        assert list(spark.range(0, rows, 1, 1).agg(*sketches).first()) == expected


def test_buckets_that_are_of_no_use_do_not_limit_the_tasks(spark, rows, capsys):
    rows.write.bucketBy(1, "k").saveAsTable("one_bucket")
    plan = explained(spark.table("one_bucket").groupBy("n").agg(ull_count("k")), capsys)
    assert "UllPartialAggregate" in plan
    assert "Bucketed: false (disabled by query planner)" in plan


def test_sparks_rules_see_it(spark, rows, configure, capsys):
    configure("spark.sql.execution.replaceHashWithSortAgg", "true")
    by_sorted_key = rows.groupBy("id").agg(ull_count("n").alias("c"))
    assert "Ull" not in explained(by_sorted_key, capsys)
    assert by_sorted_key.agg(F.sum("c")).first()[0] == sum(i % 7 > 0 for i in range(9000))
    if spark_version() >= (4, 3):
        in_place = rows.repartition("k").groupBy("k").agg(ull_count("id", compact=True), F.max("k"))
        assert "UllCompleteAggregate" in explained(in_place, capsys)
        assert sorted(map(tuple, in_place.collect())) == [(k, 6, k) for k in range(1500)]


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


@pytest.mark.parametrize("generated", ["true", "false"])
def test_metrics(rows, configure, generated):
    configure("spark.sql.adaptive.enabled", "false")
    configure("spark.sql.codegen.wholeStage", generated)
    assert metrics(rows.groupBy("k").agg(ull_count("id")))[:3] == [9000, 3000, 0]
    assert metrics(rows.groupBy("k").agg(ull_count("id")), "Final")[:3] == [3000, 1500, 0]
    configure(MEMORY, "20k")
    for step, counts in (("Partial", [9000, 3000]), ("Final", [3000, 1500])):
        found = metrics(rows.groupBy("k").agg(ull_count("id")), step)
        assert found[:2] == counts
        assert found[2] > 2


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


@pytest.mark.parametrize(("setting", "value"), [(ENABLED, "maybe"), (MEMORY, "lots")])
def test_bad_settings(rows, configure, setting, value):
    configure(setting, value)
    with pytest.raises(Exception, match=f"{setting} must be .*got '{value}'"):
        rows.agg(ull_count("id")).collect()
    assert rows.agg(F.count("id")).first()[0] == 9000
    assert f"off, because of a bad setting: {setting} must be" in diagnose(rows.sparkSession)
