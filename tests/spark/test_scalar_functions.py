"""Bounds, overlaps, set expressions and HyperLogLogs as functions of Spark's SQL."""

import pytest
from pyspark.errors import AnalysisException
from pyspark.sql import Window
from pyspark.sql import functions as F

import ull_spark as ull
from helpers.reference import packed_hll, sketch_of
from helpers.spark_session import spark_version
from ull_spark._spark.sql import _register_in_python

pytestmark = pytest.mark.modes("local", "connect", "extension", "cluster")
both_engines = pytest.mark.parametrize("engine", ["jvm", "cython"])
LARGE = sketch_of(range(6000)), sketch_of(range(2000, 9000), 11)
SMALL = sketch_of("abc", compact=True), sketch_of("cd", compact=True)
FULL = b"\xff" * 64


@pytest.fixture(autouse=True)
def names(request, spark):
    """The extension alone is enough."""
    if request.config.getoption("--spark") != "extension":
        request.getfixturevalue("sql_names")


@pytest.fixture
def pairs(frame):
    rows = [LARGE, SMALL, (SMALL[0], None), (None, None), (FULL, LARGE[0])]
    return frame(x=[x for x, _ in rows], y=[y for _, y in rows], n=[2, 1, 1, 3, 2])


def questions(engine):
    both = F.array("x", "y")
    return {
        "sketch_bounds(x, 0.9)": ull.ull_sketch_bounds("x", 0.9, engine=engine),
        "overlap(x, y)": ull.ull_overlap("x", "y", engine=engine),
        "intersection_bounds(x, y)": ull.ull_intersection_bounds("x", "y", engine=engine),
        "set_size('b - a', struct(n, x AS a, y AS b))": ull.ull_set_size(
            "b - a", a="x", b="y", engine=engine
        ),
        "at_least(array(x, y), n)": ull.ull_at_least(both, "n", engine=engine),
        "frequencies(array(x, y), 0.5D)": ull.ull_frequencies(both, 0.5, engine=engine),
        "to_hll(x)": ull.ull_to_hll("x", engine=engine),
        "hll_estimate(ull_to_hll(y), 'corrected_raw')": ull.ull_hll_estimate(
            ull.ull_to_hll("y", engine=engine), estimator="corrected_raw", engine=engine
        ),
    }


def test_every_route_gives_cythons_values_and_types(pairs, configure):
    def answers(columns):
        found = pairs.select(*columns)
        rows = found.collect()
        # The last bits of a Jaccard index may differ.
        exact = [(row[0], row[1][:4], *row[2:]) for row in rows]
        types = [(field.dataType, field.nullable) for field in found.schema]
        return types, exact, [row[1].jaccard for row in rows]

    types, exact, jaccard = answers(questions("cython").values())
    right = types, exact, pytest.approx(jaccard, rel=1e-9)
    in_jar = questions("jvm")
    assert answers(in_jar.values()) == right
    assert answers(F.expr(f"ull.{call}") for call in in_jar) == right
    configure("spark.sql.codegen.wholeStage", "false")
    configure("spark.sql.codegen.factoryMode", "NO_CODEGEN")
    assert answers(F.expr(f"ull_{call}") for call in in_jar) == right


def test_auto_starts_no_python(pairs, capsys):
    pairs.select(*questions("auto").values()).explain()
    pairs.agg(ull.ull_hll_union_agg(ull.ull_to_hll("x"))).explain()
    plans = capsys.readouterr().out
    assert "ull_overlap" in plans
    assert "ull_hll_union_agg" in plans
    assert "Python" not in plans
    assert "UllPartial" not in plans


def test_options_by_name_of_any_number_type_and_from_columns(pairs):
    alike = [
        [
            "ull_sketch_bounds(x, 0.75)",
            "ull_sketch_bounds(x, confidence => 0.75F)",
            "ull_sketch_bounds(CONFIDENCE => 3 / 4, sketch => x)",
            "ull_sketch_bounds(x, 0.75 + 0 * n)",
            "ull_sketch_bounds(x, (SELECT 0.75))",
        ],
        ["ull_overlap(x, y)", "ull_overlap(b => y, a => x)"],
        [
            "ull_at_least(array(x, y), 2, 0.95)",
            "ull_at_least(n => 2Y, sketches => array(x, y))",
            "ull_at_least(array(x, NULL, y), 1L + 1)",
        ],
        [
            "ull_set_size(if(n = 1, 'x & y', 'x | y'), struct(x, y))",
            "if(n = 1, ull_set_size('x & ' || 'y', struct(y, x)), ull_at_least(array(x, y), 1))",
        ],
        ["ull_hll_estimate(ull_to_hll(x))", "ull_hll_estimate(ull_to_hll(x), estimator => 'ml')"],
    ]
    columns = iter(zip(*pairs.selectExpr(*sum(alike, [])).collect(), strict=True))  # noqa: RUF017
    for calls in alike:
        assert len({next(columns) for _ in calls}) == 1, calls


