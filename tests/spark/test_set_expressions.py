"""Set expressions and frequencies on Spark. Their estimates are checked in tests/core."""

import math

import pytest
from pyspark.sql import functions as F

from helpers.reference import sketch_of
from ull_spark import (
    at_least,
    frequencies,
    register,
    set_size,
    ull_at_least,
    ull_frequencies,
    ull_set_size,
    ull_sketch_agg,
)

pytestmark = pytest.mark.modes("local", "connect")
LARGE = [sketch_of(range(start, start + 6000), p) for start, p in ((0, 12), (2000, 11), (5000, 12))]
SMALL = [sketch_of(values, compact=True) for values in ("abc", "bcd", "c")]
ROWS = [LARGE, SMALL, [LARGE[0], SMALL[0], None], [None] * 3]


def rounded(bounds):
    return tuple(math.floor(number + 0.5) for number in bounds)


@pytest.mark.parametrize("engine", ["jvm", "cython"])
def test_in_python_and_in_sql(spark, frame, engine):
    table = frame(**dict(zip("xyz", zip(*ROWS, strict=True), strict=True)), n=[3, 2, 1, 1])
    days = F.array(*"xyz")
    found = table.select(
        ull_set_size("(a & b) - c", a="x", b=F.col("y"), c="z", confidence=0.9, engine=engine),
        ull_at_least(days, 2, engine=engine),
        ull_at_least(days, "n", 0.5, engine=engine),
        ull_frequencies(days, engine=engine),
    )
    assert found.columns[0] == "ull_set_size((a & b) - c, 0.9)"
    right = [
        (
            rounded(set_size("(a & b) - c", a=row[0], b=row[1], c=row[2], confidence=0.9)),
            rounded(at_least(row, 2)),
            rounded(at_least(row, n, 0.5)),
            [*map(rounded, frequencies(row))],
        )
        for row, n in zip(ROWS, [3, 2, 1, 1], strict=True)
    ]
    assert right[1] == ((1, 1, 1), (2, 2, 2), (2, 2, 2), [(2, 2, 2), (1, 1, 1), (1, 1, 1)])
    assert found.collect() == right

    register(spark)
    in_sql = table.selectExpr(
        "ull_set_size('(a & b) - c', struct(x AS a, y AS b, z AS c), 0.9)",
        "ull_at_least(array(x, y, z), 2)",
        "ull_at_least(array(x, y, z), n, 0.5)",
        "ull_frequencies(array(x, y, z))",
    )
    assert in_sql.collect() == right


@pytest.mark.parametrize("engine", ["jvm", "cython"])
def test_any_identifier_is_a_name(spark, frame, engine):
    table = frame(x=SMALL[:1], y=SMALL[1:2])
    register(spark)
    names = ["return", "global", "not", "None", "ग्राहक", "\N{MICRO SIGN}"]
    calls = [ull_set_size(f"{name} - b", b="y", engine=engine, **{name: "x"}) for name in names]
    calls += [
        F.expr(f"ull_set_size('b - {name}', struct(x AS `{name}`, y AS b))") for name in names
    ]
    assert [*table.select(calls).first()] == [(1, 1, 1)] * len(calls)


def test_over_collect_list_in_any_partitioning(spark):
    visits = spark.range(30_000).selectExpr("id % 20 AS day", "id % 7001 AS user")
    daily = visits.groupBy("day").agg(ull_sketch_agg("user").alias("s")).cache()
    days = F.collect_list("s")
    answers = [
        daily.repartition(parts)
        .agg(ull_at_least(days, 5), ull_at_least(days, 21), ull_frequencies(days))
        .first()
        for parts in (1, 3)
    ]
    daily.unpersist()
    assert answers[0] == answers[1]
    five, too_many, each = answers[0]
    assert five.lower <= 30_000 - 4 * 7001 <= five.upper < five.lower + 200
    assert too_many == (0, 0, 0)
    assert len(each) == 20


def test_faults(spark, frame):
    register(spark)
    table = frame(s=SMALL, n=[1, None, 1])
    with pytest.raises(ValueError, match="no sketch is named 'b', at character 5"):
        ull_set_size("a & b", a="s")
    with pytest.raises(ValueError, match="from 1 up, got 0"):
        ull_at_least("s", 0)
    for column, message in [
        (ull_frequencies("s"), "expected an array of sketches, got binary; .*collect_list"),
        (ull_at_least(F.array("s"), "n"), "from 1 up, got NULL"),
        (F.expr("ull_set_size('a & b', struct(s AS a))"), "no sketch is named 'b'"),
        (F.expr("ull_set_size('a', s)"), r"struct\(x AS a, y AS b\)"),
        (F.expr("ull_set_size('a', struct(s AS a, s AS a))"), "a name of its own|(?i:duplicate)"),
        (F.expr("ull_set_size(string(n), struct(s AS a))"), "got '1'|got NULL"),
        (F.expr("ull_at_least(array(s))"), r"usage is ull_at_least\(sketches, n\[, confidence\]\)"),
        (F.expr("ull_frequencies(array_repeat(s, 1025))"), "at most 1,024 sketches"),
    ]:
        with pytest.raises(Exception, match=message):
            table.select(column).collect()
    assert table.agg(ull_frequencies(F.collect_list("s")).estimate).first()[0] == [2, 1, 1]
