"""Overlap, bounds and sketches of arrays."""

import random

import pyarrow as pa
import pytest
from pyspark.sql import functions as F

from helpers.random_data import random_type, random_value
from helpers.reference import sketch_of
from helpers.spark_session import spark_version
from ull_spark import (
    register,
    ull_overlap,
    ull_sketch,
    ull_sketch_bounds,
    ull_sketch_estimate,
)

LARGEST = 2**63 - 1
FULL = b"\xff" * 64
both_engines = pytest.mark.parametrize("engine", ["jvm", "cython"])


def fields(df):
    return [tuple(row[0]) for row in df.collect()]


@pytest.mark.modes("local", "connect")
def test_overlap(spark, frame):
    large = sketch_of(range(20_000)), sketch_of(range(15_000, 25_000), 14)
    df = frame(
        a=[sketch_of("abc"), sketch_of("ab"), None, FULL, large[0]],
        b=[sketch_of("cd"), None, None, FULL, large[1]],
    )
    found = fields(df.select(ull_overlap("a", "b")))
    assert found[:4] == [
        (1, 2, 1, 4, pytest.approx(0.25, abs=0.001)),
        (0, 2, 0, 2, 0),
        (0, 0, 0, 0, 0),
        (LARGEST, 0, 0, LARGEST, 1),
    ]
    assert found[4] == pytest.approx((5000, 15_000, 5000, 25_000, 0.2), rel=0.08)
    assert abs(sum(found[4][:3]) - found[4][3]) <= 2

    register(spark)
    df.createOrReplaceTempView("pairs")
    in_sql = spark.sql("SELECT ull_overlap(a, b) AS o FROM pairs")
    assert fields(in_sql) == found
    assert in_sql.select("o.*").columns == [
        "intersection",
        "only_left",
        "only_right",
        "union",
        "jaccard",
    ]


def test_bounds(spark, frame):
    df = frame(s=[None, sketch_of("abc"), FULL, sketch_of(range(20_000))])
    found = fields(df.select(ull_sketch_bounds("s", 0.99)))
    assert found[:3] == [(0, 0, 0), (3, 3, 3), (LARGEST,) * 3]
    assert found[3][0] < 20_000 < found[3][2]
    assert [row[1] for row in found] == [
        n for (n,) in df.select(ull_sketch_estimate("s")).collect()
    ]

    register(spark)
    df.createOrReplaceTempView("sketches")
    assert fields(spark.sql("SELECT ull_sketch_bounds(s, 0.99) FROM sketches")) == found
    narrower = fields(spark.sql("SELECT ull_sketch_bounds(s) FROM sketches"))[3]
    assert found[3][0] < narrower[0] < narrower[2] < found[3][2]
    for call, message in [
        ("s, 95", "between 0 and 1, got 95"),
        ("s, 0.9, 1", r"usage is ull_sketch_bounds\(sketch\[, confidence\]\)"),
    ]:
        with pytest.raises(Exception, match=message):
            spark.sql(f"SELECT ull_sketch_bounds({call}) FROM sketches").collect()


@both_engines
def test_arrays_sketch_as_their_elements_do(frame, engine):
    rng = random.Random(0)
    kinds = [pa.list_(kind) for kind in (pa.int64(), *(random_type(rng) for _ in range(7)))]
    values = [[random_value(rng, kind) for _ in range(40)] for kind in kinds]
    df = frame(**{f"c{i}": pa.array(values[i], kind) for i, kind in enumerate(kinds)})
    found = df.select(*(ull_sketch(c, 7, engine=engine) for c in [*df.columns, F.lit(None)]))
    assert list(zip(*found.collect(), strict=True)) == [
        *(tuple(sketch_of(array or [], 7) for array in column) for column in values),
        (None,) * 40,
    ]


@both_engines
def test_arrays_are_refused_as_values_are(spark, engine):
    cases = [("id", "expected an array, got bigint")]
    if spark_version() >= (4, 0):
        cases.append(("array(collate(string(id), 'UNICODE'))", "an ICU collation"))
    for sql, message in cases:
        with pytest.raises(Exception, match=message):
            spark.range(1).select(ull_sketch(F.expr(sql), engine=engine)).collect()


def test_arrays_in_sql(spark):
    register(spark)
    found = spark.sql("SELECT ull_sketch(array(1, NULL, 2)), ull.sketch(array('a'), 5)").first()
    assert tuple(found) == (sketch_of([1, 2]), sketch_of("a", 5))