def test_null_is_the_empty_set(spark):
    found = spark.sql("""
        SELECT ull_sketch_bounds(NULL), ull_at_least(NULL, 1), ull_at_least(array(), 9000000000),
            ull_set_size('a', CAST(NULL AS STRUCT<a: BINARY>)), ull_set_size('a', struct(NULL a)),
            ull_frequencies(array(NULL)), ull_frequencies(NULL), ull_hll_estimate(NULL),
            ull_to_hll(NULL), ull_hll_union_agg(NULL)""")
    assert found.first() == (*[(0, 0, 0)] * 5, [(0, 0, 0)], [], 0, None, None)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("ull_set_size('x &', struct(x))", "this is no set expression"),
        ("ull_set_size('x & ' || 'z', struct(x))", "no sketch is named 'z', at character 5"),
        ("ull_set_size('x & n', struct(x, n))", "sketches must be binary, got bigint"),
        ("ull_set_size(NULL, struct(x))", "expression must be a string, got NULL"),
        ("ull_set_size(struct(x), 'x')", "a set expression must be a string, got struct"),
        ("ull_sketch_bounds(x, 95)", "between 0 and 1, got 95"),
        ("ull_sketch_bounds(x, NULL)", "between 0 and 1, got NULL"),
        ("ull_sketch_bounds(x, '0.9')", "between 0 and 1, got string"),
        ("ull_at_least(array(x), 1 - 1)", "from 1 up, got 0"),
        ("ull_at_least(array(x), 1.5)", "from 1 up, got decimal"),
        ("ull_hll_estimate(x, 'fgra')", "one of 'ml', 'corrected_raw', got 'fgra'"),
        ("ull_hll_union_agg(x, y)", r"usage is ull_hll_union_agg\(hll\)"),
    ],
)
def test_constants_are_checked_at_analysis(spark, call, message):
    with pytest.raises(AnalysisException, match=message):
        spark.sql(f"SELECT {call} FROM (SELECT X'00' AS x, X'00' AS y, 1L AS n)").schema  # noqa: B018


@pytest.mark.slow
@both_engines
def test_scalar_subqueries_stay_apart(spark, tmp_path, engine):
    queries = []
    for size in (100, 50):
        spark.range(size).write.parquet(str(tmp_path / str(size)))
        queries.append(f"(SELECT ull_sketch_agg(id, true) FROM parquet.`{tmp_path}/{size}`)")
    written = [*map(F.expr, queries)]
    named = spark.range(1).select(written[0].alias("a"), written[1].alias("b"))
    spellings = [(spark.range(1), written), (named, "ab")]
    if spark_version() >= (4, 0):
        # These two print alike, since they have one schema.
        frames = [spark.sql(query).toDF("s").scalar() for query in queries]
        spellings.append((spark.range(1), frames))
    for table, (a, b) in spellings:
        found = table.select(
            ull.ull_overlap(a, b, engine=engine).intersection,
            ull.ull_sketch_bounds(a, engine=engine).estimate,
            ull.ull_sketch_bounds(b, engine=engine).estimate,
        )
        assert found.first() == (50, 100, 50)
    if engine == "jvm":
        assert spark.sql(f"SELECT ull_overlap({', '.join(queries)}).intersection").first()[0] == 50


@both_engines
def test_arguments_that_hold_sql_or_a_lambda(spark, engine):
    remainder = F.expr("id % 7")
    values = [
        remainder,
        F.abs(remainder),
        remainder.cast("string"),
        F.when(remainder > 2, remainder),
        F.transform(F.array("id"), lambda each: each % 5)[0],
    ]
    sketches = (ull.ull_sketch_agg(value, compact=True, engine=engine) for value in values)
    counts = [ull.ull_sketch_estimate(sketch, engine=engine) for sketch in sketches]
    found = spark.range(100).agg(*counts)
    assert found.first() == (7, 7, 7, 4, 5)
    assert "id % 7" in found.columns[0]


