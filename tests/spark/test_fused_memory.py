"""The fused operator when memory is short, and the rows that a retried task must repeat."""

import pytest
from pyspark.sql import functions as F

from helpers.marks import long
from helpers.plans import ENABLED, MEMORY, metrics, shuffled_rows
from helpers.spark_session import run_scenario
from ull_spark import (
    register,
    ull_count,
    ull_sketch,
    ull_sketch_agg,
    ull_sketch_estimate,
    ull_union_agg,
)


@pytest.fixture(autouse=True)
def fixed_plans(configure):
    configure("spark.sql.adaptive.enabled", "false")


def test_shuffled_state_depends_on_no_plan_order_or_memory(spark, configure):
    # Groups of 1 to 2,000 values, and one that has only NULL.
    rows = spark.range(0, 6000, 1, 2).selectExpr(
        "int(pow(300, id % 997 / 997)) AS k", "if(id % 997 < 990, id, NULL) AS v"
    )
    calls = [
        *(ull_sketch_agg("v", p, compact=compact) for p in (4, 9, 14) for compact in (False, True)),
        ull_count("v", estimator="fgra"),
        ull_union_agg(ull_sketch(F.array("v"), 8, compact=True)),
        ull_union_agg(ull_sketch(F.array("v"), 10), 9),
        F.sum("v"),
        F.max(F.hex("v")),
    ]

    def state(order):
        # The checkpoint keeps Spark from dropping the sort.
        ordered = rows.sortWithinPartitions(F.xxhash64("v", F.lit(order))).localCheckpoint()
        return shuffled_rows(ordered.groupBy("k").agg(*calls))

    first = state(0)
    assert len(first) == rows.select("k", F.spark_partition_id()).distinct().count()
    assert state(1) == first
    configure(MEMORY, "200k")
    assert state(2) == first
    configure(ENABLED, "false")
    assert state(3) == first


def test_spilled_sketches_leave_a_floating_neighbour_as_it_was(spark, configure):
    def query():
        rows = spark.range(0, 1_200_000, 1, 2).selectExpr("id % 1000 AS k", "id", "sin(id) AS x")
        return rows.groupBy("k").agg(ull_count("id"), F.sum("x"), F.stddev("x"), F.last("id"))

    roomy = shuffled_rows(query())
    configure(MEMORY, "2m")
    assert metrics(query())[2] > 4
    assert shuffled_rows(query()) == roomy


def test_an_estimator_that_varies_is_not_chosen_by_the_order(spark):
    register(spark)
    call = "ull_count(id, 5, if(id < 2000, '{}', '{}'))"
    spellings = [call.format(*pair) for pair in (("ml", "fgra"), ("fgra", "ml"), ("fgra", "fgra"))]
    *mixed, fgra, ml = spark.range(0, 4000, 1, 1).selectExpr(*spellings, "ull_count(id, 5)").first()
    assert mixed == [fgra, fgra]
    assert fgra != ml


def test_first_and_last_keep_their_order_through_many_files(spark, configure):
    configure(MEMORY, "1b")
    rows = spark.range(0, 2400, 1, 1).groupBy(F.col("id") % 3)
    found = rows.agg(ull_count("id", 14, compact=True), F.first("id"), F.last(F.hex("id")))
    assert sorted(map(tuple, found.collect())) == [(k, 800, k, f"{2397 + k:X}") for k in range(3)]


@pytest.mark.parametrize("nested", [False, True])
def test_the_budget_holds_when_few_neighbours_are_large(spark, configure, nested):
    configure(MEMORY, "8m")
    text = F.expr("if(id % 500 = 7, repeat(string(id), 40000), 'x')")
    longest = F.max(F.struct(text.alias("t")))["t"] if nested else F.max(text)
    groups = spark.range(0, 100_000, 1, 2).groupBy(F.xxhash64("id"))
    found = groups.agg((ull_count("id") * F.length(longest)).alias("n")).agg(F.sum("n"))
    _, outputs, spills, peak = metrics(found)
    assert outputs == 100_000
    assert spills >= 4
    assert peak < (12 if nested else 9) * 2**20
    lengths = (40_000 * len(str(i)) if i % 500 == 7 else 1 for i in range(100_000))
    assert found.first()[0] == sum(lengths)


@pytest.mark.parametrize(
    ("key", "call"),
    [
        ("repeat(md5(string(id)), 4)", lambda: ull_count("id")),
        ("repeat(string(id % 40), 50000)", lambda: ull_count("id")),
        ("id % 3000", lambda: ull_count("id", 16)),
        ("id % 3000", lambda: ull_union_agg(ull_sketch(F.sequence("id", F.col("id") + 9), 11))),
    ],
    ids=["many keys", "long keys", "large sketches", "unions"],
)
def test_memory_is_asked_for_before_it_is_taken(spark, configure, key, call):
    configure(MEMORY, "1m")
    rows = spark.range(0, 600 if "50000" in key else 400_000 if "3000" in key else 60_000, 1, 2)
    found = rows.groupBy(F.expr(key)).agg(call().alias("n")).agg(F.max("n"))
    _, _, spills, peak = metrics(found)
    assert spills > 0
    assert peak <= 2**20


