"""Wherever an exact aggregate can stand, ours give its answer. So few values never collide."""

import re

import pytest
from pyspark.sql import Observation
from pyspark.sql import functions as F

from helpers.reference import sketch_of
from helpers.spark_session import spark_version
from ull_spark import (
    register,
    ull_count,
    ull_sketch,
    ull_sketch_agg,
    ull_sketch_estimate,
    ull_union_agg,
)

# {0} is the value, and {1} a FILTER or OVER clause.
EXACT = "bigint(size(collect_set({0}){1}))"
OURS = [
    "ull_count({0}){1}",
    "ull_count({0}, 14, 'fgra'){1}",
    "ull_count({0}, compact => true, p => 9){1}",
    "ull_count_hashed(if({0} IS NULL, NULL, xxhash64({0})), 15){1}",
    "ull_sketch_estimate(ull_sketch_agg({0}){1})",
    "ull_sketch_estimate(ull_sketch_agg({0}, 14, true){1})",
    "ull_sketch_estimate(ull_sketch_agg_hashed(if({0} IS NULL, NULL, xxhash64({0})), true){1})",
    "ull_sketch_estimate(ull_union_agg(ull_sketch(array({0}))){1})",
    "ull_sketch_estimate(ull_union_agg(ull_sketch(array({0}), true), 10){1})",
]
WITH_THE_EXTENSION = [
    "ull.count({0}){1}",
    "ull.sketch_estimate(ull.sketch_agg({0}, 14){1})",
    "approx_count_distinct({0}, 0.005){1}",
]
# <value> or <value|clause> marks a count. t has the keys 0 to 2, and o one more.
MATCHING = "FROM t WHERE t.k = o.k"
SHAPES = {
    "grouped": "SELECT k, <v>, sum(v) FROM t GROUP BY k HAVING <v + b> > 1",
    "scalar subquery": "SELECT k, (SELECT <v> FROM t) FROM o",
    "correlated": f"SELECT k, (SELECT <v> {MATCHING}) FROM o",
    "correlated, in WHERE": f"SELECT k FROM o WHERE (SELECT <v> {MATCHING}) = 0",
    "correlated, with HAVING": f"SELECT k, (SELECT <v> + 1 {MATCHING} HAVING <b> < 2) FROM o",
    "correlated by inequality": "SELECT k, (SELECT <v> FROM t WHERE t.k > o.k) FROM o",
    "lateral": f"SELECT k, n FROM o, LATERAL (SELECT <v> AS n {MATCHING})",
    "exists": f"SELECT k FROM o WHERE EXISTS (SELECT <v> {MATCHING} HAVING <v> = 0)",
    "in": f"SELECT k FROM o WHERE 0 IN (SELECT <v> {MATCHING})",
    "common table": "SELECT * FROM (WITH c AS (SELECT k, <v> n FROM t GROUP BY k) "
    "SELECT a.k, a.n, b.n AS m FROM c a JOIN c b ON a.k = b.k + 1)",
    "pivot": "SELECT * FROM (SELECT k, b, v FROM t) PIVOT (<v> FOR b IN (0, 1, 2))",
    "pivot, row by row": "SELECT * FROM (SELECT k, b, v FROM t) "
    "PIVOT (<v> AS n, max(string(v)) AS m FOR b IN (0, 1, 2))",
    "cube": "SELECT k, b, grouping_id(), <v> FROM t GROUP BY CUBE(k, b)",
    "windows": "SELECT id, <v|OVER (PARTITION BY k)>, <v|OVER (ORDER BY id)>, "
    "<v|OVER (ORDER BY id ROWS BETWEEN 3 PRECEDING AND 1 PRECEDING)> FROM t",
    "one DISTINCT": "SELECT k, <v>, count(DISTINCT b) FROM t GROUP BY k",
    "several DISTINCTs": "SELECT k, <v>, count(DISTINCT b), count(DISTINCT id) FROM t GROUP BY k",
    "DISTINCT itself": "SELECT k, <DISTINCT v>, sum(DISTINCT v) FROM t GROUP BY k",
    "FILTER": "SELECT k, <v|FILTER (WHERE b = 1)>, <v|FILTER (WHERE b = 2)> FROM t GROUP BY k",
    "no rows": "SELECT <v>, count(*) FROM t WHERE id < 0",
    "no rows, DISTINCTs": "SELECT <v>, count(DISTINCT b), count(DISTINCT k) FROM t WHERE id < 0",
    "no table": "SELECT <v>, count(DISTINCT b), count(DISTINCT k) FROM t WHERE false",
    "no groups": "SELECT k, <v> FROM t WHERE id < 0 GROUP BY k",
}
pytestmark = pytest.mark.modes("local", "extension")
everywhere = pytest.mark.modes("local", "extension", "connect", "cluster")