@both_engines
def test_a_key_whose_name_looks_like_a_subquery(frame, engine):
    names = ["values", "select", "is_lazy", "(from t)", "scalarsubquery()", "([id: bigint])"]
    sketches = {name: [sketch_of([1], p)] * 2 for p, name in enumerate(names, 3)}

    def precisions():
        return [ull.ull_precision(f"`{name}`", engine=engine) for name in names]

    grouped = frame(**sketches).groupBy(*precisions()).agg(*precisions())
    assert grouped.collect() == [(3, 4, 5, 6, 7, 8) * 2]


@both_engines
def test_finding_damaged_sketches(frame, engine):
    good = [LARGE[0], SMALL[0], FULL]
    bad = [b"", LARGE[0][1:], b"\1" * 4096, SMALL[0][:-1], LARGE[0].hex().encode(), b"\x55\2\x16"]
    table = frame(s=[*good, *bad, None])
    found = [row[0] for row in table.select(ull.ull_is_valid("s", engine=engine)).collect()]
    assert found == [True] * 3 + [False] * 6 + [None]
    assert [row.s for row in table.where("NOT ull_is_valid(s)").collect()] == bad
    with pytest.raises(Exception, match="ull_is_valid"):
        table.select(ull.ull_sketch_bounds("s", engine=engine)).collect()


def test_hyperloglogs_merge_beside_other_aggregates_and_in_windows(spark, frame):
    table = frame(k=[1, 1, 2, 3], h=[packed_hll("ab", 8), packed_hll("bc", 6), None, None])
    union, abc = ull.ull_hll_union_agg("h"), packed_hll("abc", 6)
    found = table.repartition(2).agg(
        union, F.expr("ull.hll_union_agg(h)"), ull.ull_count("k"), F.count_distinct("k")
    )
    assert found.first() == (abc, abc, 3, 3)
    assert table.selectExpr("ull_hll_union_agg(h)").columns == ["ull_hll_union_agg(h)"]
    running = table.select(union.over(Window.orderBy(F.desc("k")))).collect()
    assert [row[0] for row in running] == [None, None, abc, abc]


@pytest.mark.slow
def test_in_a_stream_that_restarts(spark, tmp_path):
    answers = []
    for batch in range(2):
        spark.range(20 * batch, 20 * batch + 30).write.parquet(str(tmp_path / "in"), mode="append")
        found = (
            spark.readStream.schema("id bigint")
            .parquet(str(tmp_path / "in"))
            .selectExpr(
                "ull_hll_estimate(ull_hll_union_agg(ull_to_hll(ull_sketch(array(id))))) AS hll",
                "ull_overlap(ull_sketch_agg(id, true), ull_sketch_agg(id + 5, true)).union AS o",
            )
        )
        name = f"questions_{batch}"
        writer = found.writeStream.format("memory").queryName(name).outputMode("complete")
        writer = writer.option("checkpointLocation", str(tmp_path / "checkpoint"))
        writer.trigger(availableNow=True).start().awaitTermination()
        answers.append(spark.table(name).first())
    assert answers == [(30, 35), (50, 55)]


@pytest.mark.skipif(spark_version() < (4, 2), reason="here that needs the extension")
def test_in_a_stored_view(spark):
    sketches = "SELECT ull_sketch_agg(id, true) a, ull_sketch_agg(id + 1, true) b FROM range(3)"
    spark.sql(f"CREATE VIEW asked AS SELECT ull_set_size('a ^ b', struct(*)) n FROM ({sketches})")
    try:
        assert spark.table("asked").first().n == (2, 2, 2)
    finally:
        spark.sql("DROP VIEW asked")


@pytest.mark.slow
@pytest.mark.modes("local")
def test_the_udfs_that_stand_in_for_the_jar_give_its_values(spark, pairs):
    session = spark.newSession()
    _register_in_python(session)
    calls = [f"ull_{call}" for call in questions("jvm") if not call.startswith("overlap")]
    calls += [
        "ull_overlap(x, y).union",
        "ull_set_size(if(n = 1, 'x - y', 'y'), struct(x, y), n / 4)",
        "ull_downsize(x, n + 3)",
        "ull_is_valid(x)",
    ]
    same = session.read.parquet(*pairs.inputFiles())
    assert same.selectExpr(*calls).collect() == pairs.selectExpr(*calls).collect()
