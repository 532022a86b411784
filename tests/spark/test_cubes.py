"""Cubes, rollups and grouping sets sketch their finest groups first, and give the same rows."""

import re

import pytest
from pyspark.sql import functions as F

from helpers.plans import ENABLED, MEMORY, expanded_rows, explained, metrics, shuffled_rows
from helpers.reference import sketch_of
from ull_spark import ull_count, ull_sketch_agg

FINEST_FIRST = "spark.ull.fused.finestGroupsFirst"
CALLS = """grouping_id(), ull_sketch_agg(id, 9), ull_sketch_agg(string(v), 4, true),
    ull_count(v, 14, 'fgra', true) FILTER (WHERE a = 1), ull_union_agg(ull_sketch(array(v), 7)),
    sum(id) FILTER (WHERE v > 5), avg(a), max(string(id)), approx_count_distinct(v)"""
SETS = {
    "cube": "CUBE(a, b, c)",
    "rollup": "a, ROLLUP(b, c)",
    "disjoint and repeated": "GROUPING SETS ((a), (b, c), (a), ())",
    "one number": "ROLLUP(a)",
    "floats and structs": "CUBE((a - 1) * 0D, struct(b, array(c)))",
    "some sets": "CUBE(a, b) HAVING grouping_id() > 0",
}
# These depend on the order of rows, on the set, or on which rows a filter keeps.
ROW_BY_ROW = {
    "last": "SELECT a, b, ull_count(v), last_value(id) FROM cubed GROUP BY CUBE(a, b)",
    "filtered keys": "SELECT a, b, ull_count(id div a) FROM cubed GROUP BY CUBE(a, b) HAVING a > 0",
    "no key": "SELECT ull_count(v) FROM cubed GROUP BY GROUPING SETS ((), ())",
    "distincts": "SELECT ull_count(v), count(DISTINCT b), count(DISTINCT c) FROM cubed GROUP BY a",
}


@pytest.fixture(autouse=True)
def rows(spark, configure, sql_names):
    configure("spark.sql.adaptive.enabled", "false")
    configure("spark.sql.codegen.fallback", "false")
    columns = "id % 3 AS a", "nullif(id % 5, 0) AS b", "string(id % 7) AS c", "id % 1009 AS v"
    made = spark.range(0, 6000, 1, 2).selectExpr("id", *columns)
    made.createOrReplaceTempView("cubed")
    return made


def sorted_rows(query):
    return sorted(map(repr, map(tuple, query.collect())))


@pytest.mark.parametrize("sets", SETS.values(), ids=SETS)
def test_the_stock_plans_rows_with_no_row_expanded(spark, configure, sets):
    sql = f"SELECT {CALLS} FROM cubed GROUP BY {sets}"
    query = spark.sql(sql)
    assert expanded_rows(query) == 0
    found = sorted_rows(query)
    configure(MEMORY, "30k")
    assert sorted_rows(spark.sql(sql)) == found
    configure(ENABLED, "false")
    assert sorted_rows(spark.sql(sql)) == found


@pytest.mark.modes("local", "connect", "cluster")
def test_result_groups_have_the_bytes_of_their_values(rows, configure, capsys):
    configure("spark.sql.adaptive.enabled", "true")
    query = rows.cube("a", "c").agg(ull_sketch_agg("id"), F.count_distinct("b"))
    assert "finest groups first" in explained(query, capsys)
    found = {(a, c): (sketch, kinds) for a, c, sketch, kinds in query.collect()}
    assert len(found) == 4 * 8
    for (a, c), result in found.items():
        ids = [i for i in range(6000) if a in (None, i % 3) and c in (None, str(i % 7))]
        assert result == (sketch_of(ids), 4)
    assert rows.where("id < 0").cube("a").agg(ull_count("id")).collect() == []


@pytest.mark.parametrize("sql", ROW_BY_ROW.values(), ids=ROW_BY_ROW)
def test_what_needs_every_row_gets_it(spark, configure, sql):
    query = spark.sql(sql)
    assert expanded_rows(query) >= 2 * 6000
    found = sorted_rows(query)
    configure(ENABLED, "false")
    assert sorted_rows(spark.sql(sql)) == found


SIGN = "if(id % 2 = id div 2 % 2, 1, -1)"
# In the order of the rows, each cancels within any a or b. Within a pair of them it piles up.
NEIGHBOURS = [
    f"try_sum({SIGN} * 1000000000000000000), try_avg({SIGN} * make_ym_interval(20000000))",
    f"sum({SIGN} * 1000000000000000000)",
    f"sum({SIGN} * make_dt_interval(20000000))",
    f"sum({SIGN} * cast(2e37 AS decimal(38, 0))) FILTER (WHERE id > 3)",
    f"sum({SIGN} * 1e308), avg({SIGN} * 3000000000000001 + 1)",
    f"sum({SIGN} * 1000000000000000000 * int(id >= 20))",
    "max(if(id % 4 < 2, 0D, -0D)), min(if(id % 4 < 2, -0D, 0D))",
    "max_by(id, 1), min(struct(if(id % 4 < 2, -0D, 0D)))",
    # These overflow in the order of the rows, but not once they are grouped.
    "sum(if(id < 20, 1, -1) * 1000000000000000000)",
    "try_sum(if(id < 20, 1, -1) * 1000000000000000000)",
]