@pytest.fixture(scope="module", autouse=True)
def tables(spark, request):
    if request.config.getoption("--spark") == "extension":
        spark.conf.set("spark.sql.catalog.ull", "ullspark.UllCatalog")
    else:
        register(spark)
    columns = "id", "id % 3 AS k", "id % 2 AS b", "nullif(id % 10, 7) AS v"
    spark.range(0, 24, 1, 2).selectExpr(*columns).createOrReplaceTempView("t")
    spark.range(0, 4, 1, 1).toDF("k").createOrReplaceTempView("o")


def answer(spark, shape, spelling):
    query = re.sub(
        r"<(\w[\w +]*)(?:\|(.*?\)))?>", lambda m: spelling.format(m[1], f" {m[2] or ''}"), shape
    )
    assert query != shape
    return sorted(map(tuple, spark.sql(query).collect()), key=repr)


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_query_shapes(spark, request, shape):
    extended = request.config.getoption("--spark") == "extension"
    right = answer(spark, shape, EXACT)
    first, *others = OURS[:1] + WITH_THE_EXTENSION if extended else OURS
    if "<DISTINCT" in shape:
        # In the rest, the value is not the aggregate's own argument.
        others = [other for other in others if not re.search(r"(array|if)\({0}", other)]
    assert answer(spark, shape, first) == right
    # One query for all the others. Where they disagree, it gives -1.
    agreed = f"if(size(array_distinct(array({', '.join(others)}))) = 1, {others[0]}, -1)"
    assert answer(spark, shape, agreed) == right


@everywhere
def test_observe(spark, request):
    if request.config.getoption("--spark") == "connect" and spark_version() < (4, 0):
        pytest.skip("this Spark has no Observation on Connect")
    observation = Observation()
    counts = [
        ull_count("v"),
        ull_count("v", 14, estimator="fgra", compact=True),
        ull_sketch_estimate(ull_union_agg(ull_sketch(F.array("v")))),
        F.max(ull_sketch_estimate(ull_sketch(F.array("b", F.lit(5))))),
        ull_sketch_agg("k", 5),
    ]
    named = (count.alias(str(i)) for i, count in enumerate(counts))
    spark.table("t").observe(observation, *named).collect()
    assert [observation.get[str(i)] for i in range(5)] == [9, 9, 9, 2, sketch_of(range(3), 5)]


@everywhere
def test_a_pivot_of_sketches(spark):
    for sketch in (ull_sketch_agg("v", 14), F.expr("ull.sketch_agg(v, 14)")):
        found = spark.table("t").groupBy().pivot("b", [0, 1, 2]).agg(sketch).first()
        assert list(found) == [sketch_of([0, 2, 4, 6, 8], 14), sketch_of([1, 3, 5, 9], 14), None]


def test_no_rows_beside_distincts_reach_pandas(spark):
    rows = spark.table("t").where("id < 0")
    found = rows.agg(ull_count("v"), F.count_distinct("k"), F.count_distinct("b"))
    assert not found.schema[0].nullable
    assert found.toPandas().values.tolist() == [[0, 0, 0]]


@pytest.mark.modes("local")
def test_the_catalog_alone_is_honestly_nullable_and_still_fused(spark):
    found = spark.sql("SELECT k, ull.count(v, p => 14) FROM t GROUP BY k")
    assert found.schema[1].nullable
    assert sorted(map(tuple, found.collect())) == [(0, 8), (1, 7), (2, 7)]
    assert "UllPartialAggregate" in found._jdf.queryExecution().executedPlan().toString()


@everywhere
def test_sql_results_are_named_as_written(spark):
    found = spark.sql(
        "SELECT ull_count(id), ull_count(DISTINCT id, 14, 'fgra'), ull_sketch_agg(id, true),"
        " ull_sketch_estimate(ull_sketch_agg(id)) FROM t"
    )
    assert found.columns == [
        "ull_count(id)",
        "ull_count(DISTINCT id, 14, fgra)",
        "ull_sketch_agg(id, true)",
        "ull_sketch_estimate(ull_sketch_agg(id))",
    ]


def test_options_that_vary_or_are_known_late(spark):
    found = spark.sql(
        "SELECT ull_sketch_agg(v, 5 + k), ull_sketch_agg(v, nvl(NULL, 6)), ull_count(k, p)"
        " FROM (SELECT *, 14 AS p FROM t)"
    )
    values = set(range(10)) - {7}
    assert list(found.first()) == [sketch_of(values, 5), sketch_of(values, 6), 3]


@pytest.mark.modes("extension")
def test_stored_sql_works_in_any_session(spark):
    spark.sql("CREATE VIEW stored AS SELECT ull_count(id) n, ull_sketch_agg(id) s FROM range(5)")
    spark.sql("CREATE TABLE kept USING parquet AS SELECT ull_count(id), ull_sketch_agg(id) FROM t")
    other = spark.newSession()
    assert list(other.table("stored").first()) == [5, sketch_of(range(5))]
    assert list(other.table("kept").first()) == [24, sketch_of(range(24))]
    if spark_version() >= (4, 0):
        spark.sql("CREATE FUNCTION f(s BINARY) RETURNS BIGINT RETURN ull_sketch_estimate(s)")
        assert other.sql("SELECT f(s) FROM stored").first()[0] == 5