def test_strings_that_grow_once_all_keys_are_known(spark, configure):
    configure(MEMORY, "8m")
    text = "if(id % 100000 < 99700, 'x', repeat('y', 200000)) AS text"
    # After the checkpoint, the text is a column of the input and no longer an expression.
    rows = spark.range(0, 200_000, 1, 2).selectExpr("id", text).localCheckpoint()
    found = rows.groupBy(F.col("id") % 300).agg(ull_count("id", 5), F.length(F.max("text")))
    _, _, spills, peak = metrics(found)
    assert spills >= 4
    assert peak < 9 * 2**20


def test_small_tasks_start_no_dense_sketches(spark):
    counts = spark.range(0, 4000, 1, 2).groupBy(F.col("id") % 1000).agg(ull_count("id", 16))
    assert metrics(counts)[3] < 2**20


@pytest.mark.parametrize("keys", [[], ["k"]], ids=["no key", "three keys"])
def test_each_of_many_calls_holds_little_more_than_its_sketches(spark, keys):
    rows = spark.range(0, 140_000, 1, 2).withColumn("k", F.col("id") % 3)
    counts = rows.groupBy(*keys).agg(*(ull_count(F.col("id") + at) for at in range(30)))
    assert metrics(counts)[3] < 2**17 + 30 * (3 if keys else 1) * 1.5 * 4096


def test_a_step_without_memory_takes_no_shortcut_that_needs_some(spark, configure):
    configure(MEMORY, "1b")
    counts = spark.range(0, 140_000, 1, 2).agg(ull_count(F.col("id") % 5, 21))
    assert metrics(counts)[3] < 2**17
    assert counts.first()[0] == 5


@pytest.mark.slow
@pytest.mark.long
def test_wide_queries_and_many_steps_in_a_small_heap(tmp_path):
    run_scenario("small_heap", tmp_path)


@pytest.mark.parametrize("union", [False, True])
def test_merging_tiny_groups_makes_no_object_for_each(spark, configure, union):
    configure("spark.sql.shuffle.partitions", 2)
    tiny = ull_sketch(F.array("id"), compact=True)
    count = ull_sketch_estimate(ull_union_agg(tiny)) if union else ull_count("id")
    found = spark.range(0, 200_000, 1, 2).groupBy(-F.col("id")).agg(count.alias("n"))
    total = found.agg(F.sum("n"))
    # With a sketch object for each, a group takes over 140 bytes.
    assert metrics(total, "Final")[3] < 100 * 100_000
    assert total.first()[0] == 200_000


def test_tiny_sketches_of_mixed_kinds_merge_as_in_the_stock_plan(spark, configure):
    # Enough rows to fill a log. In a third of the groups, p differs from row to row.
    p = "if(id % 300 < 100, 8 + id % 7, 12 + id % 300 div 200)"
    register(spark)
    sketch = f"ull_sketch(array(id, -id), {p}, id % 9001 > 0)"
    rows = spark.range(0, 240_000, 1, 2).selectExpr("id % 300 AS k", f"{sketch} AS s")

    def merged():
        return dict(rows.groupBy("k").agg(ull_union_agg("s")).collect())

    fused = merged()
    configure(MEMORY, "600k")
    assert merged() == fused
    configure(ENABLED, "false")
    assert merged() == fused


def test_a_key_table_that_may_not_grow_fills_up_before_it_spills(spark, configure):
    # Growing at 131,072 keys would take 4 MiB at once, and the table is full at 229,376.
    configure(MEMORY, "11m")

    def spills(keys):
        rows = spark.range(0, 2 * keys, 1, 2)
        found = rows.groupBy(-F.col("id")).agg(ull_count("id").alias("n")).agg(F.sum("n"))
        assert found.first()[0] == 2 * keys
        return metrics(found)[2]

    assert spills(140_000) == 0
    assert spills(240_000) > 0


@pytest.mark.slow
def test_it_spills_when_spark_has_no_more_memory_to_give(spark, configure):
    """The sketches take 750 MiB, and Spark has 434 MiB for all tasks."""
    configure(MEMORY, "2g")
    # With this many partitions, the shuffle writer needs task memory too.
    configure("spark.sql.shuffle.partitions", 201)
    stored = spark.range(0, 3000, 1, 2).withColumn("s", F.lit(bytes([80, 200]) * 2**17))
    sizes = stored.groupBy(-F.col("id")).agg(F.length(ull_union_agg("s")))
    _, outputs, spills, peak = metrics(sizes)
    assert outputs == 3000
    assert spills >= 1
    assert peak < 434 * 2**20


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "key", "beside"),
    [
        (3_000_000, "repeat(md5(string(id)), 4)", "count(*)"),
        (2_000_000, "id", "max(if(id % 500 = 7, repeat(string(id), 40000), 'x'))"),
        *long((2_000_000, "-id", "max(if(id % 500 = 7, repeat(string(id), 40000), 'x'))")),
    ],
    ids=["long keys", "long neighbours", "long neighbours, keys descending"],
)
def test_what_the_stock_plan_finishes_in_a_small_heap(spark, configure, rows, key, beside):
    configure("spark.sql.shuffle.partitions", 200)
    groups = spark.range(0, rows, 1, 2).groupBy(F.expr(key))
    found = groups.agg(ull_count("id").alias("n"), F.expr(beside).alias("other"))
    assert found.agg(F.sum("n"), F.count("other")).first() == (rows, rows)