@pytest.mark.parametrize(
    "beside",
    NEIGHBOURS,
    ids=[
        "try_ forms",
        "bigint",
        "interval",
        "filtered decimal",
        "double",
        "late rows",
        "signed zeros",
        "nested zeros",
        "sum by halves",
        "try_sum by halves",
    ],
)
def test_a_neighbour_gives_what_it_gives_beside_sparks_own(spark, configure, beside):
    configure("spark.sql.ansi.enabled", "true")

    def outcome(count):
        source = "SELECT id, id % 2 AS a, id div 2 % 2 AS b FROM range(0, 40, 1, 1)"
        query = spark.sql(
            f"SELECT {count}(id), a, b, string(struct({beside})) FROM ({source}) "
            "GROUP BY GROUPING SETS ((a), (b))"
        )
        try:
            return sorted(repr(row[1:]) for row in query.collect())
        except Exception as error:
            return re.search(r"\[\w*OVERFLOW[\w.]*\]", str(error))[0]

    assert outcome("ull_count") == outcome("approx_count_distinct")


def test_a_sum_hands_over_only_when_its_values_could_overflow(spark):
    def expanded(value):
        keys = spark.range(0, 1000, 1, 1).selectExpr("id", "id % 2 AS a", f"{value} AS x")
        return expanded_rows(keys.rollup("a").agg(ull_count("id"), F.try_sum("x")))

    assert expanded(9 * 10**15) == 0
    assert expanded("if(id < 900, double('NaN'), 1.5D)") == 0
    assert expanded(f"if(id < 900, 1, {9 * 10**18})") == 2 * 99


def test_a_row_that_reaches_a_cell_twice_counts_twice_towards_the_limit(spark):
    x = f"{SIGN} * 3000000000000000000 AS x"
    wide = spark.range(0, 3, 1, 1).selectExpr("id", x, "id * 0 AS a", "int(id = 1) + 0L AS b")
    long = wide.unpivot(["id", "x"], ["a", "b"], "name", "value").groupBy("value")
    ours, sparks = (
        sorted(long.agg(count("id"), F.try_sum("x")).collect())
        for count in (ull_count, F.approx_count_distinct)
    )
    assert ours == sparks


def test_a_condition_on_the_sets_fails_only_if_there_are_rows(spark, configure):
    configure("spark.sql.ansi.enabled", "true")
    sets = "ROLLUP(a) HAVING 6 / grouping_id() > 1"
    sql = "SELECT ull_count(v) FROM cubed WHERE v < {} GROUP BY " + sets
    assert spark.sql(sql.format(0)).collect() == []
    with pytest.raises(Exception, match="DIVIDE_BY_ZERO"):
        spark.sql(sql.format(9)).collect()


def test_a_distinct_neighbours_key_is_its_value_and_not_the_column_behind_it(spark):
    bodies = spark.range(0, 40_000, 1, 1).selectExpr("id", "id % 2 AS a", "md5(string(id)) AS body")
    query = bodies.rollup("a").agg(ull_count("id"), F.count_distinct(F.substring("body", 1, 1)))
    assert expanded_rows(query) == 0
    assert [row[2] for row in query.collect()] == [16] * 3


@pytest.mark.parametrize(
    ("count", "group", "value", "most_grouped"),
    [
        (400_000, "id div 8", "ull_count(id)", 300_000),
        (4000, "id", "ull_union_agg(unhex(repeat('50c8', 8192)))", 2500),
    ],
    ids=["runs of rows", "large sketches"],
)
def test_a_task_gives_up_alike_in_any_memory(spark, configure, count, group, value, most_grouped):
    def grouped():
        keys = f"({group}) % 211 AS a", f"({group}) div 211 AS b"
        source = spark.range(0, count, 1, 1).selectExpr("id", *keys)
        sql = f"SELECT hash({value}) FROM {{source}} GROUP BY GROUPING SETS (a, b)"
        return count - expanded_rows(spark.sql(sql, source=source)) // 2

    roomy = grouped()
    assert 0 < roomy < most_grouped
    configure(MEMORY, "1m")
    assert grouped() == roomy


def test_the_setting(rows, configure):
    configure(FINEST_FIRST, "false")
    assert expanded_rows(rows.rollup("a", "b").agg(ull_count("id"))) == 3 * 6000


def test_a_task_gives_up_on_nearly_unique_groups(spark, configure):
    def query():
        keys = spark.range(0, 90_000, 1, 1).selectExpr("id % 301 AS a", "id % 299 AS b", "id")
        calls = "ull_sketch_agg(id), ull_sketch_agg(id, 4, true), ull_count(id, true), sum(id)"
        return spark.sql(
            f"SELECT a, b, {calls} FROM {{keys}} GROUP BY GROUPING SETS (a, b)", keys=keys
        )

    fused = query()
    assert 2 * 50_000 < expanded_rows(fused) < 2 * 60_000
    found = sorted_rows(fused)
    configure(MEMORY, "1m")
    assert expanded_rows(query()) > 2 * 50_000
    configure(ENABLED, "false")
    assert sorted_rows(query()) == found


def test_a_retried_task_shuffles_the_same_rows_whatever_memory_it_has(spark, configure):
    def query():
        keys = spark.range(0, 1_200_000, 1, 2).selectExpr("id % 40 AS a", "id % 27 AS b", "id")
        return keys.rollup("a", "b").agg(ull_count("id"), F.sum(F.sin("id")), F.stddev("id"))

    roomy = shuffled_rows(query())
    configure(MEMORY, "2m")
    _, _, spills, peak = metrics(query())
    assert spills > 4
    assert peak <= 2 * 2 * 2**20
    assert shuffled_rows(query()) == roomy
